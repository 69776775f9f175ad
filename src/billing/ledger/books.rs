//! The wallets of a set of locked customers, in memory.

use std::collections::HashMap;

use chrono::TimeDelta;

use super::entry::PendingWrites;
use super::{Wallet, WalletWriter};
use crate::billing::customers::Locked;
use crate::platform::events::Outbox;
use crate::platform::runs::RunStats;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::Value;

pub(crate) struct Books {
    pub(super) customers: Locked,
    /// Sorted by customer, then in draw order.
    pub(super) wallets: Vec<Wallet>,
    pub(super) index_by_id: HashMap<WalletId, usize>,
    pub(super) writes: PendingWrites,
    pub(super) has_expired_holds: bool,
}

impl Books {
    /// Business time, read once, after the locks were taken.
    pub(crate) fn now(&self) -> DateTime {
        self.writes.now
    }

    /// Whatever expired by this time is past its grace too.
    pub(crate) fn lapsed_by(&self) -> DateTime {
        self.writes.lapsed_by
    }

    /// The time at which credit must have been live to pay an invoice for a period that ends at
    /// `period_end`: now or, during the grace, that period's last instant.
    pub(crate) fn invoice_time(&self, period_end: Option<DateTime>) -> DateTime {
        period_end.map_or(self.now(), |end| {
            (end - TimeDelta::microseconds(1)).clamp(self.lapsed_by(), self.now())
        })
    }

    pub(crate) fn customers(&self) -> &Locked {
        &self.customers
    }

    pub(crate) fn outbox(&mut self) -> &mut Outbox {
        &mut self.writes.outbox
    }

    pub(crate) fn wallets(&self) -> &[Wallet] {
        &self.wallets
    }

    /// In draw order: priority, then order of creation.
    pub(crate) fn wallets_of(&self, customer: CustomerKey) -> &[Wallet] {
        let start = self.wallets.partition_point(|wallet| wallet.customer_key < customer);
        let count = self.wallets[start..].partition_point(|wallet| wallet.customer_key == customer);
        &self.wallets[start..start + count]
    }

    pub(crate) fn wallet(&self, id: WalletId) -> Result<&Wallet> {
        Ok(&self.wallets[self.index_of(id)?])
    }

    /// Opens a wallet for writing, unless its records contradict each other.
    pub(crate) fn writer(&mut self, id: WalletId) -> Result<WalletWriter<'_>> {
        let index = self.index_of(id)?;
        let wallet = &mut self.wallets[index];
        let customer = self
            .customers
            .get(wallet.customer_key)
            .ok_or_else(|| Error::not_found("wallet", id))?;
        let writer = WalletWriter { wallet, writes: &mut self.writes, customer };
        if writer.wallet.changes.damaged {
            return Err(Error::Damaged(format!(
                "the grants of wallet {} do not add up to its ledger",
                writer.name()
            )));
        }
        Ok(writer)
    }

    /// Refuses, as [`Self::writer`] does, a wallet whose balance cannot be trusted.
    pub(crate) fn require_sound(&mut self, customer: CustomerKey) -> Result<()> {
        let damaged = self
            .wallets_of(customer)
            .iter()
            .find(|wallet| wallet.changes.damaged)
            .map(|wallet| wallet.id);
        damaged.map_or(Ok(()), |id| self.writer(id).map(drop))
    }

    /// Adds what has been forfeited since the books were read to a run's figures.
    pub(crate) fn count_forfeits(&self, stats: &mut RunStats) {
        for wallet in self.wallets.iter().filter(|wallet| wallet.changes.forfeited > Value::ZERO) {
            stats.amount("forfeited", &wallet.denomination.currency, wallet.changes.forfeited);
        }
    }

    pub(super) fn index_of(&self, id: WalletId) -> Result<usize> {
        self.index_by_id.get(&id).copied().ok_or_else(|| Error::not_found("wallet", id))
    }
}
