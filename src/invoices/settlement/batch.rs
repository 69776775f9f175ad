//! Settles a set of drafts in the caller's transaction, in a fixed number of round trips.

use super::Verdict;
use super::allocate::{Payer, allocate};
use super::drafts::Draft;
use crate::allowances;
use crate::customers::Locked;
use crate::db::{Tx, expect_rows};
use crate::error::{Error, Result};
use crate::events::EventType;
use crate::ids::{InvoiceId, WalletId};
use crate::invoices::credit_sales::WaitingLines;
use crate::invoices::event::InvoiceEvent;
use crate::invoices::settlements::{NewSettlement, SettlementRows};
use crate::invoices::{InvoiceStatus, SettlementType};
use crate::ledger::{Books, Cause, EntryType, Reason};
use crate::money::Cents;
use crate::runs::Tally;

/// `drafts` are in settlement order, and belong to `customers`.
pub(super) async fn settle(tx: &mut Tx, customers: &Locked, drafts: &[Draft]) -> Result<Tally> {
    if drafts.is_empty() {
        return Ok(Tally::default());
    }
    let customers =
        customers.only(|key| drafts.binary_search_by_key(&key, |draft| draft.customer_key).is_ok());
    let waiting_lines = WaitingLines::read(tx, &customers.keys()).await?;
    let books = allowances::open(tx, customers).await?;
    let mut batch = Batch {
        settlements: SettlementRows::new(books.now()),
        books,
        waiting_lines,
        outcomes: Vec::with_capacity(drafts.len()),
        tally: Tally::default(),
    };
    for draft in drafts {
        batch.settle(draft)?;
    }
    batch.save(tx).await
}

struct Batch {
    books: Books,
    waiting_lines: WaitingLines,
    settlements: SettlementRows,
    outcomes: Vec<Outcome>,
    tally: Tally,
}

struct Outcome {
    id: InvoiceId,
    status: InvoiceStatus,
    prepaid: Cents,
    top_up: Cents,
    verdicts: String,
}

impl Batch {
    fn settle(&mut self, draft: &Draft) -> Result<()> {
        self.books.require_sound(draft.customer_key)?;
        if !draft.lines.is_empty()
            && draft.lines.iter().map(|line| line.amount_cents).sum::<Cents>() != draft.total
        {
            return Err(Error::Damaged(format!(
                "the lines of invoice {} do not sum to its total",
                draft.invoice_number
            )));
        }
        let (payments, verdicts) = decide(&self.books, draft);
        let as_of = self.books.invoice_time(draft.period_end);
        let cause = Cause {
            reason: Reason::InvoiceSettlement,
            invoice_id: Some(draft.id),
            ..Cause::default()
        };

        for (ordinal, &(wallet_id, amount)) in (1..).zip(&payments) {
            let mut account = self.books.account(wallet_id)?;
            let (_, span) = account.draw(amount.into(), as_of, EntryType::Debit, cause)?;
            self.settlements.push(NewSettlement {
                invoice_id: draft.id,
                ordinal,
                customer: draft.customer_key,
                settlement_type: SettlementType::WalletCredit,
                amount,
                wallet: Some((wallet_id, span)),
                reference: None,
            });
        }

        let prepaid = payments.iter().map(|&(_, amount)| amount).sum();
        let top_up =
            self.waiting_lines.attach(draft.customer_key, &draft.currency, draft.id, draft.total);
        let due = draft.total + top_up - prepaid;
        let status =
            if due == Cents::ZERO { InvoiceStatus::Paid } else { InvoiceStatus::Finalized };
        let event = InvoiceEvent {
            invoice_id: draft.id,
            status,
            prepaid_cents: prepaid,
            due_cents: due,
            settlements: payments.len(),
        };
        self.books.outbox().push(EventType::InvoiceFinalized, Some(draft.customer_key), &event);

        let measure = match (due, prepaid) {
            (Cents::ZERO, _) => "paid",
            (_, Cents::ZERO) => "uncovered",
            _ => "partly_paid",
        };
        self.tally.count(measure, 1);
        for (measure, amount) in
            [("invoiced", draft.total + top_up), ("prepaid", prepaid), ("due", due)]
        {
            self.tally.amount(measure, &draft.currency, amount);
        }
        self.outcomes.push(Outcome { id: draft.id, status, prepaid, top_up, verdicts });
        Ok(())
    }

    async fn save(self, tx: &mut Tx) -> Result<Tally> {
        let (ids, statuses, prepaid, top_ups, verdicts): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            self.outcomes
                .into_iter()
                .map(|outcome| {
                    (outcome.id, outcome.status, outcome.prepaid, outcome.top_up, outcome.verdicts)
                })
                .collect();
        let updated = sqlx::query!(
            "UPDATE invoices i
             SET status = n.status, prepaid_cents = n.prepaid, top_up_cents = n.top_up,
                 wallet_verdicts = n.verdicts, finalized_at = $6
             FROM unnest($1::uuid[], $2::invoice_status[], $3::bigint[], $4::bigint[], $5::text[])
                  AS n (id, status, prepaid, top_up, verdicts)
             WHERE i.id = n.id AND i.status = 'draft'",
            &ids as _,
            statuses as _,
            prepaid as _,
            top_ups as _,
            verdicts as _,
            self.books.now(),
        );
        expect_rows("invoices", updated.execute(tx.conn()).await?, ids.len())?;
        self.settlements.insert(tx.conn()).await?;
        self.waiting_lines.save(tx).await?;
        self.books.save(tx).await?;
        Ok(self.tally)
    }
}

/// What each wallet pays, in draw order, and every wallet's verdict, in order of creation.
fn decide(books: &Books, draft: &Draft) -> (Vec<(WalletId, Cents)>, String) {
    let wallets = books.wallets_of(draft.customer_key);
    let as_of = books.invoice_time(draft.period_end);
    let screened: Vec<_> =
        wallets.iter().map(|wallet| Verdict::screen(wallet, &draft.currency, as_of)).collect();
    let payers: Vec<_> = wallets
        .iter()
        .zip(&screened)
        .map(|(wallet, available)| Payer {
            available: available.unwrap_or_default(),
            applies_to: wallet.applies_to.as_deref(),
        })
        .collect();

    let mut unpaid = draft.total;
    let (mut payments, mut verdicts) = (Vec::new(), Vec::with_capacity(wallets.len()));
    for ((wallet, screened), amount) in
        wallets.iter().zip(screened).zip(allocate(draft.total, &draft.lines, &payers))
    {
        let verdict = match screened {
            Err(verdict) => verdict,
            Ok(_) if amount > Cents::ZERO => Verdict::Paid,
            Ok(_) if unpaid == Cents::ZERO => Verdict::NotNeeded,
            Ok(_) => Verdict::OtherFeeTypes,
        };
        if verdict == Verdict::Paid {
            unpaid -= amount;
            payments.push((wallet.id, amount));
        }
        verdicts.push((wallet.ordinal, char::from(verdict as u8)));
    }
    verdicts.sort_unstable();
    (payments, verdicts.into_iter().map(|(_, letter)| letter).collect())
}
