//! Moves value between two wallets, grant by grant, so that none of it gains a longer life.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{WalletError, WalletView, find, value_of};
use crate::billing::ledger::{Books, Cause, GrantOrigin, NewGrant, Reason, Wallet};
use crate::platform::db::{Operation, Tx};
use crate::types::error::Result;
use crate::types::ids::{Id, TransferId, WalletId};
use crate::types::money::Credits;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Transfer {
    pub source_wallet_id: WalletId,
    pub target_wallet_id: WalletId,
    /// In the source's credits. Their value arrives unchanged.
    pub credits: Credits,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Transferred {
    pub source_wallet: WalletView,
    pub target_wallet: WalletView,
    pub credits_transferred: Credits,
}

impl Operation for Transfer {
    const NAME: &'static str = "wallet.transfer";
    type Output = Transferred;

    async fn apply(&self, tx: &mut Tx) -> Result<Transferred> {
        let (source_id, target_id) = (self.source_wallet_id, self.target_wallet_id);
        let mut books = Books::open_for_wallets(tx, &[source_id, target_id]).await?;
        if source_id == target_id {
            return Err(WalletError::SameWallet.into());
        }
        check_pair(books.wallet(source_id)?, books.wallet(target_id)?)?;
        books.writer(target_id)?.require_usable()?;
        let transfer_id = Some(TransferId::generate());
        let cause = Cause { reason: Reason::Transfer, transfer_id, ..Cause::default() };

        let mut source = books.writer(source_id)?;
        source.require_usable()?;
        let portions = source.transfer_out(value_of(&source, self.credits)?, cause)?;
        let mut arrivals = Vec::new();
        for (portion, price) in portions {
            let grant = source.wallet().grant(portion.grant_id)?;
            arrivals.push(NewGrant {
                price,
                priority: grant.priority,
                effective_at: grant.effective_at,
                expires_at: source.wallet().expiry_of(grant),
                origin: GrantOrigin { transfer_id, ..GrantOrigin::default() },
                ..NewGrant::new(portion.value, grant.kind, Default::default())
            });
        }
        books.writer(target_id)?.deposit_together(arrivals, cause)?;
        books.save(tx).await?;
        Ok(Transferred {
            source_wallet: find(tx.conn(), source_id).await?,
            target_wallet: find(tx.conn(), target_id).await?,
            credits_transferred: self.credits,
        })
    }
}

/// Whether credit may move from one wallet to the other.
pub(super) fn check_pair(source: &Wallet, target: &Wallet) -> Result<(), WalletError> {
    let (from, to) = (&source.denomination.currency, &target.denomination.currency);
    let widens = match (&source.applies_to, &target.applies_to) {
        (None, _) => false,
        (Some(_), None) => true,
        (Some(allowed), Some(wanted)) => wanted.iter().any(|fee_type| !allowed.contains(fee_type)),
    };
    if from != to {
        Err(WalletError::CurrencyMismatch(from.clone(), to.clone()))
    } else if widens {
        Err(WalletError::TransferWidensAppliesTo)
    } else {
        Ok(())
    }
}
