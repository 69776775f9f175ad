//! Finds the wallet that each debit means.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::Item;
use crate::platform::db::Connection;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Currency;
use crate::types::text::check_name;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DebitTarget {
    Id(WalletId),
    Code {
        customer_id: String,
        code: String,
    },
    /// The customer's default wallet in that currency.
    Default {
        customer_id: String,
        currency: Currency,
    },
}

pub(super) struct Target {
    pub customer: Option<CustomerKey>,
    pub wallet: Result<WalletId>,
    /// Where an earlier try of the same debit may have gone. A default wallet can change between
    /// two tries, so for one of those they are all of the customer's wallets in the currency.
    /// [`super::undone`] adds those that they replaced.
    pub possible_wallets: Vec<PossibleWallet>,
}

#[derive(Clone, Copy)]
pub(super) struct PossibleWallet {
    pub id: WalletId,
    /// If it is set, only the debits up to this entry of the wallet's ledger count.
    pub last_sequence: Option<i64>,
}

impl From<WalletId> for PossibleWallet {
    fn from(id: WalletId) -> Self {
        Self { id, last_sequence: None }
    }
}

impl Target {
    pub(super) fn wallet_id(&self) -> Option<WalletId> {
        self.wallet.as_ref().ok().copied()
    }
}

/// The wallets and the customers that `items` name.
pub(super) fn names<'a>(items: &[Item<'a>]) -> (Vec<WalletId>, Vec<&'a str>) {
    let (mut wallets, mut customer_ids) = (Vec::new(), IndexSet::new());
    for item in items {
        match &item.debit.wallet {
            DebitTarget::Id(id) => wallets.push(*id),
            DebitTarget::Code { customer_id, .. } | DebitTarget::Default { customer_id, .. } => {
                // Postgres cannot take a NUL, and no stored name has one.
                customer_ids.extend(Some(&**customer_id).filter(|id| !id.contains('\0')));
            }
        }
    }
    (wallets, customer_ids.into_iter().collect())
}

/// The wallets of the customers that debits name, in draw order.
pub(super) struct Targets(HashMap<String, Vec<NamedWallet>>);

struct NamedWallet {
    customer_id: String,
    id: WalletId,
    customer_key: CustomerKey,
    code: Option<String>,
    currency: Currency,
    can_be_default: bool,
}

impl Targets {
    /// Debits that give a wallet's id cost no round trip here.
    pub(super) async fn read(conn: &mut Connection, customer_ids: &[&str]) -> Result<Self> {
        let mut by_customer = HashMap::<_, Vec<_>>::new();
        if !customer_ids.is_empty() {
            let wallets = sqlx::query_as!(
                NamedWallet,
                r#"SELECT n.customer_id AS "customer_id!", w.id, w.customer_key, w.code, w.currency,
                          can_be_default(w.status, w.expiration_at, w.applies_to) AS "can_be_default!"
                   FROM unnest($1::text[]) n (customer_id), LATERAL (
                       SELECT * FROM wallets
                       WHERE customer_key = (SELECT key FROM customers WHERE customer_id = n.customer_id)
                       OFFSET 0) w
                   ORDER BY w.priority, w.ordinal"#,
                customer_ids as _,
            );
            for mut wallet in wallets.fetch_all(conn).await? {
                by_customer
                    .entry(std::mem::take(&mut wallet.customer_id))
                    .or_default()
                    .push(wallet);
            }
        }
        Ok(Self(by_customer))
    }

    /// The customer of a wallet that is named by its id is left for the caller to fill in.
    pub(super) fn find(&self, target: &DebitTarget) -> Target {
        match target {
            DebitTarget::Id(id) => {
                Target { customer: None, wallet: Ok(*id), possible_wallets: vec![(*id).into()] }
            }
            DebitTarget::Code { customer_id, code } => {
                let is_named = |wallet: &NamedWallet| wallet.code.as_ref() == Some(code);
                let missing = || Error::not_found("wallet", format!("{customer_id}/{code}"));
                self.choose(customer_id, is_named, is_named, missing)
            }
            DebitTarget::Default { customer_id, currency } => {
                let is_alike = |wallet: &NamedWallet| wallet.currency == *currency;
                let name = || format!("{customer_id}/{}", currency.as_typed());
                let missing = || Error::not_found("default wallet", name());
                self.choose(customer_id, is_alike, |wallet| wallet.can_be_default, missing)
            }
        }
    }

    fn choose(
        &self,
        customer_id: &String,
        is_possible: impl Fn(&NamedWallet) -> bool,
        is_eligible: impl Fn(&NamedWallet) -> bool,
        missing: impl FnOnce() -> Error,
    ) -> Target {
        let wallets = self.0.get(customer_id).map_or(&[][..], Vec::as_slice);
        let possible = || wallets.iter().filter(|wallet| is_possible(wallet));
        let chosen = possible().find(|wallet| is_eligible(wallet)).map(|wallet| wallet.id);
        Target {
            customer: wallets.first().map(|wallet| wallet.customer_key),
            wallet: check_name("customer_id", customer_id)
                .and_then(|()| chosen.ok_or_else(missing)),
            possible_wallets: possible().map(|wallet| wallet.id.into()).collect(),
        }
    }
}
