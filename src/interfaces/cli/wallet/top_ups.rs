//! The `wallet` commands for bought credit, and the auto top-up part of `wallet show`.

use super::WalletArg;
use crate::billing::top_ups::{
    self, AutoTopUp, Basis, Item, PaymentMethodSetup, Purchase, PurchaseOutcome, Receipt,
    Requester, SwitchAutoTopUp, WalletChoice,
};
use crate::interfaces::cli::output::{Output, fields, or_dash};
use crate::interfaces::cli::request::KeyArg;
use crate::platform::db::Db;
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::money::{Cents, Credits, Currency};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Buy credit, on the customer's card or next invoice
    #[command(
        group = clap::ArgGroup::new("item").required(true),
        after_help = "Examples:\n  drawdown wallet buy acme/main --credits 50 --key order-81\n  \
                      drawdown wallet buy acme/tokens --package starter"
    )]
    Buy {
        #[command(flatten)]
        wallet: WalletArg,
        /// In the wallet's credits
        #[arg(long, value_name = "N", group = "item", allow_negative_numbers = true)]
        credits: Option<Credits>,
        /// A package's code
        #[arg(long, value_name = "CODE", group = "item", alias = "package-code")]
        package: Option<String>,
        /// Give a token for a payment form, in place of charging the saved card
        #[arg(long)]
        force_form: bool,
        /// Give a token for a payment form, and save the card that pays it
        #[arg(long, alias = "save-card")]
        save_payment_method: bool,
        /// The customer is at hand to answer the bank
        #[arg(long)]
        on_session: bool,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Give a token for a form that saves a card for the wallet's customer, with no purchase
    #[command(alias = "save-card")]
    SavePaymentMethod {
        #[command(flatten)]
        wallet: WalletArg,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Enable, disable, lock or unlock a wallet's threshold rule
    #[command(after_help = "Example:\n  drawdown wallet auto-top-up acme/main enable")]
    AutoTopUp {
        #[command(flatten)]
        wallet: WalletArg,
        switch: Switch,
    },
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Switch {
    /// Also lifts a suspension
    Enable,
    /// Keeps the rule's terms
    Disable,
    /// The customer can then only turn it off
    Lock,
    /// The customer can change it again
    Unlock,
}

impl Command {
    pub(crate) async fn run(self, db: &Db, output: Output) -> Result<()> {
        match self {
            Self::Buy {
                wallet,
                credits,
                package,
                force_form,
                save_payment_method,
                on_session,
                key,
            } => {
                let wallet = WalletChoice::Id(wallet.id(db).await?);
                let item =
                    package.map_or(Item::Credits(credits.unwrap_or_default()), Item::Package);
                let purchase = Purchase {
                    wallet,
                    item,
                    force_form,
                    by_customer: false,
                    save_payment_method,
                    on_session,
                };
                let bought = key.offer(async |key| top_ups::buy(db, &purchase, key).await).await?;
                output.show(&bought, receipt)
            }
            Self::SavePaymentMethod { wallet, key } => {
                let wallet = WalletChoice::Id(wallet.id(db).await?);
                let customer = wallet.owner(&mut *db.connection().await?).await?;
                let open =
                    async |key| top_ups::open_setup(db, &customer, Requester::Operator, key).await;
                output.show(&key.offer(open).await?, setup)
            }
            Self::AutoTopUp { wallet, switch } => {
                let wallet = WalletChoice::Id(wallet.id(db).await?);
                let (enabled, locked) = match switch {
                    Switch::Enable | Switch::Disable => (Some(switch == Switch::Enable), None),
                    Switch::Lock | Switch::Unlock => (None, Some(switch == Switch::Lock)),
                };
                let request =
                    SwitchAutoTopUp { wallet, enabled, locked, requester: Requester::Operator };
                output.show(&db.perform(&request, None).await?, rule)
            }
        }
    }
}

fn receipt(receipt: &Receipt) -> String {
    let top_up = &receipt.top_up;
    let meaning = match receipt.outcome {
        PurchaseOutcome::ChargedInline => "the credit is usable",
        PurchaseOutcome::InvoiceAdded => "the credit is usable once the next invoice is paid",
        PurchaseOutcome::RequiresForm => "the customer must complete the payment",
        PurchaseOutcome::NoAction => "already under way or done; buying again would pay again",
    };
    present([
        ("Outcome", Some(format!("{}: {meaning}", receipt.outcome))),
        ("Top-up", Some(format!("{} ({})", top_up.id, top_up.status))),
        ("Credits", Some(top_up.credits.to_string())),
        ("Price", Some(money(top_up.charge_amount_cents, top_up.charge_currency.as_ref()))),
        ("Payment", top_up.payment_id.clone()),
        ("Note", top_up.error_message.clone()),
        ("Client token", receipt.client.as_ref().map(|form| form.token.clone())),
    ])
}

fn setup(setup: &PaymentMethodSetup) -> String {
    present([
        ("Setup", Some(format!("{} ({})", setup.id, setup.status))),
        ("Client token", setup.client.as_ref().map(|form| form.token.clone())),
    ])
}

pub(crate) fn rule(rule: &AutoTopUp) -> String {
    let buys = match (&rule.package_code, rule.target_credits) {
        (Some(code), _) => format!("package {code}"),
        (_, Some(target)) => format!("up to {target} credits"),
        _ => format!("{} credits", or_dash(rule.credits)),
    };
    let until = rule.waits_until.map(|time| format!(" until {}", calendar::display(time)));
    let in_money = |cents| money(cents, rule.charge_currency.as_ref());
    let cap = rule.monthly_charge_limit_cents.map(|limit| format!(" of {}", in_money(limit)));
    let fired = |last| format!("{}, last at {}", rule.total_fires_count, calendar::display(last));
    let failed =
        |last| format!("{} ({} in a row)", calendar::display(last), rule.consecutive_failures);
    present([
        ("State", Some(format!("{}{}", rule.state, until.unwrap_or_default()))),
        ("Card", rule.is_card_blocked.then(|| "its bank says not to try it again".into())),
        (
            "Held by",
            rule.has_reversal.then(|| "a refund or a dispute, until `top-up resume`".into()),
        ),
        ("Counts", (rule.basis == Basis::AfterInvoices).then(|| "the invoices to come".into())),
        ("Locked", rule.locked.then(|| "the customer can only turn it off".into())),
        ("Adds", Some(format!("{buys}, at or below {}", rule.threshold_credits))),
        ("Funding", Some(rule.funding_method.to_string())),
        ("This month", Some(in_money(rule.month_to_date_charge_cents) + &cap.unwrap_or_default())),
        ("Fires", rule.last_fired_at.map(fired)),
        ("Last failure", rule.last_failed_at.map(failed)),
        ("Skipped", rule.skip_reason.map(|reason| reason.to_string())),
    ])
}

fn money(cents: Cents, currency: Option<&Currency>) -> String {
    or_dash(currency.map(|currency| currency.display(cents)))
}

fn present<const N: usize>(rows: [(&str, Option<String>); N]) -> String {
    fields(rows.into_iter().filter_map(|(label, value)| Some((label, value?))))
}
