//! Editing, freezing, unfreezing and terminating a wallet.

use serde::Serialize;

use super::WalletView;
use crate::billing::ledger::{Books, HoldFilter, WalletStatus};
use crate::platform::db::{Operation, Tx};
use crate::types::calendar::GivenTime;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, MoneyError};
use crate::types::text::check_name;

pub(super) fn check_priority(priority: Option<i16>) -> Result<Option<i16>> {
    match priority {
        None | Some(1..=50) => Ok(priority),
        Some(other) => {
            Err(Error::invalid("priority", format!("must be from 1 to 50, not {other}")))
        }
    }
}

pub(super) fn check_purchase_limits(min: Option<Cents>, max: Option<Cents>) -> Result<()> {
    if min.is_some_and(|min| min < Cents::ZERO) {
        return Err(Error::invalid("paid_top_up_min_amount_cents", MoneyError::Negative));
    }
    let field = "paid_top_up_max_amount_cents";
    match max {
        Some(max) if max <= Cents::ZERO => Err(Error::invalid(field, MoneyError::NotPositive)),
        Some(_) if max < min => Err(Error::invalid(field, "must not be below the minimum")),
        _ => Ok(()),
    }
}

/// An outer `None` leaves a field alone; an inner one clears it.
#[derive(Debug, Serialize)]
pub(crate) struct UpdateWallet {
    pub wallet_id: WalletId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Option<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expiration_at: Option<Option<GivenTime>>,
    pub priority: Option<i16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paid_top_up_min_amount_cents: Option<Option<Cents>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paid_top_up_max_amount_cents: Option<Option<Cents>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Option<Metadata>>,
}

impl Operation for UpdateWallet {
    const NAME: &'static str = "wallet.update";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        let name = self.name.clone().flatten();
        check_name("name", &name)?;
        let priority = check_priority(self.priority)?;

        let mut books = Books::open_for_wallets(tx, &[self.wallet_id]).await?;
        let mut writer = books.writer(self.wallet_id)?;
        writer.require_alive()?;
        let zone = writer.customer.timezone;
        let expiration_at =
            GivenTime::resolve("expiration_at", self.expiration_at.flatten(), zone)?;
        // The past cannot change, so an expiry that has gone by ends the wallet now.
        let expiration_at = expiration_at.map(|expiry| expiry.max(writer.now()));
        let has_ended = expiration_at == Some(writer.now());
        let metadata = self.metadata.clone().unwrap_or_else(|| writer.wallet().metadata.clone());
        writer.announce_update(metadata.clone());
        sqlx::query!(
            "UPDATE wallets
             SET name = CASE WHEN $2 THEN $3 ELSE name END,
                 expiration_at = CASE WHEN $4 THEN $5 ELSE expiration_at END,
                 priority = coalesce($6, priority), updated_at = $7, metadata = $8
             WHERE id = $1",
            self.wallet_id as _,
            self.name.is_some(),
            name,
            self.expiration_at.is_some(),
            expiration_at,
            priority,
            books.now(),
            metadata as _,
        )
        .execute(tx.conn())
        .await?;
        self.set_purchase_limits(tx).await?;
        books.save(tx).await?;
        if has_ended {
            Books::open_for_wallets(tx, &[self.wallet_id]).await?.save(tx).await?;
        }
        super::find(tx.conn(), self.wallet_id).await
    }
}

impl UpdateWallet {
    async fn set_purchase_limits(&self, tx: &mut Tx) -> Result<()> {
        let (min, max) = (self.paid_top_up_min_amount_cents, self.paid_top_up_max_amount_cents);
        if min.or(max).is_none() {
            return Ok(());
        }
        let stored = super::find(tx.conn(), self.wallet_id).await?;
        let min = min.unwrap_or(stored.paid_top_up_min_amount_cents);
        let max = max.unwrap_or(stored.paid_top_up_max_amount_cents);
        check_purchase_limits(min, max)?;
        sqlx::query!(
            "UPDATE wallets SET paid_top_up_min_amount_cents = $2, paid_top_up_max_amount_cents = $3
             WHERE id = $1",
            self.wallet_id as _,
            min as _,
            max as _,
        )
        .execute(tx.conn())
        .await?;
        Ok(())
    }
}

/// Asking for the status that a wallet already has changes nothing.
#[derive(Debug, Serialize)]
pub(crate) struct SetStatus {
    pub wallet_id: WalletId,
    pub status: WalletStatus,
}

impl Operation for SetStatus {
    const NAME: &'static str = "wallet.set_status";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        let id = self.wallet_id;
        let mut books = Books::open_for_wallets(tx, &[id]).await?;
        if self.status == WalletStatus::Terminated {
            books.read_holds(tx, HoldFilter::ExpiredOrIn(&[id])).await?;
            books.writer(id)?.terminate()?;
        } else {
            books.read_waiting_periods(tx).await?;
            books.writer(id)?.set_frozen(self.status == WalletStatus::Frozen)?;
        }
        books.save(tx).await?;
        super::find(tx.conn(), id).await
    }
}
