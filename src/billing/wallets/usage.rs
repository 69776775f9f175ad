//! Usage debits, and an operator's adjustments.

use serde::Serialize;

use super::{WalletView, change, value_of};
use crate::billing::ledger::{Cause, EntryType, GrantKind, GrantSource, NewGrant, Reason};
use crate::platform::db::{IdempotencyKey, Operation, Tx};
use crate::platform::events::EventType;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;
use crate::types::metadata::Metadata;
use crate::types::money::Credits;
use crate::types::text::{check_name, check_note};

#[derive(Debug, Serialize)]
pub(crate) struct Debit {
    pub wallet_id: WalletId,
    pub credits: Credits,
    /// Callers default it to the request's key.
    pub usage_event_id: Option<String>,
    pub feature_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Metadata>,
}

impl Operation for Debit {
    const NAME: &'static str = "wallet.debit";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        check_name("feature_id", &self.feature_id)?;
        let cause = Cause {
            reason: Reason::UsageDeduction,
            usage_event_id: self.usage_event_id.as_deref(),
            feature_id: self.feature_id.as_deref(),
            metadata: self.metadata.as_ref(),
            ..Cause::default()
        };
        change(tx, self.wallet_id, |writer| {
            let value = value_of(writer, self.credits)?;
            writer.require_usable()?;
            writer.draw(value, EntryType::Debit, cause).map(drop)
        })
        .await
    }

    fn natural_key(&self) -> Option<IdempotencyKey> {
        let value = self.usage_event_id.clone()?;
        Some(IdempotencyKey {
            field: "usage_event_id",
            scope: format!("usage:{}", self.wallet_id),
            value,
        })
    }
}

/// A correction. It is neither spending nor a top-up, so a frozen wallet takes it too.
#[derive(Debug, Serialize)]
pub(crate) struct Adjust {
    pub wallet_id: WalletId,
    /// Negative to remove credit.
    pub credits: Credits,
    pub note: String,
}

impl Operation for Adjust {
    const NAME: &'static str = "wallet.adjust";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        check_note("note", &self.note)?;
        if self.credits == Credits::ZERO {
            return Err(Error::invalid("credits", "must not be 0"));
        }
        let cause =
            Cause { reason: Reason::ManualAdjustment, note: Some(&self.note), ..Cause::default() };
        change(tx, self.wallet_id, |writer| {
            let value = value_of(writer, self.credits.max(-self.credits))?;
            writer.require_alive()?;
            if self.credits < Credits::ZERO {
                writer.draw(value, EntryType::Adjustment, cause)?;
            } else {
                writer.deposit(
                    NewGrant::new(value, GrantKind::Promotional, GrantSource::Manual),
                    cause,
                )?;
            }
            let change = if self.credits < Credits::ZERO { -value } else { value };
            writer.announce_correction(EventType::WalletAdjusted, change, Some(&self.note));
            Ok(())
        })
        .await
    }
}
