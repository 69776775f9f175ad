//! Settles a set of drafts in the caller's transaction, in a fixed number of round trips.

use indexmap::IndexMap;

use super::decide::{Share, decide, missed_credit};
use super::drafts::Draft;
use crate::billing::customers::Locked;
use crate::billing::invoices::credit_sales::WaitingLines;
use crate::billing::invoices::event::InvoiceEvent;
use crate::billing::invoices::settlements::{NewSettlement, SettlementRows};
use crate::billing::invoices::{InvoiceStatus, SettlementType};
use crate::billing::ledger::{Books, SettlementTime};
use crate::platform::db::{Tx, Unnest, expect_rows, row};
use crate::platform::events::EventType;
use crate::platform::runs::{MISSED_GRACE, RunStats};
use crate::types::calendar::DateTime;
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
    books.read_expired_grants(tx, earliest_past_moments(drafts, books.now())).await?;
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
    batch.save(tx, run).await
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
        missed_credit: Option<Cents>,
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
        let shares = decide(wallets, draft, time);
        let missed_credit = missed_credit(wallets, draft, time, self.books.now());
        let payments = || shares.iter().filter(|share| share.amount > Cents::ZERO);

        for (ordinal, &Share { wallet_id, amount, ref credit, .. }) in (1..).zip(payments()) {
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
            });
        }

        let prepaid = payments().map(|share| share.amount).sum();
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
            settlements: payments().count(),
        };
        self.books.outbox().push(EventType::InvoiceFinalized, Some(draft.customer_key), &event);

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
            [("invoiced", draft.total + top_up), ("prepaid", prepaid), ("due", due)]
        {
            self.stats.amount(measure, &draft.currency, amount);
        }
        self.outcomes.push(SettledInvoice {
            id: draft.id,
            status,
            prepaid,
            top_up,
            verdicts: verdict_letters(shares),
            missed_credit,
        });
        Ok(())
    }

    async fn save(self, tx: &mut Tx, run: Option<RunId>) -> Result<RunStats> {
        let update = Unnest::new(
            "UPDATE invoices i
             SET status = n.status, prepaid_cents = n.prepaid, top_up_cents = n.top_up,
                 wallet_verdicts = n.verdicts, missed_credit_cents = n.missed_credit,
                 finalized_at = $1, run_id = $2
             FROM {rows} WHERE i.id = n.id AND i.status = 'draft'",
        );
        let updated =
            update.bind(self.books.now()).bind(run).execute(tx.conn(), &self.outcomes).await?;
        expect_rows("invoices", updated, self.outcomes.len())?;
        self.settlements.insert(tx.conn()).await?;
        self.waiting_lines.save(tx).await?;
        self.books.save(tx).await?;
        Ok(self.stats)
    }
}

/// For each customer, the earliest moment as of which one of its drafts could be settled.
fn earliest_past_moments(drafts: &[Draft], now: DateTime) -> IndexMap<CustomerKey, DateTime> {
    let mut earliest = IndexMap::new();
    for draft in drafts {
        if let Some(end) = draft.times.period_end.filter(|&end| end <= now) {
            let as_of = SettlementTime::on_time(end, now).as_of;
            let moment = earliest.entry(draft.customer_key).or_insert(as_of);
            *moment = as_of.min(*moment);
        }
    }
    earliest
}

/// A letter for each wallet, in order of creation.
fn verdict_letters(mut shares: Vec<Share>) -> String {
    shares.sort_unstable_by_key(|share| share.ordinal);
    shares.iter().map(|share| char::from(share.verdict as u8)).collect()
}
