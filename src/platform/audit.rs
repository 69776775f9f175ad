//! What operators did, who and when. Money is in the ledger, and here only if the console moved it.

use std::fmt::Display;

use serde::Serialize;
use utoipa::ToSchema;

use crate::platform::db::{Connection, Page, Tx};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::text::storable;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Action {
    /// Real time.
    pub acted_at: DateTime,
    pub actor: String,
    pub action: String,
    pub subject: String,
}

/// Records an action such as `job.cancel`, in the transaction that takes it and under its actor.
pub(crate) async fn record(tx: &mut Tx, action: &str, subject: impl Display) -> Result<()> {
    let (actor, subject) = (tx.actor().unwrap_or("drawdown").to_owned(), storable(subject));
    sqlx::query!(
        "INSERT INTO operator_actions (actor, action, subject) VALUES ($1, $2, $3)",
        actor,
        action,
        subject,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Newest first.
pub(crate) async fn list(conn: &mut Connection, page: Page) -> Result<Vec<Action>> {
    let actions = sqlx::query_as!(
        Action,
        "SELECT acted_at, actor, action, subject FROM operator_actions
         ORDER BY id DESC OFFSET $1 LIMIT $2",
        page.skip,
        page.limit,
    );
    Ok(actions.fetch_all(conn).await?)
}
