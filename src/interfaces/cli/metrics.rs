//! `drawdown metrics`

use super::Session;
use crate::operations::metrics;
use crate::types::error::Result;

pub(crate) async fn run(session: &Session) -> Result<()> {
    session.output.show(&metrics::render(&session.db().await?).await?, String::clone)
}
