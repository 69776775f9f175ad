//! A month's roll-forward and its journal, one currency at a time.

use maud::{Markup, html};
use rust_decimal::Decimal;

use super::{download, period};
use crate::billing::reports::Snapshot;
use crate::billing::reports::journal::{self, JournalLine};
use crate::billing::reports::roll_forward::{self, Basis, RollForwardRow};
use crate::interfaces::console::chart::{self, Span};
use crate::interfaces::console::widgets::{card, card_with, cells, empty, maybe, table, tabs};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::interfaces::files::export::reports::ReportFormat::{
    Csv, Hledger, Quickbooks, Xero, Xlsx,
};
use crate::types::error::Result;
use crate::types::money::{Currency, Value};

/// In the order of [`RollForwardRow::figures`].
const FIGURES: [&str; 8] =
    ["Opening", "Added", "Consumed", "Expired", "Refunded", "Adjusted", "Transferred", "Closing"];
const SIGNS: [&str; 8] = ["", "+ ", "− ", "− ", "− ", "− ", "− ", "= "];

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let mut snapshot = Snapshot::open(&request.db, period::requested(&request)?, None).await?;
    let mut rows = Vec::new();
    roll_forward::read(&mut snapshot, false, &mut |row| {
        rows.push(row);
        Ok(())
    })
    .await?;
    let lines = journal::read(&mut snapshot).await?;

    let mut currencies = Vec::from_iter(rows.iter().map(|row| &row.currency));
    currencies.dedup();
    let asked = request.field::<Currency>("currency")?;
    // At first, the money with the most entries to book.
    let entries = |currency| lines.iter().filter(|line| line.currency == currency).count();
    let shown = currencies.iter().copied().rev().max_by_key(|&currency| {
        (Some(currency) == asked.as_ref(), entries(currency.clone()), currency.is_money())
    });
    let month = links::month(snapshot.period.first_day());
    let body = html! {
        @if !snapshot.is_final() {
            p.notice.warn { "This month has not ended, so its figures will still change." }
        }
        @if let Some(currency) = shown {
            (card_with("Roll-forward", tabs(&request, &currencies, currency), figures(&rows, currency, &month)))
            @if currency.is_money() {
                (card(&format!("Journal, in {currency}"), entries_in(&lines, currency, &month)))
            }
        } @else {
            (card("Roll-forward", empty("No wallet existed by the end of this month.")))
        }
    };
    Ok(HtmlPage {
        section: links::REPORTS,
        title: snapshot.period.to_string(),
        status: period::status(&snapshot),
        lead: html! {
            "What you owe in credit, and how to book it. Months follow " (snapshot.period.zone) ". "
            (links::to(links::EXPIRING, "See what expires soon")) "."
        },
        actions: period::picker(&request, &snapshot, "currency"),
        body,
        is_live: false,
    })
}

fn figures(rows: &[RollForwardRow], currency: &Currency, month: &str) -> Markup {
    let [face, cost] = [Basis::Face, Basis::Cost].map(|basis| {
        let row = rows.iter().find(|row| row.currency == *currency && row.basis == basis);
        row.map(RollForwardRow::figures)
    });
    let lines = FIGURES.iter().enumerate().map(|(place, name)| {
        let money =
            |of: Option<[Value; 8]>| maybe(of.map(|it| display::money(currency, it[place])));
        cells![format!("{}{name}", SIGNS[place]), money(face), money(cost)]
    });
    let spans = [face, cost].map(|it| spans(it.unwrap_or_default().map(|it| currency.major(it))));
    let is_level = |place| place == 0 || place == FIGURES.len() - 1;
    let bars =
        FIGURES.iter().enumerate().map(|(place, name)| (place, (*name, spans.map(|it| it[place]))));
    let bars = bars
        .filter(|(place, (_, spans))| is_level(*place) || spans.iter().any(|it| it[0] != it[1]));
    let label = format!("How credit in {currency} went from its opening to its closing");
    let month = [("month", month)];
    html! {
        div.columns.flush {
            div.summed { (table(["", ">Face value", ">Cost"], lines, "")) }
            div.figure-and-legend {
                (chart::waterfall(&label, &Vec::from_iter(bars.map(|(_, bar)| bar))))
                ul.legend {
                    li.first { "Face value: what the credit can pay" }
                    li.second { "Cost: what customers paid for it" }
                }
            }
        }
        footer.downloads {
            span.muted { "Download, in all currencies" }
            (download::buttons("roll-forward", &month, &[(Xlsx, "Excel"), (Csv, "CSV")]))
            (download::buttons("roll-forward-by-customer", &month, &[(Xlsx, "Excel, by customer")]))
        }
    }
}

/// Each movement starts where the one before it ended.
fn spans(figures: [Decimal; 8]) -> [Span; 8] {
    let mut level = Decimal::ZERO;
    std::array::from_fn(|place| {
        let start = level;
        match place {
            0 | 1 => level += figures[place],
            7 => return [Decimal::ZERO, figures[place]],
            _ => level -= figures[place],
        }
        [start, level]
    })
}

fn entries_in(lines: &[JournalLine], currency: &Currency, month: &str) -> Markup {
    let lines = Vec::from_iter(lines.iter().filter(|line| line.currency == *currency));
    let money = |amount: Option<Value>| maybe(amount.map(|it| display::money(currency, it)));
    let rows = lines.chunk_by(|a, b| a.entry == b.entry).flat_map(|entry| entry.iter().enumerate());
    let rows = rows.map(|(place, line)| {
        let entry = maybe((place == 0).then_some(&line.description));
        cells![entry, &line.account, money(line.debit_cents), money(line.credit_cents)]
    });
    let total =
        |side: fn(&&JournalLine) -> Option<Value>| money(Some(lines.iter().filter_map(side).sum()));
    let totals =
        cells!["Total", "", total(|line| line.debit_cents), total(|line| line.credit_cents)];
    let formats = [
        (Xlsx, "Excel"),
        (Csv, "CSV"),
        (Xero, "Xero"),
        (Quickbooks, "QuickBooks"),
        (Hledger, "hledger"),
    ];
    html! {
        @if lines.is_empty() {
            (empty("There is nothing to book in this currency."))
        } @else {
            div.summed.entries {
                (table(["*Entry", "*Account", ">Debit", ">Credit"], rows.chain([totals]), ""))
            }
            footer.downloads {
                span.muted { "Download, in " (currency) }
                (download::buttons("journal", &[("month", month), ("currency", currency.code())], &formats))
            }
        }
    }
}
