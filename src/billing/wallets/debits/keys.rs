//! A debit's keys: the one that its caller gave, and its usage event's id.

use std::collections::HashMap;

use super::Item;
use super::targets::{PossibleWallet, Target};
use crate::billing::ledger::Wallet;
use crate::platform::db::{Connection, Unnest, UsedKeys, row};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Value;

/// What is kept in order to give a debit's reply again.
#[derive(Clone)]
pub(super) enum StoredReply {
    /// The reply is made anew from the ledger.
    Entry(ReplyBasis),
    /// The reply's JSON, as earlier releases stored it.
    Whole(String),
}

/// What a reply shows that the wallet's history does not tell.
#[derive(Clone, Copy)]
pub(super) struct ReplyBasis {
    /// Of the debit's last entry.
    pub sequence: i64,
    pub pending: Value,
}

impl StoredReply {
    /// Whole replies are older than any undo.
    fn is_after(&self, sequence: i64) -> bool {
        matches!(self, Self::Entry(basis) if basis.sequence > sequence)
    }

    /// As it is stored under a caller's key.
    fn to_json(&self) -> String {
        match self {
            Self::Entry(ReplyBasis { sequence, pending }) => {
                format!("[{sequence},{pending}]")
            }
            Self::Whole(reply) => reply.clone(),
        }
    }

    fn from_json(json: &str) -> Result<Self> {
        if !json.starts_with('[') {
            return Ok(Self::Whole(json.into()));
        }
        let (sequence, pending) =
            serde_json::from_str(json).context("cannot read the stored result")?;
        Ok(Self::Entry(ReplyBasis { sequence, pending }))
    }
}

/// The keys of a set of debits that have been used, before this transaction or in it.
pub(super) struct DebitKeys<'a> {
    given: UsedKeys<'a>,
    events: HashMap<(WalletId, &'a str), (i64, StoredReply)>,
    unsaved_events: Vec<EventRow<'a>>,
}

row! {
    struct EventRow<'a> {
        customer_key: CustomerKey,
        fingerprint: i64,
        sequence: i64,
        wallet_id: WalletId,
        usage_event_id: &'a str,
        pending: Option<Value>,
    }
}

impl<'a> DebitKeys<'a> {
    /// A customer's usage events cannot change while its lock is held.
    pub(super) async fn read(
        conn: &mut Connection,
        items: &[Item<'a>],
        targets: &[Target],
    ) -> Result<Self> {
        let given =
            UsedKeys::read(conn, items.iter().filter_map(|item| item.key).collect()).await?;
        let (customers, ids): (Vec<_>, Vec<_>) = std::iter::zip(items, targets)
            .filter_map(|(item, target)| target.customer.zip(item.debit.usage_event_id.as_deref()))
            // Postgres cannot take a NUL, and no stored id has one.
            .filter(|(_, id)| !id.contains('\0'))
            .unzip();
        let mut events = HashMap::with_capacity(ids.len());
        if !ids.is_empty() {
            let stored = sqlx::query!(
                r#"SELECT n.number AS "number!", k.wallet_id AS "wallet_id: WalletId", k.fingerprint,
                          k.sequence, k.pending AS "pending: Value",
                          k.reply::text
                   FROM unnest($1::bigint[], $2::text[]) WITH ORDINALITY AS n (customer, id, number),
                   LATERAL (SELECT * FROM debit_keys
                            WHERE customer_key = n.customer AND usage_event_id = n.id OFFSET 0) k"#,
                &customers as _,
                &ids as _,
            );
            for row in stored.fetch_all(conn).await? {
                let pending = row.pending.unwrap_or_default();
                let stored_reply = match row.sequence {
                    Some(sequence) => StoredReply::Entry(ReplyBasis { sequence, pending }),
                    None => StoredReply::Whole(row.reply.unwrap_or_default()),
                };
                let id = ids[row.number as usize - 1];
                events.insert((row.wallet_id, id), (row.fingerprint, stored_reply));
            }
        }
        Ok(Self { given, events, unsaved_events: Vec::new() })
    }

    pub(super) fn is_any_used(&self, items: &[Item<'a>]) -> bool {
        let mut given = items.iter().filter_map(|item| item.key);
        !self.events.is_empty() || given.any(|key| self.given.first_use(key).is_some())
    }

    /// The wallet and the stored reply of the debit that `item` repeats. It refuses other content.
    pub(super) fn recognize(
        &mut self,
        item: Item<'a>,
        target: &Target,
    ) -> Result<Option<(WalletId, StoredReply)>> {
        if let Some((key, first)) = item.key.and_then(|key| Some((key, self.given.first_use(key)?)))
        {
            for &PossibleWallet { id: wallet, .. } in &target.possible_wallets {
                if item.debit.fingerprint(wallet)? == first.fingerprint {
                    return Ok(Some((wallet, StoredReply::from_json(&first.result)?)));
                }
            }
            return Err(key.reused());
        }

        let Some(id) = item.debit.usage_event_id.as_deref() else { return Ok(None) };
        let mut outcome = Ok(None);
        for &PossibleWallet { id: wallet, last_sequence } in &target.possible_wallets {
            let Some((first, stored_reply)) = self.events.get(&(wallet, id)) else { continue };
            if last_sequence.is_some_and(|last| stored_reply.is_after(last)) {
                continue;
            }
            let fingerprint = item.debit.fingerprint(wallet)?;
            if shortened(&fingerprint) == *first {
                // A retry that was recognized by its event uses up the caller's key as well.
                if let Some(key) = item.key {
                    self.given.add(key, fingerprint, stored_reply.to_json());
                }
                return Ok(Some((wallet, stored_reply.clone())));
            }
            outcome = Err(Error::KeyReused { what: "usage_event_id", key: id.into() });
        }
        outcome
    }

    /// Uses up the keys of a debit that has just been made.
    pub(super) fn add(
        &mut self,
        item: Item<'a>,
        wallet: &Wallet,
        fingerprint: Vec<u8>,
        basis: ReplyBasis,
    ) {
        let stored_reply = StoredReply::Entry(basis);
        if let Some(id) = item.debit.usage_event_id.as_deref() {
            self.unsaved_events.push(EventRow {
                customer_key: wallet.customer_key,
                fingerprint: shortened(&fingerprint),
                sequence: basis.sequence,
                wallet_id: wallet.id,
                usage_event_id: id,
                pending: Some(basis.pending).filter(|pending| *pending != Value::ZERO),
            });
            self.events.insert((wallet.id, id), (shortened(&fingerprint), stored_reply.clone()));
        }
        if let Some(key) = item.key {
            self.given.add(key, fingerprint, stored_reply.to_json());
        }
    }

    pub(super) async fn save(self, conn: &mut Connection) -> Result<()> {
        // For a group of a few dozen, COPY would cost more to set up than it saves.
        let insert = Unnest::new("INSERT INTO debit_keys ({columns}) SELECT * FROM {rows}");
        insert.execute(conn, &self.unsaved_events).await?;
        self.given.save(conn).await
    }
}

/// Eight bytes are plenty to tell two debits of one event apart.
fn shortened(fingerprint: &[u8]) -> i64 {
    i64::from_be_bytes(fingerprint.first_chunk().copied().unwrap_or_default())
}
