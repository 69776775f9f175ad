//! A wallet's ongoing balance: what it will hold once the invoices that are waiting are settled.

use std::collections::HashMap;

use chrono::TimeDelta;

use super::Basis;
use super::catalog::Catalog;
use super::rules::{self, ThresholdRule};
use crate::billing::customers;
use crate::billing::invoices::projection::{self, ProjectedWallet};
use crate::billing::ledger::{Books, Wallet, WalletStatus};
use crate::billing::wallets::{self, WalletView};
use crate::platform::db::Tx;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Value;

fn buys_ahead(rule: &ThresholdRule) -> bool {
    rule.enabled && rule.basis == Basis::AfterInvoices
}

/// The balances that rules which buy ahead go by. `rules` are sorted by customer.
///
/// Each is the wallet's balance less what no other wallet's credit can pay. A share that another
/// wallet could pay does not count, because it would grow with each purchase and call for the next.
pub(super) async fn for_rules(
    tx: &mut Tx,
    books: &Books,
    rules: &[ThresholdRule],
) -> Result<HashMap<WalletId, Value>> {
    let ahead = || rules.iter().filter(|rule| buys_ahead(rule));
    let mut customers = Vec::from_iter(ahead().map(|rule| rule.customer_key));
    customers.dedup();
    let upcoming = projection::upcoming_invoices(tx, &customers).await?;
    let mut balances = HashMap::new();
    if upcoming.is_empty() {
        return Ok(balances);
    }
    let packages = Vec::from_iter(ahead().filter_map(|rule| rule.package_code.as_deref()));
    let catalog = Catalog::read(tx.conn(), &packages).await?;
    let on_its_way = being_charged(tx, &customers).await?;
    for rules in rules.chunk_by(|a, b| a.customer_key == b.customer_key) {
        let Some(invoices) = upcoming.get(&rules[0].customer_key) else { continue };
        let mut usable = Vec::from_iter(books.wallets_of(rules[0].customer_key));
        usable.retain(|wallet| wallet.is_usable_at(books.now()));
        let rule_of =
            |wallet: &Wallet| rules.iter().find(|it| it.wallet_id == wallet.id && buys_ahead(it));
        let projected = Vec::from_iter(usable.iter().map(|wallet| ProjectedWallet {
            currency: &wallet.denomination.currency,
            applies_to: wallet.applies_to.as_deref(),
            balance: wallet.balance() + on_its_way.get(&wallet.id).copied().unwrap_or_default(),
            buys_ahead: rule_of(wallet).is_some(),
        }));
        for (n, wallet) in usable.iter().enumerate() {
            let Some(rule) = rule_of(wallet) else { continue };
            let package = rule.package_code.as_deref().and_then(|code| catalog.package(code).ok());
            let end = horizon(wallet, &usable, package.and_then(|it| it.valid_days), books.now());
            let mut emptied = projected.clone();
            emptied[n].balance = Value::ZERO;
            projection::project(&mut emptied, invoices.iter().filter(|it| it.is_within(end)));
            balances.insert(wallet.id, wallet.balance() + emptied[n].balance);
        }
    }
    Ok(balances)
}

/// Each wallet's credit that a card may already have paid for. Another wallet's rule must not buy
/// for the same invoices meanwhile.
async fn being_charged(tx: &mut Tx, customers: &[CustomerKey]) -> Result<HashMap<WalletId, Value>> {
    let sums = sqlx::query!(
        r#"SELECT w.id, sum(a.amount) AS "value!: Value"
           FROM wallets w JOIN top_ups_being_charged a ON a.wallet_id = w.id
           WHERE w.customer_key = ANY ($1) GROUP BY 1"#,
        customers as _,
    );
    let sums = sums.map(|sum| (sum.id, sum.value)).fetch_all(tx.conn()).await?;
    Ok(sums.into_iter().collect())
}

/// How far ahead a rule buys. Past this moment, what it buys now will have expired, or a new
/// period's credit will have come and may be enough.
fn horizon(
    wallet: &Wallet,
    usable: &[&Wallet],
    valid_days: Option<i32>,
    now: DateTime,
) -> Option<DateTime> {
    let currency = &wallet.denomination.currency;
    let alike = usable.iter().filter(|other| other.denomination.currency == *currency);
    let periods = alike.flat_map(|other| other.rules()).filter_map(|rule| rule.next_period_at);
    let purchase_expiry = valid_days.map(|days| now + TimeDelta::days(days.into()));
    periods.chain(wallet.expiration_at).chain(purchase_expiry).min()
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
