//! How much one row stands for: what is still due on an invoice, or what is left of some credit.

use rust_decimal::Decimal;

use super::mapping::Mapping;
use super::row::{Input, Row};
use super::vocabulary::Meaning;
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Credits, Currency, Rate};

pub(super) const TOTAL_FIELDS: [&str; 2] = ["total", "total_cents"];
/// The fields that can hold an invoice's amount, the most decisive first.
pub(super) const INVOICE_AMOUNTS: [&str; 4] = ["amount_due", "total", "total_cents", "line_amount"];
pub(super) const CREDIT_AMOUNTS: [&str; 4] =
    ["remaining", "value", "initial_granted_credits", "credits"];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct InvoiceAmount {
    pub total: Option<Cents>,
    pub due: Cents,
    /// The file tells what has been paid, so a later one may show less due.
    pub is_remainder: bool,
}

pub(super) fn of_invoice(row: &Row<'_>, currency: &Currency) -> Result<InvoiceAmount> {
    let money = |field| row.get(field).money(currency);
    let tax = money("tax")?.unwrap_or_default();
    let mut total = total(row, currency)?;
    let stated_due = money("amount_due")?;
    if total.is_none() && row.mapping.any_column(&INVOICE_AMOUNTS[..3]).is_none() {
        total = money("line_amount")?;
    }
    let total = total.map(|total| total + tax);
    let has_paid_column = row.mapping.column("amount_paid").is_some();
    let due = match (stated_due, total) {
        (Some(due), _) => due,
        (None, Some(total)) => total - unsigned(money("amount_paid")?),
        (None, None) => {
            let field = INVOICE_AMOUNTS.into_iter().find(|&it| row.mapping.binding(it).is_some());
            return Err(Error::invalid(field.unwrap_or("total"), "is required, but is empty"));
        }
    };
    let deducted = unsigned(money("deduct")?);
    Ok(InvoiceAmount {
        total,
        due: due - deducted,
        is_remainder: stated_due.is_some() || has_paid_column || deducted > Cents::ZERO,
    })
}

/// Some systems show what has been paid as a negative amount.
fn unsigned(amount: Option<Cents>) -> Cents {
    amount.map_or(Cents::ZERO, |amount| amount.max(-amount))
}

fn total(row: &Row<'_>, currency: &Currency) -> Result<Option<Cents>> {
    match (row.get("total").money(currency)?, row.get("total_cents").money(currency)?) {
        (Some(total), Some(cents)) if total != cents => {
            Err(Error::invalid("total_cents", format!("is {cents}, but total makes {total}")))
        }
        (total, cents) => Ok(total.or(cents)),
    }
}

/// Refuses an open invoice whose row does not tell what is due on it.
pub(super) fn require_known_due(row: &Row<'_>, meaning: Meaning) -> Result<()> {
    let due = row.get("amount_due");
    if !due.is_empty() || !row.get("amount_paid").is_empty() {
        return Ok(());
    }
    if meaning == Meaning::PartlyPaid && row.get("deduct").is_empty() {
        let problem = "the invoice is partly paid, and the row does not say what is still due; \
            name that column with --column amount_due=HEADING";
        return Err(Error::invalid("status", problem));
    }
    let tells_otherwise = row.mapping.any_column(&["status", "amount_paid", "paid"]).is_some();
    if due.column.is_some() && !tells_otherwise {
        let problem = "is empty, which may mean that all or that nothing is due; fill it in, or \
            give --default amount_due=0";
        return Err(Error::invalid("amount_due", problem));
    }
    Ok(())
}

/// What a credit is worth. A row of grants does not say.
pub(super) type Worth<'a> = Option<(&'a Currency, Rate)>;

/// The credit to load: what is left if the file says so, and otherwise what was given.
pub(super) fn of_credit(row: &Row<'_>, worth: Worth<'_>) -> Result<Option<Credits>> {
    let read = |field| credits_in(row.get(field), field, worth);
    let given = read(given_field(row.mapping));
    let credits = match (row.get("remaining").is_empty(), row.get("value").is_empty(), worth) {
        // Beside credits at another rate, a balance may be their worth in money.
        (false, _, Some((_, rate))) if is_worth_of(row, &given, rate) => given?,
        (false, _, _) => read("remaining")?,
        (true, false, _) => read("value")?,
        (true, true, _) => {
            if row.get("remaining").column.is_some() && matches!(given, Ok(Some(_))) {
                let problem = "is empty, which may mean that all or that nothing is left; fill it \
                    in, or give --default remaining=0";
                return Err(Error::invalid("remaining", problem));
            }
            given?
        }
    };
    let used = read("deduct")?.map_or(Decimal::ZERO, |used| Decimal::from(used).abs());
    let left = credits.map(|credits| Credits::try_from(Decimal::from(credits) - used));
    left.transpose().field("deduct")
}

pub(super) fn given_field(mapping: &Mapping) -> &'static str {
    if mapping.schema.kind == "wallets" { "initial_granted_credits" } else { "credits" }
}

/// Whether the row's `remaining` is what the `given` credits are worth, at a rate other than 1.
pub(super) fn is_worth_of(row: &Row<'_>, given: &Result<Option<Credits>>, rate: Rate) -> bool {
    let Ok(Some(given)) = given else { return false };
    let worth = Decimal::from(*given).checked_mul(rate.into());
    let remaining = row.get("remaining");
    let is_credits = remaining.column.is_some_and(|it| it.heading.folded.contains("credit"));
    rate != Rate::ONE && !is_credits && worth.is_some() && worth == remaining.magnitude()
}

fn credits_in(input: Input<'_>, field: &'static str, worth: Worth<'_>) -> Result<Option<Credits>> {
    let at_par = worth.filter(|&(_, rate)| rate == Rate::ONE).map(|(currency, _)| currency);
    if input.is_empty() || (field != "value" && !input.is_minor()) {
        return input.credits_worth(at_par);
    }
    let Some((currency, rate)) = worth else {
        return Err(Error::invalid(field, "is in minor units, but a grant is given in credits"));
    };
    let money = input.major(currency)?.unwrap_or_default();
    let credits = money.checked_div(rate.into()).and_then(|it| Credits::try_from(it).ok());
    match credits.filter(|&it| Decimal::from(it).checked_mul(rate.into()) == Some(money)) {
        Some(credits) => Ok(Some(credits)),
        None => Err(Error::invalid(
            field,
            format!("{money} is no exact number of credits at rate {rate}"),
        )),
    }
}
