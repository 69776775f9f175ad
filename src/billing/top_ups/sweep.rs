//! `sweep_top_ups`: gives every pending top-up its way to an end.

use std::time::Duration;

use super::{charges, feed, finish, fire_due_rules, reversals, saved_cards};
use crate::billing::batch_runner::{
    self, BatchJob, CUSTOMERS_PER_PLAN, CustomerWork, KeyRange, Progress,
};
use crate::billing::customers::Locked;
use crate::billing::invoices::{self, Sale};
use crate::billing::ledger::Books;
use crate::billing::payments::FailureReason;
use crate::platform::db::{Connection, Db, Tx, clock};
use crate::platform::events::EventType;
use crate::platform::runs::{JobContext, RunStats};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, TopUpId};
use crate::types::money::{Cents, Currency};

/// Each step runs even if an earlier one failed for some customer.
pub(crate) async fn sweep(db: &Db, context: &JobContext) -> Result<()> {
    let settings = db.settings();
    let follow_up = FollowUpInvoices {
        line_wait: settings.top_ups.line_wait,
        overdue_after: settings.top_ups.overdue_after,
        batch_size: settings.wallets.batch_size,
    };
    let reconciled = charges::reconcile_overdue(db, context).await;
    let followed_up = batch_runner::run(db, context, follow_up).await;
    let checked = saved_cards::check_open_setups(db, context).await;
    let reversed = reversals::sweep(db, context).await;
    let fired = fire_due_rules(db, context).await;
    reconciled.and(followed_up).and(checked).and(reversed).and(fired)
}

struct FollowUpInvoices {
    line_wait: Duration,
    overdue_after: Duration,
    batch_size: u32,
}

/// A top-up, sold on an invoice, that something must be done about.
struct InvoicedTopUp {
    id: TopUpId,
    grant_id: GrantId,
    customer_key: CustomerKey,
    currency: Currency,
    price: Cents,
    has_invoice: bool,
    has_wallet: bool,
}

impl FollowUpInvoices {
    async fn find(
        &self,
        conn: &mut Connection,
        range: KeyRange,
        now: DateTime,
    ) -> Result<Vec<InvoicedTopUp>> {
        let stuck = sqlx::query_as!(
            InvoicedTopUp,
            r#"SELECT a.id AS "id!: TopUpId", l.grant_id, l.customer_key, l.currency,
                      l.amount_cents AS price,
                      l.invoice_id IS NOT NULL AS "has_invoice!", w.lives AS "has_wallet!"
               FROM (SELECT id, grant_id, customer_key, wallet_id FROM top_up_attempts
                     WHERE status = 'pending' AND funding_method = 'send_invoice'
                       AND NOT reported_overdue
                     UNION ALL
                     -- A purchase whose payment bounced can be waiting for an invoice again.
                     SELECT id, grant_id, a.customer_key, wallet_id
                     FROM top_up_lines JOIN top_up_attempts a USING (grant_id)
                     WHERE invoice_id IS NULL AND bounced > 0) a
               JOIN top_up_lines l ON l.grant_id = a.grant_id,
               LATERAL (SELECT status <> 'terminated' AND coalesce(expiration_at > $3, true)
                        FROM wallets WHERE id = a.wallet_id) w (lives)
               WHERE a.customer_key > $1 AND a.customer_key <= $2
                 AND CASE WHEN l.invoice_id IS NULL THEN l.created_at <= $4 OR NOT w.lives
                          ELSE (SELECT finalized_at <= $5 FROM invoices WHERE id = l.invoice_id) END
               ORDER BY a.customer_key LIMIT $6"#,
            range.after,
            range.last,
            now,
            now - self.line_wait,
            now - self.overdue_after,
            CUSTOMERS_PER_PLAN,
        );
        Ok(stuck.fetch_all(conn).await?)
    }
}

impl BatchJob for FollowUpInvoices {
    async fn plan(&self, conn: &mut Connection, range: KeyRange) -> Result<Vec<Vec<CustomerKey>>> {
        let now = clock::now(conn).await?;
        let stuck = self.find(conn, range, now).await?;
        let mut keys: Vec<_> = stuck.iter().map(|top_up| top_up.customer_key).collect();
        keys.dedup();
        Ok(batch_runner::in_groups(&keys, self.batch_size))
    }
}

impl CustomerWork for FollowUpInvoices {
    async fn apply(&self, tx: &mut Tx, customers: Locked) -> Result<Progress> {
        let (keys, now) = (customers.keys(), clock::now(tx.conn()).await?);
        let (Some(&first), Some(&last)) = (keys.first(), keys.last()) else {
            return Ok(Progress::default());
        };
        let range = KeyRange { last: last.into(), ..KeyRange::of(Some(first)) };
        let mut stuck = self.find(tx.conn(), range, now).await?;
        stuck.retain(|top_up| customers.get(top_up.customer_key).is_some());

        let (mut overdue, mut unbilled, mut orphaned) = (Vec::new(), Vec::new(), Vec::new());
        for InvoicedTopUp {
            id,
            grant_id,
            customer_key,
            currency,
            price,
            has_invoice,
            has_wallet,
        } in stuck
        {
            match (has_invoice, has_wallet) {
                (true, _) => overdue.push(id),
                (_, true) => {
                    unbilled.push(Sale { grant_id, customer: customer_key, currency, price })
                }
                _ => orphaned.push(grant_id),
            }
        }
        report_overdue(tx, now, &overdue).await?;
        invoices::bill_now(tx, &unbilled).await?;
        withdraw(tx, customers, &orphaned).await?;

        let mut stats = RunStats::default();
        stats.count("top_ups_overdue", overdue.len());
        stats.count("lines_invoiced", unbilled.len());
        stats.count("lines_withdrawn", orphaned.len());
        Ok(stats.into())
    }
}

async fn report_overdue(tx: &mut Tx, now: DateTime, ids: &[TopUpId]) -> Result<()> {
    sqlx::query!(
        "UPDATE top_up_attempts SET reported_overdue = true WHERE id = ANY ($1)",
        ids as _
    )
    .execute(tx.conn())
    .await?;
    feed::raise_events(tx.conn(), now, ids, |_| Some(EventType::TopUpOverdue)).await
}

async fn withdraw(tx: &mut Tx, customers: Locked, grants: &[GrantId]) -> Result<()> {
    if grants.is_empty() {
        return Ok(());
    }
    let withdrawn = invoices::withdraw_waiting_lines(tx, grants).await?;
    let mut books = Books::open(tx, customers).await?;
    let now = books.now();
    finish::cancel(tx, &mut books, &withdrawn).await?;
    books.save(tx).await?;
    let reason =
        FailureReason::new("wallet_terminated", "the wallet ended before the credit was billed");
    finish::failed(tx, now, &withdrawn, &reason).await
}
