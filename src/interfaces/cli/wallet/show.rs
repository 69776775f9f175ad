//! Wallets for people.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::Serialize;

use super::top_ups;
use crate::billing::interval_rules::{self, IntervalRuleView};
use crate::billing::reports::entries::{self, EntryView};
use crate::billing::reports::forecast::{self, Forecast};
use crate::billing::reports::timeline::{self, Point};
use crate::billing::top_ups::{AutoTopUp, add_ongoing_balances, auto_top_ups};
use crate::billing::wallets::grant_list::{self, GrantView};
use crate::billing::wallets::{self, WalletView};
use crate::interfaces::cli::output::{fields, or_dash, table};
use crate::platform::db::Db;
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Credits, Rate, Value};

const GRANTS_SHOWN: i64 = 50;
const ENTRIES_SHOWN: i64 = 10;

/// All that `wallet show` prints.
#[derive(Serialize)]
pub(crate) struct Overview {
    #[serde(flatten)]
    wallet: WalletView,
    grants: Vec<GrantView>,
    interval_rules: Vec<IntervalRuleView>,
    auto_top_up: Option<AutoTopUp>,
    recent_entries: Vec<EntryView>,
    timeline: Vec<Point>,
    forecast: Forecast,
}

impl Overview {
    pub(crate) async fn read(db: &Db, id: WalletId) -> Result<Self> {
        let timeline = timeline::read(db, id, None, None).await?.points;
        let mut tx = db.lookup().await?;
        let mut wallet = wallets::find(tx.conn(), id).await?;
        add_ongoing_balances(&mut tx, std::slice::from_mut(&mut wallet)).await?;
        Ok(Self {
            grants: grant_list::spendable(tx.conn(), id, GRANTS_SHOWN).await?,
            interval_rules: interval_rules::rules_of(tx.conn(), id).await?,
            auto_top_up: auto_top_ups(&mut tx, &[id]).await?.pop(),
            recent_entries: entries::of_wallet(tx.conn(), id, None, ENTRIES_SHOWN).await?,
            forecast: forecast::read(tx.conn(), &wallet, forecast::DEFAULT_DAYS).await?,
            timeline,
            wallet,
        })
    }

    pub(crate) fn render(&self) -> String {
        let mut about = summary_rows(&self.wallet);
        about.push(("Last 30 days", chart(&self.timeline)));
        about.push(("Forecast", outlook(&self.wallet, &self.forecast, forecast::DEFAULT_DAYS)));
        let sections = [
            Some(fields(about)),
            (!self.grants.is_empty())
                .then(|| format!("Grants, in draw order\n{}", grants(&self.grants))),
            (!self.interval_rules.is_empty())
                .then(|| format!("Interval rules\n{}", rules(&self.interval_rules))),
            self.auto_top_up.as_ref().map(|rule| format!("Auto top-up\n{}", top_ups::rule(rule))),
            (!self.recent_entries.is_empty())
                .then(|| format!("Recent entries\n{}", ledger(&self.recent_entries))),
        ];
        sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
    }
}

pub(crate) fn summary(wallet: &WalletView) -> String {
    fields(summary_rows(wallet))
}

fn summary_rows(wallet: &WalletView) -> Vec<(&'static str, String)> {
    let credits =
        |credits: Credits| (credits != Credits::ZERO).then(|| format!("{credits} credits"));
    let mut balance = wallet.currency.display(wallet.balance());
    if wallet.rate_amount != Rate::ONE {
        balance += &format!(" ({} credits at {})", wallet.credits_balance, wallet.rate_amount);
    }
    // A credit currency is paid for in money, which the wallet does not name.
    let price = |cents: Cents| {
        if wallet.currency.is_money() {
            wallet.currency.display(cents)
        } else {
            format!("{cents} minor units")
        }
    };
    let rows = [
        (
            "Wallet",
            Some(format!("{} ({}, priority {})", wallet.label(), wallet.status, wallet.priority)),
        ),
        ("Id", wallet.code.is_some().then(|| wallet.id.to_string())),
        ("Name", wallet.name.clone()),
        ("Balance", Some(balance)),
        (
            "After invoices",
            wallet
                .ongoing_balance_cents
                .filter(|&it| it != wallet.balance())
                .map(|it| wallet.currency.display(it)),
        ),
        ("Held", credits(wallet.held_credits)),
        ("Pending", credits(wallet.pending_credits)),
        ("Consumed", credits(wallet.consumed_credits)),
        ("Pays only", wallet.applies_to.as_ref().map(|fee_types| fee_types.join(", "))),
        ("Expires", wallet.expiration_at.map(calendar::display)),
        ("Minimum purchase", wallet.paid_top_up_min_amount_cents.map(price)),
        ("Maximum purchase", wallet.paid_top_up_max_amount_cents.map(price)),
    ];
    rows.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

pub(crate) fn list<'a>(wallets: impl IntoIterator<Item = &'a WalletView>) -> String {
    let rows = wallets.into_iter().map(|wallet| {
        [
            wallet.label(),
            wallet.status.to_string(),
            wallet.priority.to_string(),
            wallet.credits_balance.to_string(),
            wallet.currency.display(wallet.balance()),
            or_dash(wallet.expiration_at.map(calendar::display)),
        ]
    });
    table(["wallet", "status", ">priority", ">credits", ">balance", "expires"], rows)
}

pub(crate) fn grants(grants: &[GrantView]) -> String {
    let rows = grants.iter().map(|grant| {
        [
            grant.id.to_string(),
            grant.kind.to_string(),
            grant.status.to_string(),
            grant.priority.to_string(),
            format!("{} of {}", grant.credits_remaining, grant.credits),
            or_dash(grant.expires_at.map(calendar::display)),
        ]
    });
    table(["grant", "kind", "status", ">priority", ">credits left", "expires"], rows)
}

fn rules(rules: &[IntervalRuleView]) -> String {
    let rows = rules.iter().map(|rule| {
        let credits = rule
            .target_credits
            .map_or_else(|| or_dash(rule.credits), |target| format!("up to {target}"));
        [
            rule.code.clone(),
            rule.interval.to_string(),
            credits,
            rule.funding.to_string(),
            rule.next_period_at.map_or_else(|| "ended".into(), calendar::display),
        ]
    });
    table(["code", "interval", ">credits", "funding", "next period"], rows)
}

fn ledger(entries: &[EntryView]) -> String {
    let rows = entries.iter().map(|entry| {
        let [amount, balance] = [entry.amount, entry.balance_after]
            .map(|value| entry.currency.major(value).to_string());
        [
            entry.sequence.to_string(),
            calendar::display(entry.created_at),
            entry.entry_type.to_string(),
            entry.reason.to_string(),
            amount,
            balance,
        ]
    });
    table([">#", "time", "type", "reason", ">amount", ">balance"], rows)
}

pub(crate) fn outlook(wallet: &WalletView, forecast: &Forecast, days: u32) -> String {
    let Some(days_left) = forecast.days_remaining else {
        return format!("nothing was consumed in the last {days} days");
    };
    if wallet.balance() == Value::ZERO {
        return "already empty".into();
    }
    let daily = wallet
        .currency
        .display(Value::from(Decimal::from(forecast.avg_daily_consumption).round_dp(2)));
    format!(
        "runs out in {days_left} days ({}) at {daily} a day",
        or_dash(forecast.projected_depletion_date)
    )
}

/// A bar for each day's balance, scaled to the highest.
fn chart(points: &[Point]) -> String {
    const BARS: [char; 9] = ['_', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let peak = points.iter().map(|point| point.balance).max().unwrap_or_default();
    let bar = |point: &Point| {
        let share = Decimal::from(point.balance).checked_div(peak.into()).unwrap_or_default();
        BARS[(share * Decimal::from(BARS.len() - 1)).ceil().to_usize().unwrap_or(0)]
    };
    format!("{}  peak {peak} credits", points.iter().map(bar).collect::<String>())
}
