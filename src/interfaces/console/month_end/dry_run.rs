//! What a dry run found, as it is stored and shown.

use maud::{Markup, html};
use serde::{Deserialize, Serialize};

use super::options::{self, Wording};
use super::totals::Totals;
use crate::billing::imports::Amounts;
use crate::interfaces::console::display;
use crate::interfaces::console::widgets::{card, card_with, cells, facts, maybe, table};
use crate::interfaces::files::import::{Meaning, Questions, Report};

/// Lists that the importer does not limit are cut to this.
const MAX_WARNINGS: usize = 100;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct DryRun {
    /// The file was not read, because it leaves these open.
    pub questions: Option<Questions>,
    pub file: Option<FileReport>,
    /// None if the file was refused.
    pub totals: Option<Totals>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FileReport {
    format: String,
    layout: Option<String>,
    rows: u64,
    joined_rows: u64,
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    new_customers: usize,
    without_wallet: u64,
    without_wallet_in_currency: u64,
    pub read: Amounts,
    renamed_columns: Vec<String>,
    ignored_columns: Vec<String>,
    warnings: Vec<String>,
    passed_over: Vec<PassedOver>,
    pub invalid: u64,
    bad_rows: Vec<BadRow>,
}

#[derive(Serialize, Deserialize)]
struct PassedOver {
    /// With the count, as in `3 drafts`.
    reason: String,
    count: u64,
    /// The line and the invoice number of the first ones.
    rows: Vec<(u64, String)>,
}

#[derive(Serialize, Deserialize)]
struct BadRow {
    line: u64,
    key: String,
    column: Option<String>,
    cause: String,
}

impl From<Report> for FileReport {
    fn from(mut report: Report) -> Self {
        let mut warnings = Vec::new();
        if report.passed_over.contains_key(&Meaning::CreditNote) {
            warnings.push("The file has credit notes, which this page does not load.".into());
        }
        warnings.extend(report.discrepancies.iter().map(|it| {
            let due = it.due_cents.map(|due| format!("has {} due", it.currency.display(due)));
            format!(
                "Invoice {:?} {} in the file, but wallets have paid {} toward it. Its page can \
                 return that credit, or void it.",
                it.invoice_number,
                due.unwrap_or("is void".into()),
                it.currency.display(it.prepaid_cents),
            )
        }));
        warnings.splice(..0, report.warnings);
        if let more @ 1.. = warnings.len().saturating_sub(MAX_WARNINGS) {
            warnings.splice(MAX_WARNINGS.., [format!("And {more} more.")]);
        }
        let passed_over = report.passed_over.iter().map(|(meaning, &count)| PassedOver {
            reason: meaning.describe(count),
            count,
            rows: report.passed_over_rows.remove(meaning).unwrap_or_default(),
        });
        let renamed = report.renamed_columns.iter();
        let bad_rows = report.errors.into_iter().map(|row| BadRow {
            line: row.line,
            key: row.key,
            column: row.column,
            cause: row.cause,
        });
        Self {
            passed_over: passed_over.collect(),
            renamed_columns: renamed.map(|it| format!("{} as {}", it.heading, it.field)).collect(),
            bad_rows: bad_rows.collect(),
            warnings,
            format: report.format,
            layout: report.layout,
            rows: report.rows,
            joined_rows: report.joined_rows,
            created: report.created,
            updated: report.updated,
            unchanged: report.unchanged,
            new_customers: report.new_customers,
            without_wallet: report.without_wallet,
            without_wallet_in_currency: report.without_wallet_in_currency,
            read: report.read_cents,
            ignored_columns: report.ignored_columns,
            invalid: report.invalid,
        }
    }
}

impl DryRun {
    /// All that it finds fault with, in the importer's words.
    pub(super) fn problems(&self) -> String {
        let questions = self.questions.iter().flat_map(|it| &it.questions).map(|it| &*it.problem);
        let of_file = self.file.iter().flat_map(|file| {
            let causes = file.bad_rows.iter().map(|row| &row.cause);
            causes.chain(&file.warnings).map(String::as_str)
        });
        let summary = self.questions.iter().map(|it| &*it.summary);
        Vec::from_iter(summary.chain(questions).chain(of_file)).join("\n")
    }
}

impl FileReport {
    pub(super) fn warnings(&self) -> Markup {
        let wording = Wording::new();
        html! {
            @if !self.warnings.is_empty() {
                ul.notice.warn { @for warning in &self.warnings { li { (wording.of(warning)) } } }
            }
        }
    }

    pub(super) fn summary(&self, flags: &[String]) -> Markup {
        let unless_zero = |count: u64| maybe((count > 0).then(|| display::number(count)));
        let read = html! {
            @for (currency, amount) in self.read.iter() { div { (display::money(currency, amount)) } }
        };
        let body = html! {
            (facts([
                ("Layout", html! { (self.layout.as_deref().unwrap_or("Found by its headings")) }),
                ("Format", html! { (self.format) }),
                ("Rows", html! { (display::number(self.rows)) }),
                ("Money read", read),
                ("New invoices", html! { (display::number(self.created)) }),
                ("Drafts amended or voided", unless_zero(self.updated)),
                ("Stored before", unless_zero(self.unchanged)),
                ("Rows joined to their invoice", unless_zero(self.joined_rows)),
                ("New customers", unless_zero(self.new_customers as u64)),
                ("Invoices with no wallet", unless_zero(self.without_wallet)),
                ("With none in their currency", unless_zero(self.without_wallet_in_currency)),
            ]))
            @let chosen = Vec::from_iter(flags.iter().map(|flag| options::describe(flag)));
            @let lists = [
                ("Columns read", &self.renamed_columns),
                ("Columns ignored", &self.ignored_columns),
                ("Your choices", &chosen),
            ];
            @if lists.iter().any(|(_, list)| !list.is_empty()) {
                div.wide { (facts(lists.map(|(label, list)| (label, html! { (list.join(" · ")) })))) }
            }
        };
        card("The file", body)
    }

    pub(super) fn passed_over(&self) -> Markup {
        let wording = Wording::new();
        let list = html! {
            @for reason in &self.passed_over {
                details.rows open[self.passed_over.iter().map(|it| it.count).sum::<u64>() <= 10] {
                    summary { (wording.of(&reason.reason)) }
                    ul {
                        @for (line, key) in &reason.rows {
                            li { span.muted { "Line " (line) } " " (key) }
                        }
                        @if let more @ 1.. = reason.count - reason.rows.len() as u64 {
                            li.muted { "and " (display::number(more)) " more" }
                        }
                    }
                }
            }
        };
        let why = html! { span.muted { "Only open invoices are settled" } };
        html! { @if !self.passed_over.is_empty() { (card_with("Rows passed over", why, list)) } }
    }

    pub(super) fn bad_rows(&self, title: &str) -> Markup {
        let wording = Wording::new();
        let rows = self.bad_rows.iter().map(|row| {
            cells![row.line, &row.key, maybe(row.column.as_ref()), wording.of(&row.cause)]
        });
        let count = match self.bad_rows.len() as u64 {
            listed if listed < self.invalid => {
                format!("The first {listed} of {}", display::number(self.invalid))
            }
            listed => display::count(listed as i64, "row"),
        };
        let rows = table(["Line", "*Invoice", "Column", "*Problem"], rows, "None is listed.");
        html! { @if self.invalid > 0 { div.capped { (card_with(title, html! { span.muted { (count) } }, rows)) } } }
    }
}
