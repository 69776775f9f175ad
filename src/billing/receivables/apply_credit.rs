//! Puts credit that has come since an invoice was settled toward what is still due of it.

use serde::Serialize;

use super::changes::Receivables;
use super::receivable::SettlementItem;
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Planner, Progress,
};
use crate::billing::customers::{self, Locked};
use crate::billing::invoices::{self, Bill, InvoiceView, SettlementType, Share, Verdict};
use crate::billing::ledger::InvoiceTimes;
use crate::billing::top_ups;
use crate::platform::db::{Connection, Db, Operation, Tx};
use crate::platform::events::EventType;
use crate::platform::runs::{JobContext, RunStats, settled};
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, InvoiceId, RunId};
use crate::types::money::Cents;

/// If no wallet can pay anything, nothing changes.
#[derive(Debug, Serialize)]
pub(crate) struct ApplyCredit {
    pub invoice_id: InvoiceId,
}

impl Operation for ApplyCredit {
    const NAME: &'static str = "invoice.apply_credit";
    type Output = InvoiceView;

    async fn apply(&self, tx: &mut Tx) -> Result<InvoiceView> {
        let mut receivables = Receivables::open_one(tx, self.invoice_id).await?;
        receivables.get(self.invoice_id)?.require_open()?;
        receivables.apply_credit(tx).await?;
        receivables.save_and_show(tx, self.invoice_id).await
    }
}

impl Receivables {
    /// Asks wallets to pay each invoice in turn, by the same rules as its first settlement.
    async fn apply_credit(&mut self, tx: &mut Tx) -> Result<RunStats> {
        let invoices = self.invoices.values().map(|receivable| &receivable.invoice);
        let period_ends = invoices.map(|invoice| (invoice.customer_key, invoice.period_end));
        let since = invoices::earliest_past_moments(period_ends, self.books.now());
        self.books.read_expired_grants(tx, since).await?;

        let mut stats = RunStats::default();
        for id in Vec::from_iter(self.invoices.keys().copied()) {
            let applied = self.apply_credit_to(id)?;
            if applied > Cents::ZERO {
                stats.count("open_invoices_credited", 1);
                stats.amount("applied", &self.invoices[&id].invoice.currency, applied);
            }
        }
        settled::record(tx.conn(), self.books.now(), &stats).await?;
        Ok(stats)
    }

    fn apply_credit_to(&mut self, id: InvoiceId) -> Result<Cents> {
        let (invoice, settlements) = (&self.invoices[&id].invoice, &self.invoices[&id].settlements);
        self.books.require_sound(invoice.customer_key)?;
        let draws = settlements.iter().filter(|settled| settled.amount > Cents::ZERO);
        let paid_before: Vec<_> =
            draws.filter_map(|settled| Some((settled.wallet_id?, settled.amount))).collect();
        let bill = Bill {
            currency: &invoice.currency,
            payable: invoice.creditable_cents(),
            lines: invoice.lines.as_deref().unwrap_or_default(),
            paid_before: &paid_before,
        };
        let time = self.books.later_settlement_time(InvoiceTimes {
            period_end: invoice.period_end,
            arrived_at: invoice.created_at,
            // An invoice that missed its grace may have any credit that is live now.
            finalize_at: Some(self.books.now()),
        });
        let mut shares = invoices::decide(self.books.wallets_of(invoice.customer_key), &bill, time);
        let applied = shares.iter().map(|share| share.amount).sum();
        if applied == Cents::ZERO {
            return Ok(applied);
        }

        for &Share { wallet_id, amount, ref credit, .. } in
            shares.iter().filter(|share| share.amount > Cents::ZERO)
        {
            let entries = self.books.writer(wallet_id)?.pay_invoice(id, credit, amount.into())?;
            let draw = SettlementItem::new(SettlementType::WalletCredit, amount, None);
            self.record(id, SettlementItem { wallet_id: Some(wallet_id), ..draw }, Some(entries))?;
        }
        for share in &mut shares {
            if paid_before.iter().any(|&(wallet_id, _)| wallet_id == share.wallet_id) {
                share.verdict = Verdict::Paid;
            }
        }
        self.get(id)?.verdicts = Some(invoices::verdict_letters(shares));
        self.conclude(id, Some(EventType::InvoiceCreditApplied))?;
        Ok(applied)
    }
}

/// A whole run. With `settlement.pay_open_invoices`, open invoices go ahead of the drafts, which
/// are newer.
pub(crate) async fn settle(db: &Db, context: &JobContext) -> Result<()> {
    let (bought, mut applied) = (top_ups::buy_ahead(db, context).await, Ok(()));
    if db.settings().settlement.pay_open_invoices {
        let job = PayOpenInvoices {
            batch_size: db.settings().wallets.batch_size,
            run: Some(context.run_id),
        };
        applied = batch_runner::run(db, context, job).await;
    }
    // One customer's damage must not keep the others' drafts waiting.
    invoices::settle(db, context).await.and(applied).and(bought)
}

/// Gives the figures that [`settle`] would. The caller must roll `tx` back.
pub(crate) async fn dry_run(tx: &mut Tx, customer: Option<CustomerKey>) -> Result<RunStats> {
    let mut stats = RunStats::default();
    if tx.settings().settlement.pay_open_invoices {
        let job = PayOpenInvoices { batch_size: tx.settings().wallets.batch_size, run: None };
        let mut planner = Planner::new(customer);
        while let Some(group) = planner.next_in(&job, tx).await? {
            let locked = customers::lock(tx, &group).await?;
            stats.merge(batch_runner::apply_isolating(&job, tx, locked).await?.stats);
        }
    }
    stats.merge(invoices::dry_run(tx, customer).await?);
    Ok(stats)
}

struct PayOpenInvoices {
    batch_size: u32,
    run: Option<RunId>,
}

impl BatchJob for PayOpenInvoices {
    /// Most customers with an open invoice have no credit, and they are not locked. One whose books
    /// are behind may be about to have some, and so may one whose expired credit has come back.
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let keys = sqlx::query_scalar!(
            r#"SELECT customer_key AS "key!: CustomerKey"
               FROM (SELECT DISTINCT customer_key FROM payable_open_invoices
                     WHERE customer_key > $1 AND customer_key <= $2 ORDER BY 1) o
               WHERE EXISTS (SELECT FROM grants WHERE customer_key = o.customer_key
                             AND status = 'open' AND remaining > 0 OFFSET 0)
                  OR EXISTS (SELECT FROM upcoming_changes WHERE customer_key = o.customer_key
                             AND due_at <= (SELECT business_now()) OFFSET 0)
                  OR EXISTS (SELECT FROM payable_open_invoices own
                             JOIN invoices i ON i.id = own.invoice_id
                             JOIN grants g ON g.customer_key = own.customer_key
                                          AND g.expired_at >= i.period_end
                             WHERE own.customer_key = o.customer_key AND g.forfeited > 0
                               AND g.updated_at >= i.finalized_at OFFSET 0)
               ORDER BY 1 LIMIT $3"#,
            range.after,
            range.last,
            CUSTOMERS_PER_PLAN,
        );
        Ok(batch_runner::in_groups(&keys.fetch_all(conn).await?, self.batch_size))
    }
}

impl CustomerWork for PayOpenInvoices {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let ids = sqlx::query_scalar!(
            "SELECT i.id FROM payable_open_invoices o JOIN invoices i ON i.id = o.invoice_id
             WHERE o.customer_key = ANY ($1) ORDER BY o.customer_key, i.issued_at, i.arrival",
            customers.keys() as _,
        );
        let ids = ids.fetch_all(tx.conn()).await?;
        let mut receivables = Receivables::open(tx, customers, &ids).await?;
        let stats = receivables.apply_credit(tx).await?;
        let credited = receivables.invoices.iter().filter(|(_, receivable)| receivable.is_changed);
        let credited: Vec<_> = credited.map(|(&id, _)| id).collect();
        let note = sqlx::query!(
            "INSERT INTO run_credits (run_id, invoice_id, created_at)
             SELECT $1, unnest($2::uuid[]), $3 WHERE $1::uuid IS NOT NULL ON CONFLICT DO NOTHING",
            self.run as _,
            credited as _,
            receivables.books.now(),
        );
        note.execute(tx.conn()).await?;
        receivables.save(tx).await.map(|()| stats.into())
    }
}
