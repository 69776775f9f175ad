//! A wallet's life: creation, credit in and out, holds, transfers and expiry.
//!
//! Most files hold one kind of request, which checks its input and moves money through `ledger`.
//! `view` is a wallet as users see it. Start at `adjust.rs`, which is a small example.

mod adjust;
pub(super) mod after_undo;
mod create;
pub(crate) mod currencies;
mod debits;
mod default;
mod expiry;
pub(crate) mod grant_list;
mod grants;
mod holds;
mod lifecycle;
mod price;
mod reverse;
mod transfer;
mod view;

pub(crate) use adjust::Adjust;
pub(crate) use create::WalletRecord;
pub(crate) use currencies::CurrencyRecord;
pub(crate) use debits::{Debit, DebitTarget, debit_each};
pub(crate) use default::{create_on_demand, default_wallet, find_or_create_default};
pub(crate) use expiry::expire_due;
pub(crate) use grants::{GrantRecord, TopUp, UpdateGrant, VoidGrant};
pub(crate) use holds::{
    ChangeHold, HoldChange, HoldView, PlaceHold, find as find_hold, list as list_holds,
};
pub(crate) use lifecycle::{SetStatus, UpdateWallet};
pub(crate) use reverse::ReverseTransaction;
pub(crate) use transfer::{Transfer, Transferred};
pub(crate) use view::{WalletFilter, WalletView, find, list, of_customer, read, stream};

pub(crate) use crate::billing::ledger::resolve;

use crate::billing::ledger::{Books, Reason, WalletWriter};
use crate::platform::db::Tx;
use crate::types::error::{Context, Result};
use crate::types::ids::{TopUpId, WalletId};
use crate::types::money::{Credits, Currency, Value};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum WalletError {
    #[error("a customer has at most {0} wallets that are not terminated")]
    TooManyWallets(usize),
    #[error("a transfer needs two different wallets")]
    SameWallet,
    #[error("a transfer needs one currency, not {0} and {1}")]
    CurrencyMismatch(Currency, Currency),
    #[error(
        "the target wallet pays fee types that the source wallet does not, so the transfer would widen applies_to"
    )]
    TransferWidensAppliesTo,
    #[error("top-up {0} was paid for after its wallet had ended, so refund it instead")]
    PurchaseNeedsRefund(TopUpId),
    #[error(
        "only a debit, an adjustment, a free grant or a forfeiture can be reversed, and this is {0}"
    )]
    TransactionNotReversible(Reason),
    #[error("only {0} credits of that transaction are left to reverse")]
    MoreThanReversible(Credits),
}

impl crate::types::error::Refusal for WalletError {}

/// Changes one wallet under its customer's lock, and returns it as it then stands.
async fn change(
    tx: &mut Tx,
    id: WalletId,
    step: impl FnOnce(&mut WalletWriter) -> Result<()>,
) -> Result<WalletView> {
    let mut books = Books::open_for_wallets(tx, &[id]).await?;
    step(&mut books.writer(id)?)?;
    books.save(tx).await?;
    find(tx.conn(), id).await
}

/// The value of a request's `credits`, which must be above zero.
fn value_of(writer: &WalletWriter, credits: Credits) -> Result<Value> {
    credits
        .above_zero()
        .and_then(|credits| writer.wallet().denomination.value_of(credits))
        .field("credits")
}
