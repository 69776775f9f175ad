//! Placing, adjusting, confirming and releasing holds.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::value_of;
use crate::billing::ledger::{Books, Cause, HoldFilter, HoldStatus, ReadScope, Reason, refresh};
use crate::platform::db::{Connection, Db, Listed, Operation, Page, Tx};
use crate::types::calendar::{DateTime, GivenTime};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{HoldId, WalletId};
use crate::types::money::{Credits, Denomination};
use crate::types::text::check_name;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Hold)]
pub(crate) struct HoldView {
    pub id: HoldId,
    pub wallet_id: WalletId,
    pub status: HoldStatus,
    /// What is held or, once confirmed, what was spent.
    pub credits: Credits,
    pub expires_at: DateTime,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

pub(crate) async fn find(conn: &mut Connection, id: HoldId) -> Result<HoldView> {
    load(conn, &[id]).await?.pop().ok_or_else(|| Error::not_found("hold", id))
}

/// A wallet's holds, newest first.
pub(crate) async fn list(
    db: &Db,
    wallet: WalletId,
    status: Option<HoldStatus>,
    page: Page,
) -> Result<Listed<HoldView>> {
    refresh(db, ReadScope::Wallet(wallet)).await?;
    let mut tx = db.snapshot().await?;
    let found = sqlx::query!(
        r#"WITH matching AS NOT MATERIALIZED (
               SELECT id FROM holds WHERE wallet_id = $1 AND ($2::hold_status IS NULL OR status = $2)
                 AND customer_key = (SELECT customer_key FROM wallets WHERE id = $1))
           SELECT ARRAY(SELECT id FROM matching ORDER BY id DESC OFFSET $3 LIMIT $4) AS "ids!: Vec<HoldId>",
                  (SELECT count(*) FROM matching) AS "total!"
           FROM wallets WHERE id = $1"#,
        wallet as _,
        status as _,
        page.skip,
        page.limit,
    );
    let found =
        found.fetch_optional(tx.conn()).await?.ok_or_else(|| Error::not_found("wallet", wallet))?;
    Ok(Listed { items: load(tx.conn(), &found.ids).await?, total: found.total })
}

/// Newest first.
async fn load(conn: &mut Connection, ids: &[HoldId]) -> Result<Vec<HoldView>> {
    let holds = sqlx::query!(
        "SELECT h.id, h.wallet_id, h.status, h.amount, h.expires_at, h.created_at, h.updated_at,
                w.currency, w.rate_amount
         FROM holds h JOIN wallets w ON w.id = h.wallet_id WHERE h.id = ANY ($1) ORDER BY h.id DESC",
        ids as _,
    );
    let holds = holds.fetch_all(conn).await?.into_iter().map(|hold| HoldView {
        id: hold.id,
        wallet_id: hold.wallet_id,
        status: hold.status,
        credits: Denomination { currency: hold.currency, rate: hold.rate_amount }
            .credits_of(hold.amount),
        expires_at: hold.expires_at,
        created_at: hold.created_at,
        updated_at: hold.updated_at,
    });
    Ok(holds.collect())
}

#[derive(Debug, Serialize)]
pub(crate) struct PlaceHold {
    pub wallet_id: WalletId,
    pub credits: Credits,
    pub expires_at: Option<GivenTime>,
}

impl Operation for PlaceHold {
    const NAME: &'static str = "hold.place";
    type Output = HoldView;

    async fn apply(&self, tx: &mut Tx) -> Result<HoldView> {
        let mut books = Books::open_for_wallets(tx, &[self.wallet_id]).await?;
        let mut writer = books.writer(self.wallet_id)?;
        let given = GivenTime::resolve("expires_at", self.expires_at, writer.customer.timezone)?;
        let expires_at = given.unwrap_or_else(|| writer.now() + tx.settings().wallets.hold_life);
        if expires_at <= writer.now() {
            return Err(Error::invalid("expires_at", "must be in the future"));
        }
        let id = writer.hold(value_of(&writer, self.credits)?, expires_at)?;
        books.save(tx).await?;
        find(tx.conn(), id).await
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct ChangeHold {
    pub hold_id: HoldId,
    pub change: HoldChange,
}

#[derive(Debug, Serialize)]
pub(crate) enum HoldChange {
    /// To this many credits in all.
    Adjust {
        credits: Credits,
    },
    /// At `credits`, or at all that is held.
    Confirm {
        credits: Option<Credits>,
        feature_id: Option<String>,
    },
    Release,
}

impl Operation for ChangeHold {
    const NAME: &'static str = "hold.change";
    type Output = HoldView;

    async fn apply(&self, tx: &mut Tx) -> Result<HoldView> {
        let id = self.hold_id;
        let wallet_id = find(tx.conn(), id).await?.wallet_id;
        let mut books = Books::open_for_wallets(tx, &[wallet_id]).await?;
        books.read_holds(tx, HoldFilter::One(id)).await?;
        let mut writer = books.writer(wallet_id)?;
        match &self.change {
            HoldChange::Adjust { credits } => {
                writer.adjust_hold(id, value_of(&writer, *credits)?)?
            }
            HoldChange::Confirm { credits, feature_id } => {
                check_name("feature_id", feature_id)?;
                let denomination = &writer.wallet().denomination;
                let value = credits
                    .map(|credits| denomination.value_of(credits.above_zero()?))
                    .transpose()
                    .field("credits")?;
                let usage = Cause {
                    reason: Reason::UsageDeduction,
                    feature_id: feature_id.as_deref(),
                    ..Cause::default()
                };
                writer.confirm_hold(id, value, usage)?;
            }
            HoldChange::Release => writer.release_hold(id)?,
        }
        books.save(tx).await?;
        find(tx.conn(), id).await
    }
}
