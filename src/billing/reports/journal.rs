//! The journal: a balanced entry for each month, kind of movement and currency.
//!
//! Deferred revenue holds credit at its cost, so its balance is the roll-forward's closing cost.

use std::collections::BTreeMap;
use std::pin::pin;

use chrono::NaiveDate;
use futures_util::TryStreamExt;
use serde::Serialize;
use utoipa::ToSchema;

use super::Snapshot;
use super::movements::{self, Movement, Total};
use super::period::ReportPeriod;
use crate::platform::settings::Accounts;
use crate::types::error::Result;
use crate::types::money::{Currency, ExactCents, Value};

/// One side of an entry. The lines of an entry follow each other, debits first.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct JournalLine {
    /// The last day of the month, or of the period.
    pub date: NaiveDate,
    /// The entry's number. The same month always gives the same numbers.
    pub entry: String,
    pub description: String,
    pub account: String,
    pub currency: Currency,
    pub debit_cents: Option<ExactCents>,
    pub credit_cents: Option<ExactCents>,
}

impl JournalLine {
    /// A debit is positive.
    pub(crate) fn signed(&self) -> Value {
        self.debit_cents.unwrap_or_default() - self.credit_cents.unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Account {
    DeferredRevenue,
    PromotionalDiscounts,
    Cash,
    Receivables,
    Revenue,
    Breakage,
    RefundsDue,
    Adjustments,
    CurrencyExchange,
}

impl Account {
    fn name(self, names: &Accounts) -> &str {
        match self {
            Self::DeferredRevenue => &names.deferred_revenue,
            Self::PromotionalDiscounts => &names.promotional_discounts,
            Self::Cash => &names.cash,
            Self::Receivables => &names.receivables,
            Self::Revenue => &names.revenue,
            Self::Breakage => &names.breakage,
            Self::RefundsDue => &names.refunds_due,
            Self::Adjustments => &names.adjustments,
            Self::CurrencyExchange => &names.currency_exchange,
        }
    }
}

/// What a movement's entry is called, and the account that stands against deferred revenue.
fn describe(movement: Movement) -> (&'static str, Account) {
    match movement {
        Movement::BoughtByCard => ("Credit bought by card", Account::Cash),
        Movement::BoughtOnInvoice => ("Credit bought on invoices", Account::Receivables),
        Movement::Granted => ("Credit bought elsewhere", Account::Receivables),
        Movement::Usage => ("Usage", Account::Revenue),
        Movement::InvoiceSettled => ("Invoices settled", Account::Receivables),
        Movement::InvoiceReturned => ("Credit returned from invoices", Account::Receivables),
        Movement::Expired => ("Expiry", Account::Breakage),
        Movement::RefundDue => ("Payments owed back", Account::RefundsDue),
        Movement::Refunded => ("Refunds and disputes", Account::Cash),
        Movement::PaymentReversed => ("Payments reversed", Account::Receivables),
        Movement::GrantWithdrawn => ("Credit bought elsewhere and withdrawn", Account::Receivables),
        Movement::Adjusted => ("Adjustments", Account::Adjustments),
        // The two sides of a transfer cancel out, unless they fall in different months.
        Movement::Transferred => ("Transfers", Account::Adjustments),
    }
}

/// One month's sums. A debit is positive.
#[derive(Default)]
struct Entries(BTreeMap<(Currency, Movement), BTreeMap<Account, Value>>);

impl Entries {
    fn add(&mut self, movement: Movement, total: &Total) {
        let mut post = |currency: &Currency, debit, credit, amount: Value| {
            let entry = self.0.entry((currency.clone(), movement)).or_default();
            *entry.entry(debit).or_default() += amount;
            *entry.entry(credit).or_default() -= amount;
        };
        let (_, mut other) = describe(movement);
        // The billing system has booked an invoice at face value, so whatever part of that was
        // never paid for is a discount.
        if matches!(movement, Movement::InvoiceSettled | Movement::InvoiceReturned) {
            other = Account::PromotionalDiscounts;
            post(&total.currency, other, Account::Receivables, -total.amount);
            if total.cost.as_ref().is_some_and(|(_, currency)| *currency != total.currency) {
                other = Account::CurrencyExchange;
                let face = -Value::from(total.amount.round());
                post(&total.currency, other, Account::PromotionalDiscounts, face);
            }
        }
        if let Some((cost, currency)) = &total.cost {
            post(currency, other, Account::DeferredRevenue, *cost);
        }
    }

    fn into_lines(self, month: ReportPeriod, accounts: &Accounts) -> Vec<JournalLine> {
        let (date, mut lines) = (month.last_day(), Vec::new());
        for ((currency, movement), sums) in self.0 {
            let mut sums = Vec::from_iter(sums.into_iter().filter(|&(_, sum)| sum != Value::ZERO));
            sums.sort_by_key(|&(_, sum)| sum < Value::ZERO);
            lines.extend(sums.into_iter().map(|(account, sum)| JournalLine {
                date,
                entry: format!("DD{}-{currency}-{:02}", date.format("%Y%m%d"), movement as u8),
                description: format!("{}, {month}", describe(movement).0),
                account: account.name(accounts).into(),
                currency: currency.clone(),
                debit_cents: (sum > Value::ZERO).then_some(sum),
                credit_cents: (sum < Value::ZERO).then_some(-sum),
            }));
        }
        lines
    }
}

/// By month, currency and kind of movement. A month has a few dozen lines for each currency.
pub(crate) async fn read(snapshot: &mut Snapshot) -> Result<Vec<JournalLine>> {
    let (customer, now, mut lines) = (snapshot.customer_key(), snapshot.now, Vec::new());
    for month in snapshot.period.months().take_while(|month| month.start <= now) {
        let mut entries = Entries::default();
        {
            let mut totals = pin!(movements::totals(snapshot.tx.conn(), month, customer, false));
            while let Some(total) = totals.try_next().await? {
                total.movement.inspect(|&movement| entries.add(movement, &total));
            }
        }
        lines.extend(entries.into_lines(month, &snapshot.tx.settings().reports.accounts));
    }
    Ok(lines)
}
