//! One wallet: its balance over time, where that is heading, and all that went in and out.

use maud::{Markup, html};
use rust_decimal::Decimal;

use super::{chart_range, top_ups, wallet_rules};
use crate::billing::interval_rules;
use crate::billing::ledger::EntryType;
use crate::billing::reports::entries::{self, EntryView};
use crate::billing::reports::forecast::{self, Forecast};
use crate::billing::reports::timeline::{self, Point};
use crate::billing::top_ups::{AutoTopUp, auto_top_ups, feed};
use crate::billing::wallets::grant_list::{self, GrantView};
use crate::billing::wallets::{self, WalletView};
use crate::interfaces::console::chart::{self, Day};
use crate::interfaces::console::support::Task;
use crate::interfaces::console::widgets::{
    badge, card, card_with, cells, facts, maybe, noted, older, table, tile, trim,
};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::Result;
use crate::types::money::{Credits, Value};

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let (id, limit) = (request.id("wallet")?, request.page_size());
    let before = request.field("before")?;
    let (first, last) = chart_range(&request);
    let timeline = timeline::read(&request.db, id, Some(first), Some(last)).await?;
    let mut tx = request.db.lookup().await?;
    let wallet = wallets::find(tx.conn(), id).await?;
    let forecast = forecast::read(tx.conn(), &wallet, forecast::DEFAULT_DAYS).await?;
    let auto_top_up = auto_top_ups(&mut tx, &[id]).await?.pop();
    let interval_rules = interval_rules::rules_of(tx.conn(), id).await?;
    let mut grants = grant_list::spendable(tx.conn(), id, limit + 1).await?;
    let filter = feed::Filter { wallet: Some(id), ..feed::Filter::default() };
    let attempts = feed::page(tx.conn(), &filter, None, top_ups::LATEST).await?.attempts;
    let entries = entries::of_wallet(tx.conn(), id, before, limit).await?;
    tx.commit().await?;

    let more_grants = trim(&mut grants, limit).then(|| html! { span.muted { "First " (limit) } });
    let all_attempts =
        links::to(&links::with(links::TOP_UPS, "customer", &wallet.customer_id), "All");
    let cursor = entries.last().map(|entry| entry.sequence).filter(|sequence| *sequence > 1);
    let body = html! {
        (figures(&wallet, &forecast))
        // Someone who is paging through the ledger has seen the rest.
        @if before.is_none() {
            div.columns.uneven {
                (card("Balance, in credits", balance_chart(&timeline.points, auto_top_up.as_ref())))
                (wallet_rules::auto_top_up(&request, auto_top_up.as_ref()))
            }
            (card("Details", about(&wallet)))
            (card_with("Open grants, in draw order", maybe(more_grants), grant_rows(&request, &grants)))
            @if !interval_rules.is_empty() { (wallet_rules::intervals(&interval_rules)) }
            @if !attempts.is_empty() {
                (card_with("Latest top-ups", all_attempts, top_ups::rows(&request, &attempts)))
            }
        }
        (card("Ledger", html! { (ledger(&entries)) (older(&request, cursor)) }))
    };
    Ok(HtmlPage {
        section: links::CUSTOMERS,
        title: wallet.name.clone().unwrap_or_else(|| wallet.label()),
        status: badge(wallet.status),
        lead: html! {
            "Wallet " @if let Some(code) = &wallet.code { code { (code) } " " }
            "of " (links::customer(&wallet.customer_id))
        },
        actions: Task::buttons_for(&request, &wallet),
        body,
        ..HtmlPage::default()
    })
}

fn figures(wallet: &WalletView, forecast: &Forecast) -> Markup {
    let (outlook, date) = match forecast.days_remaining {
        _ if wallet.balance() == Value::ZERO => ("Empty".into(), "Nothing is left to spend".into()),
        Some(days) => (
            display::count(days.try_into().unwrap_or(i64::MAX), "day"),
            forecast.projected_depletion_date.map_or_else(String::new, |date| {
                format!("Until {}, without top-ups", display::date(date))
            }),
        ),
        None => ("No end".into(), "Nothing was used lately".to_owned()),
    };
    let daily = Value::from(Decimal::from(forecast.avg_daily_consumption).round());
    let credits = |credits: Credits| format!("{} credits", display::number(credits));
    html! {
        dl.tiles {
            (tile(
                "Balance",
                display::money(&wallet.currency, wallet.balance()),
                credits(wallet.credits_balance),
            ))
            (tile("Forecast", outlook, date))
            (tile(
                "Daily use",
                display::money(&wallet.currency, daily),
                format!("Average of {} days", forecast::DEFAULT_DAYS),
            ))
            (tile(
                "Awaiting payment",
                html! { (display::number(wallet.pending_credits)) " " span.unit { "credits" } },
                format!("{} on hold", credits(wallet.held_credits)),
            ))
        }
    }
}

fn balance_chart(points: &[Point], rule: Option<&AutoTopUp>) -> Markup {
    let days = points.iter().map(|point| {
        let [balance, inbound, outbound] =
            [point.balance, point.inbound, point.outbound].map(display::number);
        let summary = format!("{balance} credits, after {inbound} in and {outbound} out");
        Day { date: point.date, values: [point.balance.into()], summary }
    });
    let threshold = rule.filter(|rule| rule.enabled).map(|rule| rule.threshold_credits.into());
    let label = format!("The balance at the end of each of the last {} days", points.len());
    html! {
        (chart::steps(&label, &days.collect::<Vec<_>>(), threshold))
        ul.legend {
            li.first { "At the end of each day" }
            @if threshold.is_some() { li.mark { "Top-up threshold" } }
        }
    }
}

fn about(wallet: &WalletView) -> Markup {
    facts([
        ("Priority", html! { (wallet.priority) }),
        ("One credit is", html! { (wallet.rate_amount) " " (wallet.currency) }),
        ("Pays only", maybe(wallet.applies_to.as_ref().map(|fees| fees.join(", ")))),
        ("Used in all", html! { (display::number(wallet.consumed_credits)) " credits" }),
        ("Created", display::time(wallet.created_at)),
        ("Expires", maybe(wallet.expiration_at.map(display::time))),
        ("Terminated", maybe(wallet.terminated_at.map(display::time))),
    ])
}

fn grant_rows(request: &ConsoleRequest, grants: &[GrantView]) -> Markup {
    let rows = grants.iter().map(|grant| {
        cells![
            noted(
                display::label(grant.kind),
                grant.description.as_ref().or(grant.reference.as_ref())
            ),
            grant.priority,
            display::time(grant.created_at),
            display::expiry(grant.expires_at),
            display::number(grant.credits),
            display::number(grant.credits_remaining),
            cost(grant),
            html! { div.buttons { (Task::VoidGrant.button(request, grant.id)) } },
        ]
    });
    let headings =
        ["*Kind", "Priority", "Granted", "Expires", ">Credits", ">Left", ">Price", ">Actions"];
    table(headings, rows, "No grant has credit left to spend.")
}

fn cost(grant: &GrantView) -> Markup {
    let Some((currency, price)) = grant.price_currency.as_ref().zip(grant.price_cents) else {
        return html! { span.muted { "Free" } };
    };
    let left = grant.cost_remaining_cents.filter(|left| *left != price);
    noted(display::money(currency, price), left.map(|it| format!("{} left", currency.display(it))))
}

fn ledger(entries: &[EntryView]) -> Markup {
    let rows = entries.iter().map(|entry| {
        let is_pending = entry.entry_type == EntryType::Pending;
        let is_gain = entry.amount > Value::ZERO && !is_pending;
        let actor = entry.actor.as_ref().map(|actor| format!("by {actor}"));
        let causes = [&entry.feature_id, &entry.usage_event_id, &entry.note, &actor];
        let causes: Vec<_> = causes.into_iter().flatten().map(String::as_str).collect();
        let reason = display::label(entry.reason);
        cells![
            noted(
                entry
                    .invoice_id
                    .map_or_else(|| html! { (reason) }, |id| links::invoice(id, &reason)),
                (!causes.is_empty()).then(|| causes.join(" · ")),
            ),
            entry.sequence,
            display::label(entry.entry_type),
            display::time(entry.created_at),
            html! {
                span.gain[is_gain].muted[is_pending] {
                    @if is_gain { "+" }
                    (display::money(&entry.currency, entry.amount))
                }
            },
            display::money(&entry.currency, entry.balance_after),
        ]
    });
    let headings = ["*Reason", "Entry", "Type", "Time", ">Amount", ">Balance"];
    table(headings, rows, "Nothing has gone in or out yet.")
}
