//! Finds wallets by the names that users give them.

use std::collections::HashMap;

use crate::billing::customers::{self, Locked};
use crate::platform::db::{Connection, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};

/// A wallet as a record names it: in a file by customer and code, in a request by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WalletName<'a> {
    Id(WalletId),
    Code { customer_id: &'a str, code: &'a str },
}

impl<'a> WalletName<'a> {
    pub(crate) fn new(id: Option<WalletId>, customer_id: &'a str, code: &'a str) -> Self {
        id.map_or(Self::Code { customer_id, code }, Self::Id)
    }

    fn not_found(self) -> Error {
        match self {
            Self::Id(id) => Error::not_found("wallet", id),
            Self::Code { customer_id, code } => {
                Error::not_found("wallet", format!("{customer_id}/{code}"))
            }
        }
    }
}

/// The wallets that a set of records names.
pub(crate) struct WalletLookup<'a>(HashMap<WalletName<'a>, (WalletId, CustomerKey)>);

impl<'a> WalletLookup<'a> {
    pub(crate) async fn find(
        conn: &mut Connection,
        names: impl IntoIterator<Item = WalletName<'a>>,
    ) -> Result<Self> {
        // Postgres cannot take a NUL, and no stored name has one.
        let has_nul = |name: &WalletName| match name {
            WalletName::Id(_) => false,
            WalletName::Code { customer_id, code } => {
                customer_id.contains('\0') || code.contains('\0')
            }
        };
        let names: Vec<_> = names.into_iter().filter(|name| !has_nul(name)).collect();
        let (ids, customer_ids, codes): (Vec<_>, Vec<_>, Vec<_>) = names
            .iter()
            .map(|name| match *name {
                WalletName::Id(id) => (Some(id), None, None),
                WalletName::Code { customer_id, code } => (None, Some(customer_id), Some(code)),
            })
            .collect();
        let rows = sqlx::query!(
            r#"SELECT n.number AS "number!", w.id, w.customer_key
               FROM unnest($1::uuid[], $2::text[], $3::text[]) WITH ORDINALITY AS n (id, customer_id, code, number),
               LATERAL (SELECT id, customer_key FROM wallets WHERE id = coalesce(n.id, (
                   SELECT id FROM wallets WHERE code = n.code
                   AND customer_key = (SELECT key FROM customers WHERE customer_id = n.customer_id))) LIMIT 1) w"#,
            ids as _, customer_ids as _, codes as _,
        )
        .fetch_all(conn)
        .await?;
        Ok(Self(
            rows.into_iter()
                .map(|row| (names[row.number as usize - 1], (row.id, row.customer_key)))
                .collect(),
        ))
    }

    pub(crate) fn id(&self, name: WalletName<'a>) -> Result<WalletId> {
        self.0.get(&name).map(|&(id, _)| id).ok_or_else(|| name.not_found())
    }

    pub(crate) async fn lock_owners(&self, tx: &mut Tx) -> Result<Locked> {
        let keys: Vec<_> = self.0.values().map(|&(_, key)| key).collect();
        customers::lock(tx, &keys).await
    }
}

/// Reads a wallet's id, or `CUSTOMER/CODE`. Either part may hold slashes of its own.
pub(crate) async fn resolve(conn: &mut Connection, text: &str) -> Result<WalletId> {
    let by_code = text
        .match_indices('/')
        .map(|(at, _)| WalletName::Code { customer_id: &text[..at], code: &text[at + 1..] });
    let readings: Vec<_> = by_code.chain(text.parse().ok().map(WalletName::Id)).collect();
    let found = WalletLookup::find(conn, readings).await?;
    let mut ids = found.0.values().map(|&(id, _)| id);
    match (ids.next(), ids.next()) {
        (Some(id), None) => Ok(id),
        (Some(_), Some(_)) => Err(Error::invalid(
            "wallet",
            format!("{text:?} could mean several wallets; give its id"),
        )),
        (None, _) => Err(Error::not_found("wallet", text)),
    }
}
