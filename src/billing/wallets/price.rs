//! The kind and the price of credit that an operator adds, as a grant or as an opening balance.

use super::CurrencyRecord;
use crate::billing::ledger::{GrantKind, Price};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Currency, Denomination, Value};

/// What a record says of how its credit was paid for.
#[derive(Clone, Copy, Debug)]
pub(super) struct GivenPrice<'a> {
    pub kind: Option<GrantKind>,
    pub cents: Option<Cents>,
    pub currency: Option<&'a Currency>,
}

impl GivenPrice<'_> {
    /// Credit with a price was bought.
    pub(super) fn kind(self) -> GrantKind {
        let is_paid_for = self.cents.is_some_and(|cents| cents > Cents::ZERO);
        self.kind.unwrap_or(if is_paid_for { GrantKind::Purchased } else { GrantKind::Promotional })
    }

    /// The price of `value` in `wallet`. Purchased credit with none counts at face value: the
    /// ledger sees to that for money, and here a credit currency is valued at its unit price.
    pub(super) fn resolve(
        self,
        value: Value,
        wallet: &Denomination,
        defined: &[CurrencyRecord],
    ) -> Result<Option<Price>> {
        let definition = defined.iter().find(|record| record.slug == wallet.currency);
        let usual_currency = match definition {
            Some(record) => record.price_currency.as_ref(),
            None => Some(&wallet.currency),
        };
        let currency = self.currency.or(usual_currency).cloned();
        currency.as_ref().map(Currency::require_money).transpose().field("price_currency")?;
        let cents = match (self.cents, self.kind()) {
            (None, _) if self.currency.is_some() && self.currency != usual_currency => {
                return Err(Error::invalid("price_cents", "is needed with a price_currency"));
            }
            (None, GrantKind::Purchased) => {
                let unit_price = definition.and_then(|record| record.unit_price);
                let Some((rate, currency)) = unit_price.zip(currency.clone()) else {
                    return Ok(None);
                };
                let face = Denomination { currency, rate }.value_of(wallet.credits_of(value));
                face.field("credits")?.round()
            }
            (Some(cents), _) if cents < Cents::ZERO => {
                return Err(Error::invalid("price_cents", "must not be negative"));
            }
            // What rolls over from a paid period was bought too.
            (Some(cents), GrantKind::Purchased | GrantKind::Rollover) => cents,
            (None | Some(Cents::ZERO), _) => return Ok(None),
            (Some(_), kind) => {
                let problem =
                    format!("{kind} credit is free; give the kind purchased, or no price");
                return Err(Error::invalid("price_cents", problem));
            }
        };
        let currency = currency.ok_or_else(|| {
            Error::invalid("price_currency", format!("is needed to price {}", wallet.currency))
        })?;
        Ok(Some(Price { cents, currency }))
    }
}
