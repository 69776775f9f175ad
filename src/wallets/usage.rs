//! Usage debits, and an operator's adjustments.

use serde::Serialize;

use super::{WalletView, change, value_of};
use crate::db::{Key, Operation, Tx};
use crate::error::{Error, Result};
use crate::ids::WalletId;
use crate::ledger::{Cause, EntryType, GrantKind, GrantSource, NewGrant, Reason};
use crate::money::Credits;
use crate::text::{check_name, check_note};

#[derive(Debug, Serialize)]
pub(crate) struct Debit {
    pub wallet_id: WalletId,
    pub credits: Credits,
    /// Callers default it to the request's key.
    pub usage_event_id: Option<String>,
    pub feature_id: Option<String>,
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
            ..Cause::default()
        };
        change(tx, self.wallet_id, |account| {
            let value = value_of(account, self.credits)?;
            account.require_usable()?;
            account.draw(value, account.now(), EntryType::Debit, cause).map(drop)
        })
        .await
    }

    fn natural_key(&self) -> Option<Key> {
        let value = self.usage_event_id.clone()?;
        Some(Key { field: "usage_event_id", scope: format!("usage:{}", self.wallet_id), value })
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
        change(tx, self.wallet_id, |account| {
            let value = value_of(account, self.credits.max(-self.credits))?;
            account.require_alive()?;
            if self.credits < Credits::ZERO {
                account.draw(value, account.now(), EntryType::Adjustment, cause)?;
            } else {
                account.deposit(
                    NewGrant::new(value, GrantKind::Promotional, GrantSource::Manual),
                    cause,
                )?;
            }
            Ok(())
        })
        .await
    }
}
