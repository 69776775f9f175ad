//! The least and the most that one paid top-up of a wallet may cost.

use std::collections::HashMap;

use super::{SkipReason, TopUpError};
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Currency};

/// In minor units of the currency charged.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PurchaseLimits {
    pub min: Option<Cents>,
    pub max: Option<Cents>,
}

impl PurchaseLimits {
    /// Each wallet's own limits, or else those of the settings.
    pub(crate) async fn read(
        tx: &mut Tx,
        wallets: impl Iterator<Item = WalletId>,
    ) -> Result<HashMap<WalletId, Self>> {
        let defaults = &tx.settings().top_ups;
        let limits = sqlx::query!(
            r#"SELECT id,
                      coalesce(paid_top_up_min_amount_cents, nullif($2::bigint, 0)) AS "min: Cents",
                      coalesce(paid_top_up_max_amount_cents, nullif($3::bigint, 0)) AS "max: Cents"
               FROM wallets WHERE id = ANY ($1)"#,
            Vec::from_iter(wallets) as _,
            defaults.paid_top_up_min_amount_cents,
            defaults.paid_top_up_max_amount_cents,
        )
        .map(|row| (row.id, Self { min: row.min, max: row.max }));
        Ok(limits.fetch_all(tx.conn()).await?.into_iter().collect())
    }

    pub(crate) async fn of_wallet(tx: &mut Tx, id: WalletId) -> Result<Self> {
        Ok(Self::read(tx, [id].into_iter()).await?.remove(&id).unwrap_or_default())
    }

    /// A top-up is never cut down to fit, since the rule would only buy the rest straight after.
    pub(crate) fn reason_to_skip(self, price: Cents) -> Option<SkipReason> {
        if self.min.is_some_and(|min| price < min) {
            Some(SkipReason::BelowMinimumPurchase)
        } else {
            self.max.filter(|&max| price > max).map(|_| SkipReason::AboveMaximumPurchase)
        }
    }

    /// Refuses a price that is outside the limits, and says what they are.
    pub(super) fn require(self, price: Cents, currency: &Currency) -> Result<(), TopUpError> {
        let show = |limit: Option<Cents>| currency.display(limit.unwrap_or_default());
        match self.reason_to_skip(price) {
            Some(SkipReason::BelowMinimumPurchase) => {
                Err(TopUpError::BelowMinimumPurchase(show(self.min)))
            }
            Some(_) => Err(TopUpError::AboveMaximumPurchase(show(self.max))),
            None => Ok(()),
        }
    }
}
