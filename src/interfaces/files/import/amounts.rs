//! How much one row stands for: what is still due on an invoice, or what is left of some credit.

use rust_decimal::Decimal;

use super::fields::Subject;
use super::mapping::Mapping;
use super::row::{Input, Row};
use super::vocabulary::Meaning;
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Cents, Credits, Currency, MoneyError, Rate};

pub(super) const TOTAL_FIELDS: [&str; 2] = ["total", "total_cents"];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct InvoiceAmount {
    pub total: Option<Cents>,
    pub due: Cents,
    /// The file tells what has been paid, so a later one may show less due.
    pub is_remainder: bool,
}

/// A credit note may be written with either sign, which is kept so that lines can be added up.
pub(super) fn of_invoice(row: &Row<'_>, currency: &Currency) -> Result<InvoiceAmount> {
    let (mapping, money) = (row.mapping, |field| row.get(field).money(currency));
    let subject = mapping.schema.subject;
    let fields = subject.amount_fields();
    let mut total = total(row, currency)?;
    let (due, paid) = (row.get(subject.due_field()), || money(subject.paid_field()));
    let stated_due = due.money(currency)?;
    let is_before_payments = due.column.is_some_and(|column| column.is_before_payments);
    if total.is_none() && mapping.any_column(&fields[..3]).is_none() {
        total = extended(row, "line_amount", currency)?;
    }
    let is_negated = subject == Subject::CreditNotes && total.or(stated_due) < Some(Cents::ZERO);
    let signed = |amount| if is_negated { -unsigned(amount) } else { unsigned(amount) };
    let tax = money("tax")?;
    let total =
        total.map(|total| total + if is_negated { signed(tax) } else { tax.unwrap_or_default() });
    let due = match (stated_due, total) {
        (Some(due), _) if subject == Subject::CreditNotes => signed(Some(due)),
        (Some(due), _) if is_before_payments => due - unsigned(paid()?),
        (Some(due), _) => due,
        (None, Some(total)) => total - signed(paid()?),
        (None, None) => {
            let field = fields.into_iter().find(|&it| mapping.binding(it).is_some());
            return Err(Error::invalid(field.unwrap_or("total"), "is required, but is empty"));
        }
    };
    let deducted = signed(money("deduct")?);
    let tells_payments = mapping.column(subject.paid_field()).is_some() || deducted != Cents::ZERO;
    let due = due - deducted;
    // More cannot be taken off a credit note than it is worth.
    let is_used_up = subject == Subject::CreditNotes && (due < Cents::ZERO) != is_negated;
    Ok(InvoiceAmount {
        total,
        due: if is_used_up { Cents::ZERO } else { due },
        is_remainder: stated_due.is_some() || tells_payments,
    })
}

/// Some systems show what has been paid as a negative amount.
fn unsigned(amount: Option<Cents>) -> Cents {
    amount.map_or(Cents::ZERO, |amount| amount.max(-amount))
}

fn total(row: &Row<'_>, currency: &Currency) -> Result<Option<Cents>> {
    match (extended(row, "total", currency)?, extended(row, "total_cents", currency)?) {
        (Some(total), Some(cents)) if total != cents => {
            Err(Error::invalid("total_cents", format!("is {cents}, but total makes {total}")))
        }
        (total, cents) => Ok(total.or(cents)),
    }
}

/// An amount, times the row's quantity if the user has said that it is the price of one.
fn extended(row: &Row<'_>, field: &'static str, currency: &Currency) -> Result<Option<Cents>> {
    let input = row.get(field);
    if input.cell.is_empty() || row.mapping.binding("quantity").is_none() {
        return input.money(currency);
    }
    let Some(price) = input.major(currency)? else { return Ok(None) };
    let amount = price.checked_mul(row.required("quantity", |it| it.decimal(None))?);
    let amount = amount.ok_or(MoneyError::TooLarge).and_then(|it| currency.cents_from_major(it));
    amount.map(Some).field(field)
}

/// Refuses an open invoice or credit note whose row does not tell how much of it is left.
pub(super) fn require_known_due(row: &Row<'_>, meaning: Meaning) -> Result<()> {
    let subject = row.mapping.schema.subject;
    let (field, paid) = (subject.due_field(), subject.paid_field());
    let due = row.get(field);
    if !due.is_empty() || !row.get(paid).is_empty() {
        return Ok(());
    }
    if meaning == Meaning::PartlyPaid && row.get("deduct").is_empty() {
        let problem = format!(
            "a part has been settled, and the row does not say what is left; name that column \
             with --column {field}=HEADING"
        );
        return Err(Error::invalid("status", problem));
    }
    if due.column.is_some() && row.mapping.any_column(&["status", paid, "paid"]).is_none() {
        let problem = format!(
            "is empty, which may mean that all or that nothing is left; fill it in, or give \
             --default {field}=0"
        );
        return Err(Error::invalid(field, problem));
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

/// The credits of a row that does not give its wallet's rate, and whether they may be money
/// instead. If so, they only stand where that rate is 1.
pub(super) fn of_credit_at_any_rate(
    row: &Row<'_>,
    currency: Option<&Currency>,
) -> Result<(Credits, bool)> {
    let is_money = |field| {
        let input = row.get(field);
        input.is_minor() || (currency.is_some() && input.credits().is_err())
    };
    let is_money = is_money("remaining") || is_money("credits");
    let credits = of_credit(row, currency.filter(|_| is_money).map(|it| (it, Rate::ONE)))?;
    let credits = credits.ok_or_else(|| Error::invalid("credits", "is required, but is empty"))?;
    Ok((credits, is_money || !is_said_in_credits(row.mapping)))
}

/// Whether a heading or the user says that the amount is in credits.
pub(super) fn is_said_in_credits(mapping: &Mapping) -> bool {
    let fields = ["remaining", "credits"];
    mapping.any_column(&fields).is_none_or(|column| column.heading.folded.contains("credit"))
        || fields.iter().any(|field| mapping.is_chosen_by_user(field))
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
        return Err(Error::invalid(field, "is in minor units, which need a currency"));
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
