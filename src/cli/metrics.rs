//! `drawdown metrics`

use super::Session;
use crate::error::Result;
use crate::metrics;

pub(crate) async fn run(session: &Session) -> Result<()> {
    session.output.show(&metrics::render(&session.db().await?).await?, String::clone)
}
