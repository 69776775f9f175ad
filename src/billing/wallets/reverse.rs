//! An operator's undo of a debit, an adjustment, a free grant or a forfeiture.

use serde::Serialize;

use super::transfer::check_pair;
use super::{WalletError, WalletView, find, find_or_create_default, value_of};
use crate::billing::customers;
use crate::billing::ledger::{
    Books, Cause, EntryPart, EntryType, GrantOrigin, GrantSource, NewGrant, Portion, Reason,
};
use crate::platform::db::{Operation, Tx};
use crate::platform::events::EventType;
use crate::types::calendar::{DateTime, GivenTime};
use crate::types::error::{Error, Result};
use crate::types::ids::{EntryId, GrantId, Id, TransferId, WalletId};
use crate::types::money::{Cents, Credits, Value};
use crate::types::text::check_note;

/// The result is the wallet that gained or lost credit.
#[derive(Debug, Serialize)]
pub(crate) struct ReverseTransaction {
    pub wallet_id: WalletId,
    pub transaction_id: EntryId,
    /// All that has not been reversed yet if left out.
    pub credits: Option<Credits>,
    pub note: Option<String>,
    /// For a forfeiture: the wallet that gets the credit. If left out, it is the same wallet or,
    /// if that has ended, the default one.
    pub target_wallet_id: Option<WalletId>,
    /// For a forfeiture: the credit's new expiry. An inner `None` means never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Option<GivenTime>>,
}

/// What a transaction did, and so how it is undone.
#[derive(Clone, Copy, PartialEq)]
enum TransactionKind {
    Usage,
    Removal,
    Addition,
    Forfeiture,
}

impl Operation for ReverseTransaction {
    const NAME: &'static str = "wallet.reverse";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        check_note("note", &self.note)?;
        let locked = customers::lock_owners(
            tx,
            &Vec::from_iter([self.wallet_id].into_iter().chain(self.target_wallet_id)),
        )
        .await?;
        let mut books = Books::open(tx, locked.clone()).await?;
        let source = books.writer(self.wallet_id)?;
        let (movement, parts) = self.read_unreversed(tx).await?;
        let (mut target_id, currency) = (
            self.target_wallet_id.unwrap_or(self.wallet_id),
            &source.wallet().denomination.currency,
        );
        if movement != TransactionKind::Forfeiture
            && (self.target_wallet_id.is_some() || self.expires_at.is_some())
        {
            return Err(Error::invalid(
                "transaction_id",
                "only a forfeiture takes another wallet or a new expiry",
            ));
        }
        if movement == TransactionKind::Forfeiture
            && self.target_wallet_id.is_none()
            && source.require_alive().is_err()
        {
            target_id = find_or_create_default(tx, source.customer, currency).await?;
            books = Books::open(tx, locked).await?;
        }
        books
            .read_grants(tx, &Vec::from_iter(parts.iter().map(|part| part.portion.grant_id)))
            .await?;

        let parts = self.choose(&mut books, movement, parts)?;
        let value: Value = parts.iter().map(|part| part.portion.value).sum();
        let cause = |reason| Cause { reason, note: self.note.as_deref(), ..Cause::default() };
        let mut writer = books.writer(self.wallet_id)?;
        match movement {
            TransactionKind::Usage => {
                writer.restore(&parts, EntryType::Credit, cause(Reason::UsageReversal))?
            }
            TransactionKind::Removal => {
                writer.restore(&parts, EntryType::Adjustment, cause(Reason::AdjustmentReversal))?
            }
            TransactionKind::Addition => {
                writer.reduce(&parts, cause(Reason::AdjustmentReversal))?
            }
            TransactionKind::Forfeiture => {
                require_no_refund_needed(tx, &parts).await?;
                let default_expiry = books.now() + tx.settings().expiry.restored_life;
                self.recover(&mut books, &parts, target_id, default_expiry)?;
            }
        }
        let change = if movement == TransactionKind::Addition { -value } else { value };
        books.writer(target_id)?.announce_correction(
            EventType::WalletTransactionReversed,
            change,
            self.note.as_deref(),
        );
        books.save(tx).await?;
        find(tx.conn(), target_id).await
    }
}

impl ReverseTransaction {
    /// What is left to reverse of each of the transaction's entries, last first.
    async fn read_unreversed(&self, tx: &mut Tx) -> Result<(TransactionKind, Vec<EntryPart>)> {
        let entries = sqlx::query!(
            r#"WITH named AS MATERIALIZED (
                   SELECT sequence, reason, transaction_count FROM ledger_entries
                   WHERE wallet_id = $1 AND id = $2 ORDER BY sequence DESC LIMIT 1),
               later AS MATERIALIZED (
                   SELECT * FROM ledger_entries
                   WHERE wallet_id = $1 AND sequence >= (SELECT sequence FROM named)
                     AND (reverses IS NOT NULL OR (reason, transaction_count)
                          = (SELECT reason, transaction_count FROM named)))
               SELECT e.sequence AS "sequence!", e.grant_id AS "grant_id!: GrantId",
                      e.reason AS "reason!: Reason", e.amount > 0 AS "is_inbound!",
                      abs(e.amount + coalesce((SELECT sum(amount) FROM later WHERE reverses = e.sequence), 0))
                          AS "unreversed!: Value",
                      abs(e.cost_cents + coalesce((SELECT sum(cost_cents) FROM later WHERE reverses = e.sequence), 0))::bigint
                          AS "cost: Cents"
               FROM later e JOIN named USING (reason, transaction_count) ORDER BY e.sequence DESC"#,
            self.wallet_id as _,
            self.transaction_id as _,
        );
        let entries = entries.fetch_all(tx.conn()).await?;
        let first = entries
            .first()
            .ok_or_else(|| Error::not_found("transaction in this wallet", self.transaction_id))?;
        let movement = match (first.reason, first.is_inbound) {
            (Reason::UsageDeduction, _) => TransactionKind::Usage,
            (Reason::ManualAdjustment, false) => TransactionKind::Removal,
            (Reason::ManualAdjustment | Reason::Grant | Reason::CreditNote, true) => {
                TransactionKind::Addition
            }
            (Reason::Expiration | Reason::Termination | Reason::GrantVoid, _) => {
                TransactionKind::Forfeiture
            }
            (other, _) => return Err(WalletError::TransactionNotReversible(other).into()),
        };
        let parts = entries.iter().map(|entry| EntryPart {
            sequence: entry.sequence,
            portion: Portion { grant_id: entry.grant_id, value: entry.unreversed },
            cost: entry.cost.unwrap_or_default(),
        });
        Ok((movement, parts.collect()))
    }

    /// As much of `parts` as was asked for. Late invoices and refunds also take forfeited credit.
    fn choose(
        &self,
        books: &mut Books,
        movement: TransactionKind,
        mut parts: Vec<EntryPart>,
    ) -> Result<Vec<EntryPart>> {
        let writer = books.writer(self.wallet_id)?;
        for part in parts.iter_mut().filter(|_| movement == TransactionKind::Forfeiture) {
            part.limit_to(writer.wallet().grant(part.portion.grant_id)?.forfeited);
        }
        let available: Value = parts.iter().map(|part| part.portion.value).sum();
        let mut wanted =
            self.credits.map_or(Ok(available), |credits| value_of(&writer, credits))?;
        if wanted > available || available == Value::ZERO {
            return Err(WalletError::MoreThanReversible(
                writer.wallet().denomination.credits_of(available),
            )
            .into());
        }
        if matches!(movement, TransactionKind::Usage | TransactionKind::Removal) {
            writer.require_room_for(wanted)?;
        }
        for part in &mut parts {
            part.limit_to(wanted);
            wanted -= part.portion.value;
        }
        parts.retain(|part| part.portion.value > Value::ZERO);
        Ok(parts)
    }

    /// Credit that was going to expire still does: when it would have, or else at `default_expiry`.
    fn recover(
        &self,
        books: &mut Books,
        parts: &[EntryPart],
        target_id: WalletId,
        default_expiry: DateTime,
    ) -> Result<()> {
        check_pair(books.wallet(self.wallet_id)?, books.wallet(target_id)?)?;
        let (now, target) = (books.now(), books.writer(target_id)?);
        target.require_alive()?;
        let zone = target.customer.timezone;
        let given = self
            .expires_at
            .map(|expiry| GivenTime::resolve("expires_at", expiry, zone))
            .transpose()?;
        if given.flatten().is_some_and(|expiry| expiry <= now) {
            return Err(Error::invalid("expires_at", "must be in the future"));
        }

        let (transfer_id, is_same_wallet) =
            (Some(TransferId::generate()), target_id == self.wallet_id);
        let (mut moved, mut arrivals) = (Vec::new(), Vec::new());
        for part @ EntryPart { portion, .. } in parts {
            let mut source = books.writer(self.wallet_id)?;
            let grant = source.wallet().grant(portion.grant_id)?;
            let expiry =
                if is_same_wallet { grant.expires_at } else { source.wallet().expiry_of(grant) };
            let expires_at = given
                .unwrap_or(expiry.map(|expiry| if expiry > now { expiry } else { default_expiry }));
            // A period that has ended stays ended, and so does a grant that keeps part of its loss.
            let keeps_period = grant.rule_id.is_none() || expires_at == grant.expires_at;
            if is_same_wallet && keeps_period && portion.value == grant.forfeited {
                source.reinstate(*part, expires_at, self.note.as_deref())?;
                continue;
            }
            moved.push(*part);
            arrivals.push(NewGrant {
                priority: grant.priority,
                effective_at: grant.effective_at,
                expires_at,
                metadata: grant.metadata.clone(),
                origin: GrantOrigin { transfer_id, ..GrantOrigin::default() },
                ..NewGrant::new(portion.value, grant.kind, GrantSource::Manual)
            });
        }
        let transfer = Cause {
            reason: Reason::Transfer,
            transfer_id,
            note: self.note.as_deref(),
            ..Cause::default()
        };
        if moved.is_empty() {
            return Ok(());
        }
        let costs = books.writer(self.wallet_id)?.recover(&moved, transfer)?;
        arrivals.iter_mut().zip(costs).for_each(|(arrival, cost)| arrival.price = cost);
        books.writer(target_id)?.deposit_together(arrivals, transfer)
    }
}

/// The customer would otherwise get both the credit and the money.
async fn require_no_refund_needed(tx: &mut Tx, parts: &[EntryPart]) -> Result<()> {
    let flagged = sqlx::query_scalar!(
        "SELECT a.id FROM top_up_attempts a JOIN refunds_needed r ON r.top_up_id = a.id
         WHERE a.grant_id = ANY ($1) AND r.reason = 'wallet_terminated'",
        Vec::from_iter(parts.iter().map(|part| part.portion.grant_id)) as _,
    );
    match flagged.fetch_optional(tx.conn()).await? {
        Some(top_up) => Err(WalletError::PurchaseNeedsRefund(top_up).into()),
        None => Ok(()),
    }
}
