//! Settles a set of drafts in the caller's transaction, in a fixed number of round trips.

use super::Verdict;
use super::allocate::{Payer, allocate};
use super::drafts::Draft;
use crate::billing::customers::Locked;
use crate::billing::invoices::credit_sales::WaitingLines;
use crate::billing::invoices::event::InvoiceEvent;
use crate::billing::invoices::settlements::{NewSettlement, SettlementRows};
use crate::billing::invoices::{InvoiceStatus, SettlementType};
use crate::billing::ledger::{Books, Cause, EntryType, Reason};
use crate::platform::db::{Tx, Unnest, expect_rows, row};
use crate::platform::events::EventType;
use crate::platform::runs::RunStats;
use crate::types::error::{Error, Result};
use crate::types::ids::{InvoiceId, WalletId};
use crate::types::money::Cents;

/// `drafts` are in settlement order, and belong to `customers`.
pub(super) async fn settle(tx: &mut Tx, customers: &Locked, drafts: &[Draft]) -> Result<RunStats> {
    if drafts.is_empty() {
        return Ok(RunStats::default());
    }
    let customers =
        customers.only(|key| drafts.binary_search_by_key(&key, |draft| draft.customer_key).is_ok());
    let waiting_lines = WaitingLines::read(tx, &customers.keys()).await?;
    let books = Books::open(tx, customers).await?;
    let mut batch = SettlementBatch {
        settlements: SettlementRows::new(books.now()),
        books,
        waiting_lines,
        outcomes: Vec::with_capacity(drafts.len()),
        stats: RunStats::default(),
    };
    for draft in drafts {
        batch.settle(draft)?;
    }
    batch.save(tx).await
}

struct SettlementBatch {
    books: Books,
    waiting_lines: WaitingLines,
    settlements: SettlementRows,
    outcomes: Vec<SettledInvoice>,
    stats: RunStats,
}

row! {
    struct SettledInvoice {
        id: InvoiceId,
        status: InvoiceStatus,
        prepaid: Cents,
        top_up: Cents,
        verdicts: String,
    }
}

impl SettlementBatch {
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
            let mut writer = self.books.writer(wallet_id)?;
            let (_, span) = writer.draw(amount.into(), as_of, EntryType::Debit, cause)?;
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
        self.stats.count(measure, 1);
        for (measure, amount) in
            [("invoiced", draft.total + top_up), ("prepaid", prepaid), ("due", due)]
        {
            self.stats.amount(measure, &draft.currency, amount);
        }
        self.outcomes.push(SettledInvoice { id: draft.id, status, prepaid, top_up, verdicts });
        Ok(())
    }

    async fn save(self, tx: &mut Tx) -> Result<RunStats> {
        let update = Unnest::new(
            "UPDATE invoices i
             SET status = n.status, prepaid_cents = n.prepaid, top_up_cents = n.top_up,
                 wallet_verdicts = n.verdicts, finalized_at = $1
             FROM {rows} WHERE i.id = n.id AND i.status = 'draft'",
        );
        let updated = update.bind(self.books.now()).execute(tx.conn(), &self.outcomes).await?;
        expect_rows("invoices", updated, self.outcomes.len())?;
        self.settlements.insert(tx.conn()).await?;
        self.waiting_lines.save(tx).await?;
        self.books.save(tx).await?;
        Ok(self.stats)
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
