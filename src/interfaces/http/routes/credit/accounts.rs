//! Everything that a wallet screen shows about each balance.

use std::cmp::Reverse;

use super::auto_top_ups::{CreditAutoTopup, CreditAutoTopupRuntime};
use super::catalog::CreditCurrency;
use super::ledger::CreditGrant;
use super::paging::{After, CursorPage};
use super::{MinorUnits, Subject};
use crate::billing::ledger::{Funding, ReadScope, WalletStatus, refresh};
use crate::billing::top_ups::{self, FundingMethod};
use crate::billing::wallets::{self, WalletView, currencies, grant_list};
use crate::interfaces::http::routes::prelude::*;
use crate::types::money::Currency;

/// `credit-grants` has the rest.
const MAX_GRANTS_SHOWN: i64 = 100;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditAccount {
    /// The wallet's id.
    id: WalletId,
    customer_id: String,
    credit_currency_id: Currency,
    code: Option<String>,
    name: Option<String>,
    status: CreditAccountStatus,
    balance: MinorUnits,
    /// What is left once waiting invoices are settled. It may be below zero.
    ongoing_balance: MinorUnits,
    expires_at: Option<DateTime>,
    /// Wallets with a lower number are drawn on first.
    priority: i16,
    /// The fee types that it may pay. Null means all.
    applies_to: Option<Vec<String>>,
    currency: CreditCurrency,
    /// The first 100 that can be spent, in the order in which they will be.
    grants: Vec<CreditGrant>,
    auto_topup: CreditAutoTopup,
    auto_topup_runtime: CreditAutoTopupRuntime,
    effective_funding_method: FundingMethod,
    /// Whether the customer has a saved card.
    has_payment_method: bool,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum CreditAccountStatus {
    Active,
    Frozen,
    Closed,
}

pub(crate) async fn list(
    subject: Subject,
    after: After<WalletId>,
) -> Result<CursorPage<CreditAccount>> {
    let customer = subject.customer().await?;
    refresh(&subject.caller.db, ReadScope::customer(&customer.key)).await?;
    let mut tx = subject.caller.db.snapshot().await?;
    let mut wallets = wallets::of_customer(tx.conn(), customer.key).await?;
    wallets.retain(|wallet| after.cursor.is_none_or(|cursor| wallet.id < cursor));
    wallets.sort_by_key(|wallet| Reverse(wallet.id));
    let mut page: CursorPage<WalletView> = after.page(wallets, |wallet| wallet.id);
    top_ups::add_ongoing_balances(&mut tx, &mut page.data).await?;

    let ids: Vec<_> = page.data.iter().map(|wallet| wallet.id).collect();
    let rules = top_ups::auto_top_ups(&mut tx, &ids).await?;
    let defined = currencies::all(tx.conn()).await?;
    let mut data = Vec::new();
    for wallet in page.data {
        let mut grants = grant_list::spendable(tx.conn(), wallet.id, MAX_GRANTS_SHOWN).await?;
        grants.iter_mut().for_each(|grant| subject.caller.hide_in_portal(&mut grant.metadata));
        let rule = rules.iter().find(|rule| rule.wallet_id == wallet.id);
        let funding = rule.map_or(Funding::Paid, |rule| rule.funding);
        data.push(CreditAccount {
            id: wallet.id,
            balance: wallet.balance().into(),
            ongoing_balance: wallet.ongoing_balance_cents.unwrap_or(wallet.balance()).into(),
            status: match wallet.status {
                WalletStatus::Active => CreditAccountStatus::Active,
                WalletStatus::Frozen => CreditAccountStatus::Frozen,
                WalletStatus::Terminated => CreditAccountStatus::Closed,
            },
            currency: CreditCurrency::new(&wallet.currency, &defined),
            customer_id: wallet.customer_id,
            credit_currency_id: wallet.currency,
            code: wallet.code,
            name: wallet.name,
            expires_at: wallet.expiration_at,
            priority: wallet.priority,
            applies_to: wallet.applies_to,
            grants: grants.into_iter().map(Into::into).collect(),
            auto_topup: rule.map(Into::into).unwrap_or_default(),
            auto_topup_runtime: rule.map(Into::into).unwrap_or_default(),
            effective_funding_method: FundingMethod::of(funding, &customer),
            has_payment_method: customer.provider_customer_id.is_some()
                && customer.payment_method_id.is_some(),
        });
    }
    Ok(CursorPage { data, next_cursor: page.next_cursor })
}
