//! `drawdown audit`

use super::Session;
use super::output::{Limit, table};
use crate::platform::audit;
use crate::types::calendar;
use crate::types::error::Result;

#[derive(clap::Args)]
pub(crate) struct Command {
    #[command(flatten)]
    limit: Limit,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let mut conn = session.db().await?.connection().await?;
        session.output.show(&audit::list(&mut conn, self.limit.page()).await?, |actions| {
            let rows = actions.iter().map(|done| {
                let when = calendar::display(done.acted_at);
                [when, done.actor.clone(), done.action.clone(), done.subject.clone()]
            });
            table(["when", "who", "action", "subject"], rows)
        })
    }
}
