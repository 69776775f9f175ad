//! Guards the sale of a money package that has no rate of its own.
//!
//! Its price is fixed, while its credits are worth whatever the wallet's rate makes them. So it is
//! sold only into a wallet whose rate an operator has chosen, or where no other rate is in use.

use super::Purchase;
use crate::billing::ledger::{Books, WalletStatus};
use crate::billing::top_ups::{Package, WalletChoice};
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;

pub(super) async fn require_certain(
    tx: &mut Tx,
    books: &Books,
    wallet_id: WalletId,
    package: &Package,
    purchase: &Purchase,
) -> Result<()> {
    let is_operators_choice =
        !purchase.by_customer && matches!(purchase.wallet, WalletChoice::Id(_));
    if package.rate_amount.is_some() || !package.currency.is_money() || is_operators_choice {
        return Ok(());
    }
    let problem = if purchase.by_customer && has_other_rates(books, wallet_id)? {
        "your wallets in this currency have different rates, so buy an amount instead"
    } else if is_rate_a_guess(tx, books, wallet_id).await? {
        "has no rate_amount, so it needs a wallet that the operator has made; buy an amount instead"
    } else {
        return Ok(());
    };
    Err(Error::invalid("package_code", problem))
}

/// With several rates to choose from, a customer would take the dearest.
fn has_other_rates(books: &Books, id: WalletId) -> Result<bool> {
    let chosen = books.wallet(id)?;
    let mut live = books.wallets_of(chosen.customer_key).iter().filter(|wallet| {
        wallet.status != WalletStatus::Terminated && !wallet.is_expired_at(books.now())
    });
    Ok(live.any(|other| {
        other.denomination.currency == chosen.denomination.currency
            && other.denomination.rate != chosen.denomination.rate
    }))
}

/// This also covers a wallet that an earlier purchase or rule created.
async fn is_rate_a_guess(tx: &mut Tx, books: &Books, id: WalletId) -> Result<bool> {
    let is_guess = sqlx::query_scalar!(
        r#"SELECT created_on_demand AND EXISTS (
                      SELECT FROM wallets
                      WHERE currency = w.currency AND rate_amount <> 1 AND status <> 'terminated'
                        AND coalesce(expiration_at > $2, true)) AS "is_guess!"
           FROM wallets w WHERE id = $1"#,
        id as _,
        books.now(),
    );
    Ok(is_guess.fetch_one(tx.conn()).await?)
}
