//! A wallet as it stands under its customer's lock.

use super::{Grant, Hold};
use crate::types::calendar::DateTime;
use crate::types::ids::{CustomerKey, GrantId, WalletId};
use crate::types::money::{Denomination, Value};

crate::types::text::word_enum! {
    pub(crate) enum WalletStatus as "wallet_status", "snake_case" { Active, Frozen, Terminated }
}

#[derive(Debug)]
pub(crate) struct Wallet {
    pub id: WalletId,
    pub customer_key: CustomerKey,
    pub ordinal: i32,
    pub code: Option<String>,
    pub status: WalletStatus,
    pub priority: i16,
    pub denomination: Denomination,
    pub applies_to: Option<Vec<String>>,
    pub expiration_at: Option<DateTime>,
    pub(super) low_balance: Option<Value>,
    pub(super) wake_at_or_below: Option<Value>,
    pub(super) head: LedgerHead,
    /// In draw order: the open ones, and any others that were asked for.
    pub(super) grants: Vec<Grant>,
    /// Those that were asked for.
    pub(super) holds: Vec<Hold>,
    pub(super) changes: Changes,
}

/// Where the wallet's ledger ends.
#[derive(Debug, Default)]
pub(super) struct LedgerHead {
    pub sequence: i64,
    pub balance: Value,
    pub consumed: Value,
    pub transaction_count: i64,
    pub written_at: Option<DateTime>,
}

/// What has happened to the wallet since it was read.
#[derive(Debug, Default)]
pub(super) struct Changes {
    /// Its grants do not add up to its ledger.
    pub damaged: bool,
    pub status_changed: bool,
    pub took_deposit: bool,
    pub woken: bool,
    pub forfeited: Value,
}

impl Wallet {
    pub(crate) fn grants(&self) -> &[Grant] {
        &self.grants
    }

    pub(crate) fn grant(&self, id: GrantId) -> Option<&Grant> {
        self.grants.iter().find(|grant| grant.id == id)
    }

    pub(crate) fn is_expired_at(&self, time: DateTime) -> bool {
        self.expiration_at.is_some_and(|expiry| expiry <= time)
    }

    /// Whether the wallet may spend, and take new credit, at `time`.
    pub(crate) fn is_usable_at(&self, time: DateTime) -> bool {
        self.status == WalletStatus::Active && !self.is_expired_at(time)
    }

    /// The credit in hand that has not expired by `time`.
    pub(crate) fn balance_at(&self, time: DateTime) -> Value {
        if self.is_expired_at(time) {
            return Value::ZERO;
        }
        self.grants.iter().filter(|grant| grant.is_live_at(time)).map(|grant| grant.remaining).sum()
    }

    /// The balance on the ledger, which includes expired credit until that is forfeited.
    pub(crate) fn ledger_balance(&self) -> Value {
        self.head.balance
    }

    /// When `grant` stops being usable: at its own expiry, or at the wallet's.
    pub(crate) fn expiry_of(&self, grant: &Grant) -> Option<DateTime> {
        [grant.expires_at, self.expiration_at].into_iter().flatten().min()
    }

    /// Returns where it went.
    pub(super) fn insert_grant(&mut self, grant: Grant) -> usize {
        let index = self.grants.partition_point(|other| other.draw_order() < grant.draw_order());
        self.grants.insert(index, grant);
        index
    }
}
