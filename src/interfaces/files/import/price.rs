//! What was paid for the credit that a row of wallets or grants loads.

use rust_decimal::Decimal;

use super::amounts;
use super::fields::Field;
use super::fields::Need::Qualifier;
use super::row::Row;
use crate::billing::imports::ListedPrice;
use crate::types::error::{Error, Result};
use crate::types::money::{Cents, Credits, Currency};

pub(super) const PRICE_CENTS: Field = Field::number("price_cents", "priceincents");
pub(super) const PRICE: Field =
    Field::number("price", "pricepaid purchaseprice amountpaid paidamount").need(Qualifier);
pub(super) const COST_REMAINING: Field =
    Field::number("cost_remaining", "remainingcost").need(Qualifier);
pub(super) const UNIT_PRICE: Field = Field::number("unit_price", "").need(Qualifier);
pub(super) const PRICE_CURRENCY: Field = Field::text("price_currency", "");

/// The fields that can hold a price, the most decisive first.
pub(super) const FIELDS: [&str; 4] = ["cost_remaining", "price_cents", "price", "unit_price"];

/// The price of `credits`, which are what is left of the row's credit. `own` is the row's currency.
pub(super) fn of_credit(
    row: &Row<'_>,
    credits: Option<Credits>,
    own: Option<&Currency>,
) -> Result<Option<ListedPrice>> {
    from_first_of(&FIELDS, row, credits, own)
}

/// As [`of_credit`], for a grant that has yet to start. Its remaining cost shows as nothing.
pub(super) fn of_whole_grant(
    row: &Row<'_>,
    credits: Credits,
    own: Option<&Currency>,
) -> Result<Option<ListedPrice>> {
    let [_cost_remaining, prices @ ..] = FIELDS;
    from_first_of(&prices, row, Some(credits), own)
}

fn from_first_of(
    fields: &[&'static str],
    row: &Row<'_>,
    credits: Option<Credits>,
    own: Option<&Currency>,
) -> Result<Option<ListedPrice>> {
    let given = fields.iter().copied().find(|&field| !row.get(field).is_empty());
    let Some(field) = given.filter(|_| credits != Some(Credits::ZERO)) else { return Ok(None) };
    let currency = row.get("price_currency").currency()?;
    let currency = currency.as_ref().or(own).filter(|it| it.is_money());
    let price = read(row, field, currency)?;
    if field == "price_cents" && !row.get("price").is_empty() {
        let other = read(row, "price", currency)?;
        if matches!(other, ListedPrice::Minor(_)) && other != price {
            return Err(Error::invalid("price_cents", "differs from price"));
        }
    }
    let left = Decimal::from(credits.unwrap_or_default());
    let (times, over) = match field {
        "unit_price" => (left, Decimal::ONE),
        "cost_remaining" => return Ok(Some(price)),
        _ => match bought(row).filter(|&bought| bought != left) {
            Some(bought) if bought < left => {
                let problem =
                    "is for less credit than is left; give what the rest cost as cost_remaining";
                return Err(Error::invalid(field, problem));
            }
            Some(bought) => (left, bought),
            None => return Ok(Some(price)),
        },
    };
    let (ListedPrice::Minor(amount) | ListedPrice::Major(amount)) = price;
    let share = amount.checked_mul(times).and_then(|it| it.checked_div(over));
    let share = share.ok_or_else(|| Error::invalid(field, "is too large"))?;
    Ok(Some(if let ListedPrice::Minor(_) = price {
        ListedPrice::Minor(share)
    } else {
        ListedPrice::Major(share)
    }))
}

/// The credits that the row's price was for, before any of them were used.
fn bought(row: &Row<'_>) -> Option<Decimal> {
    let inputs = [amounts::given_field(row.mapping), "remaining"].map(|field| row.get(field));
    let input = inputs.into_iter().find(|input| !input.is_empty())?;
    match row.currency() {
        Ok(currency) if input.is_minor() => {
            let rate = row.get("rate_amount").rate(Some(&currency)).ok()?;
            input.major(&currency).ok()??.checked_div(rate.map_or(Decimal::ONE, Into::into))
        }
        currency => input.credits_worth(currency.ok().as_ref()).ok()?.map(Into::into),
    }
}

fn read(row: &Row<'_>, field: &'static str, currency: Option<&Currency>) -> Result<ListedPrice> {
    let input = row.get(field);
    let minor = |cents: Option<Cents>| ListedPrice::Minor(cents.unwrap_or_default().get().into());
    match currency {
        _ if input.is_minor() => input.cents().map(minor),
        Some(currency) if field != "unit_price" => input.money(currency).map(minor),
        _ => Ok(ListedPrice::Major(input.decimal(currency)?.unwrap_or_default())),
    }
}
