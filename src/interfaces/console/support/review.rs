//! States the money that a task will move.

use maud::{Markup, html};

use super::task::Task;
use crate::billing::ledger::GrantStatus;
use crate::billing::payments::RefundStatus;
use crate::billing::support::{Action, Effect, Request, WalletChange};
use crate::interfaces::console::display;
use crate::interfaces::console::widgets::{badge, cells, maybe, noted, table};
use crate::types::money::{Cents, Credits, Value};

pub(super) fn render(task: Task, effect: &Effect, request: &Request) -> Markup {
    let rows = effect.wallets.iter().map(|change| {
        let (wallet, gain) = (&change.after, change.gain());
        let money = |amount| display::money(&wallet.currency, amount);
        let cancelled = Some(change.cancelled()).filter(|credits| *credits != Credits::ZERO);
        cells![
            noted(wallet.label(), change.has_new_status().then(|| badge(wallet.status))),
            money(wallet.balance() - gain),
            noted(
                html! { span.gain[gain > Value::ZERO] { @if gain > Value::ZERO { "+" } (money(gain)) } },
                cancelled.map(|it| format!("{} unpaid credits cancelled", display::number(it))),
            ),
            money(wallet.balance()),
        ]
    });
    let headings = ["*Wallet", ">Balance now", ">Change", ">Afterwards"];
    html! {
        div.form {
            p.statement { (statement(task, effect)) }
            (consequences(task, effect, request))
            p.muted { "Reason: " (request.reason) }
        }
        @if !effect.wallets.is_empty() { div.ruled { (table(headings, rows, "")) } }
    }
}

fn statement(task: Task, effect: &Effect) -> Markup {
    let first = effect.wallets.first();
    let amount = |of: fn(&WalletChange) -> Value| {
        maybe(first.map(|change| html! { strong { (change.after.currency.display(of(change))) } }))
    };
    html! {
        @if let Some(refund) = &effect.refund {
            "Pays back " strong { (refund.currency.display(refund.amount_cents)) } " for "
            (display::number(refund.credits.unwrap_or_default())) " credits."
        } @else if let Some([before, after]) = &effect.invoice {
            @let money = |amount: Cents| html! { strong { (after.currency.display(amount)) } };
            "Returns " (money(effect.returned())) " of credit"
            @if task == Task::VoidInvoice {
                ", and cancels " (money(before.amount_due_cents)) " that is due."
            } @else {
                ". The invoice still has " (money(after.amount_due_cents)) " due."
            }
        } @else if let Some(grant) = effect.grant.as_ref().filter(|it| it.status == GrantStatus::Scheduled) {
            "Cancels " strong { (grant.currency.display(grant.amount)) } " of credit that has yet to start."
        } @else {
            @match task {
                _ if first.is_none() => "No balance changes now.",
                Task::Freeze => { "Stops " (amount(|it| it.after.balance())) " from being spent." }
                Task::Unfreeze => { "Lets " (amount(|it| it.after.balance())) " be spent again." }
                Task::VoidGrant => { "Removes " (amount(|it| -it.gain())) " of credit." }
                _ => { "Gives " (amount(WalletChange::gain)) " of free credit." }
            }
        }
    }
}

/// What follows from it, and is easy to overlook.
fn consequences(task: Task, effect: &Effect, request: &Request) -> Markup {
    let regained: Value = effect.wallets.iter().map(WalletChange::gain).sum();
    let lost = Value::from(effect.returned()) - regained;
    html! {
        @if let Some([invoice, _]) = effect.invoice.as_ref().filter(|_| lost > Value::ZERO) {
            p.notice.warn {
                (invoice.currency.display(lost)) " of that credit has expired or been taken back "
                "since, so the customer cannot spend it."
            }
        }
        @if let Action::GiveCredit(grant) = &request.action {
            // A date alone is kept as the start of the day after it.
            @match grant.expires_at.map(|end| (end, end.date().and_then(|day| day.pred_opt()))) {
                Some((_, Some(last))) => p { "It lasts through " (display::date(last)) "." },
                Some((end, None)) => p { "It expires at " (display::time(end.in_utc())) " UTC." },
                None => p { "It lasts as long as its wallet." },
            }
        }
        @if let Some(refund) = &effect.refund {
            p {
                // A refund stays pending only while a provider has yet to pay it.
                @if refund.status == RefundStatus::Pending {
                    "Stripe sends the money to the customer's card."
                } @else {
                    strong { "It was bought on an invoice, so you must pay the money back yourself." }
                }
                " The customer's automatic top-ups are suspended until you resume them."
            }
        }
        @let price = effect.grant.as_ref().and_then(|it| it.price_currency.as_ref().zip(it.price_cents));
        @if let Some((currency, price)) = price {
            p.notice.warn { "It was bought for " (currency.display(price)) ", and none of that is paid back." }
        }
        @if matches!(task, Task::VoidGrant | Task::Unfreeze) {
            p { "If the balance is then at or below an auto top-up's threshold, that rule buys credit." }
        }
    }
}
