//! The `wallet` commands that create a wallet or change its terms.

use super::{PriceArgs, WalletArg};
use crate::billing::ledger::WalletStatus;
use crate::billing::wallets::{SetStatus, UpdateWallet, WalletRecord, WalletView};
use crate::interfaces::cli::request::KeyArg;
use crate::platform::db::Db;
use crate::types::calendar::GivenTime;
use crate::types::error::Result;
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Rate};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Create a wallet
    #[command(
        after_help = "Example:\n  drawdown wallet create acme/promo --credits 25 --expiration-at 2027-06-30"
    )]
    Create(Box<Create>),
    /// Change a wallet's name, priority, expiry or purchase limits
    Update {
        #[command(flatten)]
        target: Target,
        #[arg(long)]
        name: Option<String>,
        /// From 1 to 50; lower pays first
        #[arg(long)]
        priority: Option<i16>,
        /// A date alone lasts through that day
        #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
        expiration_at: Option<GivenTime>,
        /// Remove the expiry
        #[arg(long, conflicts_with = "expiration_at")]
        no_expiration: bool,
        #[command(flatten)]
        limits: LimitArgs,
        /// Remove the wallet's own purchase limits, so that the settings decide
        #[arg(long, conflicts_with = "LimitArgs")]
        no_paid_top_up_limits: bool,
        /// A JSON object of your own, kept with the wallet
        #[arg(long, value_name = "JSON")]
        metadata: Option<Metadata>,
    },
    /// Stop all spending and topping up, and keep the balance
    Freeze(Target),
    /// Let a frozen wallet be used again
    Unfreeze(Target),
    /// End a wallet for good, forfeiting its balance
    Terminate(Target),
}

#[derive(clap::Args)]
pub(crate) struct Target {
    #[command(flatten)]
    wallet: WalletArg,
    #[command(flatten)]
    key: KeyArg,
}

#[derive(clap::Args)]
pub(crate) struct LimitArgs {
    /// The least that one paid top-up may cost, in minor units
    #[arg(long = "paid-top-up-min-amount-cents", value_name = "N")]
    min: Option<Cents>,
    /// The most that one paid top-up may cost, in minor units
    #[arg(long = "paid-top-up-max-amount-cents", value_name = "N")]
    max: Option<Cents>,
}

#[derive(clap::Args)]
pub(crate) struct Create {
    /// CUSTOMER/CODE, or CUSTOMER for a wallet without a code; a new customer is created
    #[arg(required_unless_present = "customer", conflicts_with = "customer")]
    wallet: Option<String>,
    /// The customer, for an id that has a slash in it
    #[arg(long, value_name = "ID", alias = "customer-id")]
    customer: Option<String>,
    /// The wallet's code, unique for its customer
    #[arg(long)]
    code: Option<String>,
    /// An ISO 4217 code, or the slug of a credit currency
    #[arg(long, default_value = "USD")]
    currency: Currency,
    #[arg(long)]
    name: Option<String>,
    /// Major units per credit [default: 1]
    #[arg(long, value_name = "N", alias = "rate")]
    rate_amount: Option<Rate>,
    /// From 1 to 50; lower pays first [default: 1]
    #[arg(long)]
    priority: Option<i16>,
    /// Opening credit
    #[arg(
        long,
        value_name = "N",
        alias = "initial-granted-credits",
        allow_negative_numbers = true
    )]
    credits: Option<Credits>,
    #[command(flatten)]
    price: PriceArgs,
    /// A date alone lasts through that day
    #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
    expiration_at: Option<GivenTime>,
    /// The only fee types that it pays, separated by commas
    #[arg(long, value_name = "FEE_TYPES", value_delimiter = ',')]
    applies_to: Option<Vec<String>>,
    /// Raise wallet.low_balance when the balance falls to this
    #[arg(long, value_name = "N")]
    low_balance_credits: Option<Credits>,
    /// A JSON object of your own, kept with the wallet
    #[arg(long, value_name = "JSON")]
    metadata: Option<Metadata>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    key: KeyArg,
}

impl Command {
    pub(crate) async fn perform(self, db: &Db) -> Result<WalletView> {
        let (target, status) = match self {
            Self::Create(create) => return create.perform(db).await,
            Self::Update {
                target,
                name,
                priority,
                expiration_at,
                no_expiration,
                limits,
                no_paid_top_up_limits,
                metadata,
            } => {
                let limit = |cents: Option<Cents>| {
                    (no_paid_top_up_limits || cents.is_some()).then_some(cents)
                };
                let expiration_at =
                    (no_expiration || expiration_at.is_some()).then_some(expiration_at);
                let update = UpdateWallet {
                    wallet_id: target.wallet.id(db).await?,
                    name: name.map(Some),
                    expiration_at,
                    priority,
                    paid_top_up_min_amount_cents: limit(limits.min),
                    paid_top_up_max_amount_cents: limit(limits.max),
                    metadata: metadata.map(Some),
                };
                return target.key.perform(db, update).await;
            }
            Self::Freeze(target) => (target, WalletStatus::Frozen),
            Self::Unfreeze(target) => (target, WalletStatus::Active),
            Self::Terminate(target) => (target, WalletStatus::Terminated),
        };
        target.key.perform(db, SetStatus { wallet_id: target.wallet.id(db).await?, status }).await
    }
}

impl Create {
    async fn perform(self, db: &Db) -> Result<WalletView> {
        let named = self.wallet.unwrap_or_default();
        let (customer_id, code) = match named.rsplit_once('/').filter(|_| self.code.is_none()) {
            Some((customer, code)) => (customer.into(), Some(code.into())),
            None => (self.customer.unwrap_or(named), self.code),
        };
        let record = WalletRecord {
            customer_id,
            code,
            currency: self.currency,
            name: self.name,
            rate_amount: self.rate_amount,
            priority: self.priority,
            initial_granted_credits: self.credits,
            expiration_at: self.expiration_at,
            applies_to: self.applies_to,
            low_balance_credits: self.low_balance_credits,
            paid_top_up_min_amount_cents: self.limits.min,
            paid_top_up_max_amount_cents: self.limits.max,
            metadata: self.metadata,
            kind: self.price.kind,
            price_cents: self.price.price_cents,
            price_currency: self.price.price_currency,
            exact_value: None,
        };
        self.key.perform(db, record).await
    }
}
