//! Events for credit that an operator gives, corrects or takes away.

use serde::Serialize;

use super::{Cause, GrantKind, NewGrant, WalletWriter};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Credits, Value};

#[derive(Serialize)]
struct GrantEvent<'a> {
    grant_id: GrantId,
    wallet_id: WalletId,
    customer_id: &'a str,
    kind: GrantKind,
    /// What was given, or what the void removed.
    credits: Credits,
    effective_at: Option<DateTime>,
    expires_at: Option<DateTime>,
    metadata: Option<&'a Metadata>,
}

#[derive(Serialize)]
struct CorrectionEvent<'a> {
    wallet_id: WalletId,
    customer_id: &'a str,
    /// Signed.
    credits: Credits,
    credits_balance: Credits,
    note: Option<&'a str>,
    metadata: Option<&'a Metadata>,
}

impl WalletWriter<'_> {
    /// As [`Self::deposit`], and raises `grant.created`.
    pub(crate) fn give(&mut self, grant: NewGrant, cause: Cause) -> Result<GrantId> {
        let (value, id) = (grant.value, self.deposit(grant, cause)?);
        self.announce_grant(EventType::GrantCreated, id, value).map(|()| id)
    }

    pub(super) fn announce_grant(
        &mut self,
        event_type: EventType,
        id: GrantId,
        value: Value,
    ) -> Result<()> {
        let (wallet, grant) = (&*self.wallet, self.wallet.grant(id)?);
        let event = GrantEvent {
            grant_id: id,
            wallet_id: wallet.id,
            customer_id: &self.customer.customer_id,
            kind: grant.kind,
            credits: wallet.denomination.credits_of(value),
            effective_at: grant.effective_at,
            expires_at: grant.expires_at,
            metadata: grant.metadata.as_ref(),
        };
        self.writes.outbox.push(event_type, Some(wallet.customer_key), &event);
        Ok(())
    }

    pub(crate) fn announce_correction(
        &mut self,
        event_type: EventType,
        change: Value,
        note: Option<&str>,
    ) {
        let wallet = &*self.wallet;
        let event = CorrectionEvent {
            wallet_id: wallet.id,
            customer_id: &self.customer.customer_id,
            credits: wallet.denomination.credits_of(change),
            credits_balance: wallet.denomination.credits_of(self.balance()),
            note,
            metadata: wallet.metadata.as_ref(),
        };
        self.writes.outbox.push(event_type, Some(wallet.customer_key), &event);
    }
}
