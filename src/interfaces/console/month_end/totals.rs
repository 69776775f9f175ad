//! What a settlement comes to, in the same terms for a dry run and for its results.

use std::collections::BTreeMap;

use maud::{Markup, html};
use serde::{Deserialize, Serialize};

use crate::billing::invoices::{InvoiceStatus, InvoiceView};
use crate::interfaces::console::display;
use crate::interfaces::console::widgets::{card, cells, noted, table, tile};
use crate::platform::runs::Run;
use crate::types::calendar::DateTime;
use crate::types::money::{Cents, Currency, Value};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Totals {
    paid: i64,
    partly_paid: i64,
    uncovered: i64,
    /// Drafts that failed to settle.
    pub set_aside: i64,
    /// Drafts that are left, for that or any other reason.
    waiting: i64,
    /// Invoices from before, toward which the run put credit that had come since.
    credited: i64,
    amounts: BTreeMap<Currency, Amounts>,
    note: Option<String>,
    /// When the last invoice was settled, in business time. A dry run has none.
    pub settled_at: Option<DateTime>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Amounts {
    invoiced: Value,
    prepaid: Value,
    due: Value,
    /// What the `credited` invoices got.
    applied: Value,
    /// The part of `prepaid` that came from bought credit. A dry run does not say.
    bought: Option<Value>,
}

impl From<&Run> for Totals {
    fn from(run: &Run) -> Self {
        let amounts = run.amounts.iter().map(|(currency, measures)| {
            let [invoiced, prepaid, due, applied] = ["invoiced", "prepaid", "due", "applied"]
                .map(|name| measures.get(&format!("{name}_cents")).copied().unwrap_or_default());
            (currency.clone(), Amounts { invoiced, prepaid, due, applied, bought: None })
        });
        Self {
            paid: run.count("paid"),
            partly_paid: run.count("partly_paid"),
            uncovered: run.count("uncovered"),
            amounts: amounts.collect(),
            ..Self::noting(run)
        }
    }
}

impl Totals {
    /// No invoice yet, and what only the run knows.
    pub(super) fn noting(run: &Run) -> Self {
        let applied = run.amounts.iter().filter_map(|(currency, measures)| {
            let applied = *measures.get("applied_cents")?;
            Some((currency.clone(), Amounts { applied, ..Amounts::default() }))
        });
        Self {
            set_aside: run.count("set_aside"),
            credited: run.count("open_invoices_credited"),
            amounts: applied.collect(),
            note: run.note.clone(),
            ..Self::default()
        }
    }

    pub(super) fn with(mut self, invoice: &InvoiceView) -> Self {
        let (prepaid, due) = (invoice.prepaid_credit_amount_cents, invoice.amount_due_cents);
        match (invoice.status, due, prepaid) {
            (InvoiceStatus::Voided, ..) => return self,
            (InvoiceStatus::Draft, ..) => return Self { waiting: self.waiting + 1, ..self },
            (_, Cents::ZERO, _) => self.paid += 1,
            (_, _, Cents::ZERO) => self.uncovered += 1,
            _ => self.partly_paid += 1,
        }
        let amounts = self.amounts.entry(invoice.currency.clone()).or_default();
        amounts.invoiced += (prepaid + due).into();
        amounts.prepaid += prepaid.into();
        amounts.due += due.into();
        *amounts.bought.get_or_insert_default() += invoice.prepaid_bought_cents.unwrap_or_default();
        self.settled_at = self.settled_at.max(invoice.finalized_at);
        self
    }

    pub(super) fn invoices(&self) -> i64 {
        self.paid + self.partly_paid + self.uncovered
    }

    /// All that wallets pay, in words.
    pub(super) fn taken(&self) -> String {
        let taken = self.amounts.iter().map(|(currency, it)| (currency, it.prepaid + it.applied));
        let taken = taken.filter(|(_, amount)| *amount != Value::ZERO);
        match Vec::from_iter(taken.map(|(currency, amount)| currency.display(amount))) {
            none if none.is_empty() => "nothing".into(),
            some => some.join(", "),
        }
    }

    pub(super) fn differs_from(&self, dry_run: &Self) -> bool {
        self.taken() != dry_run.taken()
    }

    pub(super) fn render(&self) -> Markup {
        let rows = self.amounts.iter().map(|(currency, it)| {
            let money = |amount| display::money(currency, amount);
            let origin = it.bought.and_then(|bought| {
                display::origin(currency, Some(bought), Some(it.prepaid - bought))
            });
            cells![currency, money(it.invoiced), noted(money(it.prepaid), origin), money(it.due)]
        });
        let headings = ["Currency", ">Invoiced", ">From credit", ">Left to collect"];
        let applied = self.amounts.iter().filter(|(_, it)| it.applied != Value::ZERO);
        let applied = Vec::from_iter(applied.map(|(currency, it)| currency.display(it.applied)));
        let left = self.waiting.max(self.set_aside);
        html! {
            dl.tiles {
                (tile("Paid in full", display::number(self.paid), "Nothing to collect"))
                (tile("Partly paid", display::number(self.partly_paid), "The credit ran out"))
                (tile("Not covered", display::number(self.uncovered), "No credit could pay"))
                @if left > 0 { (tile("Not settled", display::number(left), "Not due yet, or set aside")) }
            }
            (card("Totals", table(headings, rows, "No invoice is due to be settled.")))
            @if self.credited > 0 {
                p.notice.info {
                    "Credit also pays " (applied.join(", ")) " toward "
                    (display::count(self.credited, "open invoice")) " from before."
                }
            }
            @if let Some(note) = &self.note { p.notice.warn { (note) } }
        }
    }
}
