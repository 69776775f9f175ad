//! A wallet's ongoing balance: what it will hold once the invoices that are waiting are settled.

use std::collections::HashMap;

use super::Basis;
use super::rules::{self, ThresholdRule};
use crate::billing::customers;
use crate::billing::invoices::projection::{self, ProjectedWallet};
use crate::billing::ledger::{Books, WalletStatus};
use crate::billing::wallets::{self, WalletView};
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::Value;

fn buys_ahead(rule: &ThresholdRule) -> bool {
    rule.enabled && rule.basis == Basis::AfterInvoices
}

/// The ongoing balances of the wallets whose `rules` go by them. `rules` are sorted by customer.
pub(super) async fn for_rules(
    tx: &mut Tx,
    books: &Books,
    rules: &[ThresholdRule],
) -> Result<HashMap<WalletId, Value>> {
    let mut customers =
        Vec::from_iter(rules.iter().filter(|it| buys_ahead(it)).map(|it| it.customer_key));
    customers.dedup();
    let upcoming = projection::upcoming_invoices(tx, &customers).await?;
    let mut balances = HashMap::new();
    for rules in rules.chunk_by(|a, b| a.customer_key == b.customer_key) {
        let Some(invoices) = upcoming.get(&rules[0].customer_key) else { continue };
        let usable = books.wallets_of(rules[0].customer_key).iter();
        let (ids, mut wallets): (Vec<_>, Vec<_>) = usable
            .filter(|wallet| wallet.is_usable_at(books.now()))
            .map(|wallet| {
                let projected = ProjectedWallet {
                    currency: &wallet.denomination.currency,
                    applies_to: wallet.applies_to.as_deref(),
                    balance: wallet.balance(),
                    buys_ahead: rules.iter().any(|it| it.wallet_id == wallet.id && buys_ahead(it)),
                };
                (wallet.id, projected)
            })
            .unzip();
        projection::project(&mut wallets, invoices);
        let ahead = ids.into_iter().zip(wallets).filter(|(_, wallet)| wallet.buys_ahead);
        balances.extend(ahead.map(|(id, wallet)| (id, wallet.balance)));
    }
    Ok(balances)
}

/// Fills in the ongoing balances of `views`, which are wallets of one customer.
pub(crate) async fn add_ongoing_balances(tx: &mut Tx, views: &mut [WalletView]) -> Result<()> {
    let Some(first) = views.first() else { return Ok(()) };
    let customer = customers::find(tx.conn(), &first.customer_id).await?.key;
    let mut balances = HashMap::new();
    if let Some(invoices) = projection::upcoming_invoices(tx, &[customer]).await?.get(&customer) {
        let rules = rules::read(tx.conn(), &[customer]).await?;
        let mut usable = wallets::of_customer(tx.conn(), customer).await?;
        usable.retain(|wallet| wallet.status == WalletStatus::Active);
        let projected = usable.iter().map(|wallet| ProjectedWallet {
            currency: &wallet.currency,
            applies_to: wallet.applies_to.as_deref(),
            balance: wallet.balance(),
            buys_ahead: rules.iter().any(|it| it.wallet_id == wallet.id && buys_ahead(it)),
        });
        let mut projected: Vec<_> = projected.collect();
        projection::project(&mut projected, invoices);
        balances
            .extend(usable.iter().zip(projected).map(|(wallet, after)| (wallet.id, after.balance)));
    }
    for view in views {
        let balance = balances.get(&view.id).copied().unwrap_or(view.balance());
        view.ongoing_balance = Some(view.denomination().credits_of(balance));
        view.ongoing_balance_cents = view.currency.is_money().then_some(balance);
    }
    Ok(())
}
