//! A customer's own wallets, in one request.

use super::credit::Subject;
use super::prelude::*;
use crate::billing::ledger::WalletStatus;
use crate::billing::reports::transactions::{self, TransactionView};
use crate::billing::wallets::{self, WalletFilter, WalletView};

pub(crate) fn add(routes: &mut Routes) {
    routes.get("/portal/wallet", list, "List the customer's wallets, with recent transactions");
}

#[derive(Deserialize, IntoParams)]
struct Filter {
    #[serde(default, deserialize_with = "word")]
    status: Option<WalletStatus>,
}

#[derive(Serialize, ToSchema)]
struct PortalWallet {
    #[serde(flatten)]
    wallet: WalletView,
    /// The latest, newest first.
    transactions: Vec<TransactionView>,
}

async fn list(
    subject: Subject,
    Query(Filter { status }): Query<Filter>,
    page: Page,
) -> Result<Listed<PortalWallet>> {
    let filter = WalletFilter { customer: Some(subject.customer().await?.key), status };
    let wallets = wallets::list(&subject.caller.db, filter, page).await?;
    let mut tx = subject.caller.db.lookup().await?;
    let recent = Page::first(tx.settings().portal.recent_transactions.into());
    let mut items = Vec::new();
    for mut wallet in wallets.items {
        subject.caller.hide_in_portal(&mut wallet.metadata);
        let mut transactions = transactions::list(tx.conn(), &wallet, recent).await?.items;
        transactions.iter_mut().for_each(|item| subject.caller.hide_in_portal(&mut item.metadata));
        items.push(PortalWallet { wallet, transactions });
    }
    Ok(Listed { items, total: wallets.total })
}
