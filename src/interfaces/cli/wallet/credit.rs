//! The `wallet` commands that add, spend or move credit.

use super::{CreditArgs, PriceArgs, WalletArg, resolve, show};
use crate::billing::ledger::GrantSource;
use crate::billing::wallets::{
    Adjust, Debit, DebitTarget, GrantRecord, ReverseTransaction, TopUp, Transfer, UpdateGrant,
    VoidGrant, WalletView,
};
use crate::interfaces::cli::output::Output;
use crate::interfaces::cli::request::KeyArg;
use crate::platform::db::Db;
use crate::types::calendar::GivenTime;
use crate::types::error::Result;
use crate::types::ids::{EntryId, GrantId};
use crate::types::metadata::Metadata;
use crate::types::money::Credits;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Add free credit
    #[command(
        after_help = "Example:\n  drawdown wallet top-up acme/main --credits 100 --key ticket-4411"
    )]
    TopUp(CreditArgs),
    /// Add credit with terms of its own, free or bought elsewhere
    #[command(
        after_help = "Example:\n  drawdown wallet grant acme/main --credits 1000 --price-cents 80000"
    )]
    Grant {
        #[command(flatten)]
        args: CreditArgs,
        #[command(flatten)]
        price: PriceArgs,
        /// From 0 to 100; lower is drawn first [default: by kind]
        #[arg(long)]
        priority: Option<i16>,
        /// A date alone lasts through that day
        #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
        expires_at: Option<GivenTime>,
        /// Your own id for the grant, unique in its wallet
        #[arg(long, value_name = "R")]
        reference: Option<String>,
        #[arg(long)]
        description: Option<String>,
        /// The credit cannot be seen or spent before this
        #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_start)]
        effective_at: Option<GivenTime>,
        /// A JSON object of your own, kept with the grant
        #[arg(long, value_name = "JSON")]
        metadata: Option<Metadata>,
    },
    /// Change a grant's expiry or metadata
    UpdateGrant {
        grant: GrantId,
        /// A date alone lasts through that day, and a time in the past ends the grant now
        #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
        expires_at: Option<GivenTime>,
        /// Never expire
        #[arg(long, conflicts_with = "expires_at")]
        no_expiration: bool,
        /// A JSON object that replaces the grant's
        #[arg(long, value_name = "JSON")]
        metadata: Option<Metadata>,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Remove what is left of a grant
    VoidGrant {
        grant: GrantId,
        /// Why, for the ledger
        #[arg(long)]
        note: Option<String>,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Spend credit on usage, all or nothing
    #[command(
        after_help = "Example:\n  drawdown wallet debit acme/main --credits 1.5 --usage-event-id req-93"
    )]
    Debit {
        #[command(flatten)]
        args: CreditArgs,
        /// Each event is debited once [default: the key]
        #[arg(long, value_name = "ID")]
        usage_event_id: Option<String>,
        /// What was used
        #[arg(long, value_name = "ID")]
        feature_id: Option<String>,
        /// A JSON object of your own, kept with the debit
        #[arg(long, value_name = "JSON")]
        metadata: Option<Metadata>,
    },
    /// Correct a balance, up or down
    #[command(
        after_help = "Example:\n  drawdown wallet adjust acme/main --credits -5 --note 'Granted twice'"
    )]
    Adjust {
        #[command(flatten)]
        args: CreditArgs,
        /// Why, for the ledger
        #[arg(long)]
        note: String,
    },
    /// Undo a debit, an adjustment, a free grant or a forfeiture
    #[command(after_help = "`drawdown wallet transactions WALLET` lists the ids.")]
    Reverse(Box<Reversal>),
    /// Move credit to another wallet of the same currency
    #[command(after_help = "Example:\n  drawdown wallet transfer acme/main acme/team --credits 20")]
    Transfer {
        #[command(flatten)]
        args: CreditArgs,
        /// The wallet that receives it
        target: String,
    },
}

#[derive(clap::Args)]
pub(crate) struct Reversal {
    #[command(flatten)]
    wallet: WalletArg,
    /// The transaction's id
    transaction: EntryId,
    /// In the wallet's credits [default: all that is not reversed yet]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    credits: Option<Credits>,
    /// Why, for the ledger
    #[arg(long)]
    note: Option<String>,
    /// The wallet that gets forfeited credit [default: the same, or the default one if it has ended]
    #[arg(long, value_name = "WALLET")]
    to: Option<String>,
    /// When forfeited credit expires [default: as it would have, or after expiry.restored_life]
    #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
    expires_at: Option<GivenTime>,
    /// Let forfeited credit never expire
    #[arg(long, conflicts_with = "expires_at")]
    no_expiration: bool,
    #[command(flatten)]
    key: KeyArg,
}

impl Reversal {
    async fn perform(self, db: &Db) -> Result<WalletView> {
        let target_wallet_id = match &self.to {
            Some(wallet) => Some(resolve(db, wallet).await?),
            None => None,
        };
        let reversal = ReverseTransaction {
            wallet_id: self.wallet.id(db).await?,
            transaction_id: self.transaction,
            credits: self.credits,
            note: self.note,
            target_wallet_id,
            expires_at: (self.no_expiration || self.expires_at.is_some())
                .then_some(self.expires_at),
        };
        self.key.perform(db, reversal).await
    }
}

impl Command {
    pub(crate) async fn run(self, db: &Db, output: Output) -> Result<()> {
        let wallet = match self {
            Self::TopUp(CreditArgs { wallet, credits, key }) => {
                key.perform(
                    db,
                    TopUp { wallet_id: wallet.id(db).await?, credits, source: GrantSource::Manual },
                )
                .await?
            }
            Self::Debit {
                args: CreditArgs { wallet, credits, key },
                usage_event_id,
                feature_id,
                metadata,
            } => {
                let usage_event_id = usage_event_id.or(Some(key.key.clone()));
                key.perform_as_set(
                    db,
                    Debit {
                        wallet: DebitTarget::Id(wallet.id(db).await?),
                        credits,
                        usage_event_id,
                        feature_id,
                        metadata,
                    },
                )
                .await?
            }
            Self::Adjust { args: CreditArgs { wallet, credits, key }, note } => {
                key.perform(db, Adjust { wallet_id: wallet.id(db).await?, credits, note }).await?
            }
            Self::Grant {
                args: CreditArgs { wallet, credits, key },
                price: PriceArgs { kind, price_cents, price_currency },
                priority,
                expires_at,
                reference,
                description,
                effective_at,
                metadata,
            } => {
                let record = GrantRecord {
                    wallet_id: Some(wallet.id(db).await?),
                    reference,
                    credits,
                    kind,
                    priority,
                    expires_at,
                    description,
                    effective_at,
                    metadata,
                    price_cents,
                    price_currency,
                    ..GrantRecord::default()
                };
                return output.show(&key.perform(db, record).await?, |grant| {
                    show::grants(std::slice::from_ref(grant))
                });
            }
            Self::UpdateGrant { grant, expires_at, no_expiration, metadata, key } => {
                let expires_at = (no_expiration || expires_at.is_some()).then_some(expires_at);
                let update =
                    UpdateGrant { grant_id: grant, expires_at, metadata: metadata.map(Some) };
                let updated = key.perform(db, update).await?;
                return output.show(&updated, |grant| show::grants(std::slice::from_ref(grant)));
            }
            Self::Reverse(reversal) => reversal.perform(db).await?,
            Self::VoidGrant { grant, note, key } => {
                let voided = key.perform(db, VoidGrant { grant_id: grant, note }).await?;
                return output.show(&voided, |grant| show::grants(std::slice::from_ref(grant)));
            }
            Self::Transfer { args: CreditArgs { wallet, credits, key }, target } => {
                let transfer = Transfer {
                    source_wallet_id: wallet.id(db).await?,
                    target_wallet_id: resolve(db, &target).await?,
                    credits,
                };
                return output.show(&key.perform(db, transfer).await?, |moved| {
                    show::list([&moved.source_wallet, &moved.target_wallet])
                });
            }
        };
        output.show(&wallet, show::summary)
    }
}
