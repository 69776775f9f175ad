//! Interval rules as users see them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::billing::ledger::{CatchUp, Funding};
use crate::platform::db::Connection;
use crate::types::calendar::{DateTime, Interval};
use crate::types::error::Result;
use crate::types::ids::{RuleId, WalletId};
use crate::types::money::Credits;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct IntervalRuleView {
    pub id: RuleId,
    pub wallet_id: WalletId,
    pub code: String,
    pub interval: Interval,
    pub credits: Option<Credits>,
    pub target_credits: Option<Credits>,
    pub started_at: DateTime,
    pub ends_at: Option<DateTime>,
    pub funding: Funding,
    pub catch_up: CatchUp,
    pub expires_with_period: bool,
    pub rollover_max_credits: Option<Credits>,
    /// Null once the rule has ended.
    pub next_period_at: Option<DateTime>,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

/// Newest first.
pub(crate) async fn rules_of(
    conn: &mut Connection,
    wallet: WalletId,
) -> Result<Vec<IntervalRuleView>> {
    let rules = sqlx::query_as!(
        IntervalRuleView,
        r#"SELECT id, wallet_id, code, "interval", credits, target_credits, started_at, ends_at, funding,
                  catch_up, expires_with_period, rollover_max_credits, next_period_at, created_at, updated_at
           FROM interval_rules WHERE wallet_id = $1 ORDER BY id DESC"#,
        wallet as _,
    );
    Ok(rules.fetch_all(conn).await?)
}
