//! Settles a set of drafts in the caller's transaction, in a fixed number of round trips.

use super::decide::{Bill, Share, decide, earliest_past_moments, missed_credit, verdict_letters};
use super::drafts::Draft;
use super::row_id::RowId;
use crate::billing::customers::Locked;
use crate::billing::invoices::credit_sales::WaitingLines;
use crate::billing::invoices::event::InvoiceEvent;
use crate::billing::invoices::settlements::{NewSettlement, SettlementRows};
use crate::billing::invoices::{InvoiceStatus, SettlementType};
use crate::billing::ledger::Books;
use crate::platform::db::{CopyRows, Tx, Unnest, expect_rows, row};
use crate::platform::events::EventType;
use crate::platform::runs::{MISSED_GRACE, RunStats, settled};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, InvoiceId, RunId};
use crate::types::money::Cents;

/// `drafts` are in settlement order, and belong to `customers`.
pub(super) async fn settle(
    tx: &mut Tx,
    customers: &Locked,
    drafts: &[Draft],
    run: Option<RunId>,
) -> Result<RunStats> {
    if drafts.is_empty() {
        return Ok(RunStats::default());
    }
    let customers =
        customers.only(|key| drafts.binary_search_by_key(&key, |draft| draft.customer_key).is_ok());
    let waiting_lines = WaitingLines::read(tx, &customers.keys()).await?;
    // A draft can be amended to another customer while we wait for the lock of its old one.
    if drafts.iter().any(|draft| customers.get(draft.customer_key).is_none()) {
        return Err(Error::Raced("invoice"));
    }
    let mut books = Books::open(tx, customers).await?;
    let period_ends = drafts.iter().map(|draft| (draft.customer_key, draft.times.period_end));
    books.read_expired_grants(tx, earliest_past_moments(period_ends, books.now())).await?;
    let mut batch = SettlementBatch {
        settlements: SettlementRows::new(books.now()),
        books,
        waiting_lines,
        outcomes: Vec::with_capacity(drafts.len()),
        still_open: CopyRows::new("open_invoices"),
        stats: RunStats::default(),
    };
    for draft in drafts {
        batch.settle(draft)?;
    }
    batch.save(tx, run).await
}

struct SettlementBatch {
    books: Books,
    waiting_lines: WaitingLines,
    settlements: SettlementRows,
    outcomes: Vec<SettledInvoice>,
    still_open: CopyRows,
    stats: RunStats,
}

row! {
    struct SettledInvoice {
        id: InvoiceId,
        row_id: RowId,
        status: InvoiceStatus,
        prepaid: Cents,
        top_up: Cents,
        verdicts: String,
        missed_credit: Option<Cents>,
    }
}

row! {
    struct OpenInvoice {
        customer_key: CustomerKey,
        invoice_id: InvoiceId,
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
        let (wallets, time) =
            (self.books.wallets_of(draft.customer_key), self.books.settlement_time(draft.times));
        let payable = draft.total - draft.credited;
        let bill =
            Bill { currency: &draft.currency, payable, lines: &draft.lines, paid_before: &[] };
        let shares = decide(wallets, &bill, time);
        let missed_credit =
            missed_credit(wallets, &bill, draft.times.period_end, time, self.books.now());
        let payments = || shares.iter().filter(|share| share.amount > Cents::ZERO);

        for (ordinal, &Share { wallet_id, amount, ref credit, .. }) in
            (draft.credit_notes + 1..).zip(payments())
        {
            let span =
                self.books.writer(wallet_id)?.pay_invoice(draft.id, credit, amount.into())?;
            self.settlements.push(NewSettlement {
                invoice_id: draft.id,
                ordinal,
                customer: draft.customer_key,
                settlement_type: SettlementType::WalletCredit,
                amount,
                wallet: Some((wallet_id, span)),
                reference: None,
                reverses: None,
            });
        }

        let prepaid = payments().map(|share| share.amount).sum();
        let top_up =
            self.waiting_lines.attach(draft.customer_key, &draft.currency, draft.id, draft.total);
        let due = payable + top_up - prepaid;
        let status =
            if due == Cents::ZERO { InvoiceStatus::Paid } else { InvoiceStatus::Finalized };
        let event = InvoiceEvent {
            invoice_id: draft.id,
            status,
            prepaid_cents: prepaid,
            due_cents: due,
            top_up_cents: top_up,
            settlements: draft.credit_notes + payments().count(),
        };
        self.books.outbox().push(EventType::InvoiceFinalized, Some(draft.customer_key), &event);

        if status == InvoiceStatus::Finalized {
            self.still_open
                .push(OpenInvoice { customer_key: draft.customer_key, invoice_id: draft.id });
        }

        let measure = match (due, prepaid) {
            (Cents::ZERO, _) => "paid",
            (_, Cents::ZERO) => "uncovered",
            _ => "partly_paid",
        };
        self.stats.count(measure, 1);
        if missed_credit.is_some() {
            self.stats.count(MISSED_GRACE, 1);
        }
        for (measure, amount) in
            [("invoiced", payable + top_up), ("prepaid", prepaid), ("due", due)]
        {
            self.stats.amount(measure, &draft.currency, amount);
        }
        self.outcomes.push(SettledInvoice {
            id: draft.id,
            row_id: draft.row_id,
            status,
            prepaid,
            top_up,
            verdicts: verdict_letters(shares),
            missed_credit,
        });
        Ok(())
    }

    async fn save(mut self, tx: &mut Tx, run: Option<RunId>) -> Result<RunStats> {
        self.outcomes.sort_unstable_by_key(|invoice| invoice.row_id);
        let update = Unnest::new(
            "UPDATE invoices i
             SET status = n.status, prepaid_cents = n.prepaid, top_up_cents = n.top_up,
                 wallet_verdicts = n.verdicts, missed_credit_cents = n.missed_credit,
                 finalized_at = $1, run_id = $2
             FROM {rows} WHERE i.ctid = n.row_id AND i.id = n.id AND i.status = 'draft'",
        );
        let updated =
            update.bind(self.books.now()).bind(run).execute(tx.conn(), &self.outcomes).await?;
        expect_rows("invoices", updated, self.outcomes.len())?;
        self.settlements.insert(tx.conn()).await?;
        settled::record(tx.conn(), self.books.now(), &self.stats).await?;
        self.still_open.insert(tx.conn()).await?;
        self.waiting_lines.save(tx).await?;
        self.books.save(tx).await?;
        Ok(self.stats)
    }
}
