//! The rules that top a wallet up, and how much of its monthly cap is used.

use maud::{Markup, html};

use crate::billing::interval_rules::IntervalRuleView;
use crate::billing::ledger::Funding;
use crate::billing::top_ups::AutoTopUp;
use crate::interfaces::console::widgets::{
    badge, button, card, card_with, cells, empty, facts, maybe, table,
};
use crate::interfaces::console::{ConsoleRequest, display, links};
use crate::types::money::Credits;

pub(crate) fn auto_top_up(request: &ConsoleRequest, rule: Option<&AutoTopUp>) -> Markup {
    const TITLE: &str = "Auto top-up";
    let Some(rule) = rule else {
        return card(TITLE, empty("No rule tops this wallet up when it runs low."));
    };
    let adds = match &rule.package_code {
        Some(code) => format!("Package {code}"),
        None => amount(rule.credits, rule.target_credits),
    };
    let customer_can = match rule.funding {
        Funding::Free => "Only see it",
        Funding::Paid if rule.locked => "Only turn it off",
        Funding::Paid => "Change it",
    };
    let declines = Some(rule.consecutive_failures).filter(|declines| *declines > 0);
    let body = html! {
        (cap_usage(rule))
        (facts([
            ("At or below", html! { (display::number(rule.threshold_credits)) " credits" }),
            ("Adds", html! { (adds) }),
            ("Funding", html! { (display::label(rule.funding_method)) }),
            ("Customer can", html! { (customer_can) }),
            ("Last fired", maybe(rule.last_fired_at.map(display::time))),
            ("Declines in a row", maybe(declines)),
            ("Waits until", maybe(rule.waits_until.map(display::time))),
        ]))
        @if rule.has_reversal {
            div.form {
                p { "A refund or a dispute suspended it. Once resumed, it may charge the customer at once." }
                (button(request, &format!("{}/resume", links::wallet_path(rule.wallet_id)), "Resume"))
            }
        }
    };
    card_with(TITLE, badge(rule.state), body)
}

fn cap_usage(rule: &AutoTopUp) -> Markup {
    let spent = rule.month_to_date_charge_cents;
    html! {
        div.cap.reached[rule.skip_reason.is_some()] {
            @if let Some(currency) = &rule.charge_currency {
                p {
                    strong { (display::money(currency, spent)) }
                    @match rule.monthly_charge_limit_cents {
                        Some(cap) => { " of this month's cap of " (display::money(currency, cap)) }
                        None => " this month, with no cap",
                    }
                }
            }
            @if let Some(cap) = rule.monthly_charge_limit_cents {
                progress value=(spent) max=(cap) aria-label="Monthly cap used" {}
            }
            @if let Some(reason) = rule.skip_reason {
                small { "Last attempt skipped: " (display::label(reason).to_lowercase()) }
            }
        }
    }
}

pub(crate) fn intervals(rules: &[IntervalRuleView]) -> Markup {
    let rows = rules.iter().map(|rule| {
        cells![
            &rule.code,
            display::label(rule.interval),
            amount(rule.credits, rule.target_credits),
            display::label(rule.funding),
            rule.next_period_at.map_or_else(|| badge("ended"), display::time),
        ]
    });
    card("Interval rules", table(["Rule", "Interval", "Adds", "Funding", ">Next period"], rows, ""))
}

fn amount(credits: Option<Credits>, target: Option<Credits>) -> String {
    match target {
        Some(target) => format!("Up to {} credits", display::number(target)),
        None => format!("{} credits", display::number(credits.unwrap_or_default())),
    }
}
