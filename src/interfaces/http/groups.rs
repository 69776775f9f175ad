//! The work that requests share when they arrive together.

use crate::billing::invoices::InvoiceRecord;
use crate::billing::wallets::Debit;
use crate::operations::access::Authenticator;
use crate::platform::db::{Db, GroupCommit, SetOperation};

pub(crate) struct Groups {
    pub authenticator: Authenticator,
    debits: GroupCommit<Debit>,
    invoices: GroupCommit<InvoiceRecord>,
}

impl Groups {
    pub(crate) fn new(db: &Db) -> Self {
        Self {
            authenticator: Authenticator::new(db),
            debits: GroupCommit::new(db),
            invoices: GroupCommit::new(db),
        }
    }
}

/// A write whose requests are committed in groups.
pub(crate) trait Grouped: SetOperation {
    fn among(groups: &Groups) -> &GroupCommit<Self>;
}

impl Grouped for Debit {
    fn among(groups: &Groups) -> &GroupCommit<Self> {
        &groups.debits
    }
}

impl Grouped for InvoiceRecord {
    fn among(groups: &Groups) -> &GroupCommit<Self> {
        &groups.invoices
    }
}
