//! The wallets of a set of locked customers, in memory.

use std::collections::HashMap;

use super::entry::PendingWrites;
use super::{InvoiceTimes, SettlementTime, Wallet, WalletWriter};
use crate::billing::customers::Locked;
use crate::platform::events::Outbox;
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};

pub(crate) struct Books {
    pub(super) customers: Locked,
    /// Sorted by customer, then in draw order.
    pub(super) wallets: Vec<Wallet>,
    /// The customer of each wallet, which is quicker to search than the wallets are.
    owners: Vec<CustomerKey>,
    index_by_id: HashMap<WalletId, usize>,
    pub(super) writes: PendingWrites,
}

impl Books {
    pub(super) fn new(customers: Locked, mut wallets: Vec<Wallet>, writes: PendingWrites) -> Self {
        wallets.sort_by_cached_key(|wallet| (wallet.customer_key, wallet.priority, wallet.ordinal));
        let index_by_id = wallets.iter().map(|wallet| wallet.id).zip(0..).collect();
        let owners = wallets.iter().map(|wallet| wallet.customer_key).collect();
        Self { customers, wallets, owners, index_by_id, writes }
    }

    /// Business time, read once, after the locks were taken.
    pub(crate) fn now(&self) -> DateTime {
        self.writes.now
    }

    pub(crate) fn settlement_time(&self, invoice: InvoiceTimes) -> SettlementTime {
        SettlementTime::of(invoice, self.writes.grace, self.now())
    }

    /// For an invoice that has been settled before. Credit whose own grace has run out is gone,
    /// however early the invoice arrived.
    pub(crate) fn later_settlement_time(&self, invoice: InvoiceTimes) -> SettlementTime {
        self.settlement_time(invoice).not_before(self.now() - self.writes.grace)
    }

    pub(crate) fn customers(&self) -> &Locked {
        &self.customers
    }

    pub(crate) fn wallets(&self) -> &[Wallet] {
        &self.wallets
    }

    /// Says who is recorded on the entries that follow.
    pub(crate) fn act_as(&mut self, actor: Option<&str>) {
        if self.writes.actor.as_deref() != actor {
            self.writes.actor = actor.map(Into::into);
        }
    }

    pub(crate) fn outbox(&mut self) -> &mut Outbox {
        &mut self.writes.outbox
    }

    pub(crate) fn wallet_ids(&self, chosen: impl Fn(&Wallet) -> bool) -> Vec<WalletId> {
        self.wallets.iter().filter(|wallet| chosen(wallet)).map(|wallet| wallet.id).collect()
    }

    /// In draw order: priority, then order of creation.
    pub(crate) fn wallets_of(&self, customer: CustomerKey) -> &[Wallet] {
        let start = self.owners.partition_point(|&owner| owner < customer);
        &self.wallets[start..self.owners.partition_point(|&owner| owner <= customer)]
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

    pub(super) fn wallet_mut(&mut self, id: WalletId) -> Result<&mut Wallet> {
        let index = self.index_of(id)?;
        Ok(&mut self.wallets[index])
    }

    fn index_of(&self, id: WalletId) -> Result<usize> {
        self.index_by_id.get(&id).copied().ok_or_else(|| Error::not_found("wallet", id))
    }
}
