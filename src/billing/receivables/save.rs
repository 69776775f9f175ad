//! Writes what happened to a set of invoices, one statement for each table.

use super::changes::Receivables;
use super::receivable::Receivable;
use crate::billing::invoices::{InvoiceStatus, InvoiceView};
use crate::billing::payments::FailureReason;
use crate::billing::top_ups::finish;
use crate::platform::db::{Connection, Tx, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{GrantId, InvoiceId};
use crate::types::money::{Cents, Value};

impl Receivables {
    /// Saves, and returns one invoice as it now stands.
    pub(super) async fn save_and_show(mut self, tx: &mut Tx, id: InvoiceId) -> Result<InvoiceView> {
        let invoice = self.get(id)?.invoice.clone();
        self.save(tx).await.map(|()| invoice)
    }

    pub(super) async fn save(self, tx: &mut Tx) -> Result<()> {
        let now = self.books.now();
        let changed: Vec<_> =
            self.invoices.values().filter(|receivable| receivable.is_changed).collect();
        self.rows.insert(tx.conn()).await?;
        update_invoices(tx.conn(), &changed).await?;

        let kept = changed.iter().flat_map(|receivable| {
            receivable.purchases.iter().map(|line| (line, Some(receivable.invoice.id)))
        });
        let lines = kept.chain(self.detached.iter().map(|line| (line, None)));
        let lines = lines.map(|(line, invoice_id)| LineUpdate {
            grant_id: line.grant_id,
            invoice_id,
            bounced: line.bounced,
        });
        update_lines(tx.conn(), &Vec::from_iter(lines), now).await?;

        self.books.save(tx).await?;
        finish::bounced(tx, &self.bounced).await?;
        finish::paid(tx, now, &self.activations, None).await?;
        let reason = FailureReason::new("invoice_voided", "the invoice was voided unpaid");
        finish::failed(tx, now, &self.cancelled, &reason).await
    }
}

row! {
    struct InvoiceUpdate<'a> {
        id: InvoiceId,
        status: InvoiceStatus,
        top_up_cents: Cents,
        prepaid_cents: Cents,
        payment_cents: Cents,
        credit_note_cents: Cents,
        written_off_cents: Cents,
        voided_at: Option<DateTime>,
        wallet_verdicts: Option<&'a str>,
    }
}

/// Also keeps the queues of drafts and of open invoices in step with each status.
async fn update_invoices(conn: &mut Connection, changed: &[&Receivable]) -> Result<()> {
    let rows = changed.iter().map(|Receivable { invoice, verdicts, .. }| InvoiceUpdate {
        id: invoice.id,
        status: invoice.status,
        top_up_cents: invoice.top_up_cents,
        prepaid_cents: invoice.prepaid_credit_amount_cents,
        payment_cents: invoice.payment_cents,
        credit_note_cents: invoice.credit_note_cents,
        written_off_cents: invoice.written_off_cents,
        voided_at: invoice.voided_at,
        wallet_verdicts: verdicts.as_deref(),
    });
    let update = Unnest::new(
        "WITH changed AS MATERIALIZED (
             SELECT i.id, i.customer_key, i.issued_at, i.arrival, i.status AS old, n.status AS new,
                    i.invoice_type = 'standard' AS is_standard
             FROM {rows} JOIN invoices i ON i.id = n.id AND i.status <> n.status),
         dequeued AS (
             DELETE FROM draft_invoices d USING changed c WHERE c.old = 'draft'
             AND (d.customer_key, d.issued_at, d.arrival) = (c.customer_key, c.issued_at, c.arrival)),
         closed AS (
             DELETE FROM open_invoices o USING changed c
             WHERE c.old = 'finalized' AND (o.customer_key, o.invoice_id) = (c.customer_key, c.id)),
         reopened AS (
             INSERT INTO open_invoices SELECT customer_key, id FROM changed
             WHERE new = 'finalized' AND is_standard)
         UPDATE invoices i
         SET status = n.status, top_up_cents = n.top_up_cents, prepaid_cents = n.prepaid_cents,
             payment_cents = n.payment_cents, credit_note_cents = n.credit_note_cents,
             written_off_cents = n.written_off_cents, voided_at = n.voided_at,
             wallet_verdicts = coalesce(n.wallet_verdicts, i.wallet_verdicts)
         FROM {rows} WHERE i.id = n.id",
    );
    expect_rows("invoices", update.execute(conn, &Vec::from_iter(rows)).await?, changed.len())
}

row! {
    struct LineUpdate {
        grant_id: GrantId,
        invoice_id: Option<InvoiceId>,
        bounced: Value,
    }
}

/// A line that has left its invoice starts its wait afresh, and the sweeper follows it again.
async fn update_lines(conn: &mut Connection, lines: &[LineUpdate], now: DateTime) -> Result<()> {
    let update = Unnest::new(
        "WITH followed AS (
             UPDATE top_up_attempts a SET reported_overdue = false FROM {rows}
             WHERE a.grant_id = n.grant_id AND n.invoice_id IS NULL AND a.status = 'pending')
         UPDATE top_up_lines l
         SET invoice_id = n.invoice_id, bounced = n.bounced,
             created_at = CASE WHEN n.invoice_id IS NULL THEN $1 ELSE l.created_at END
         FROM {rows} WHERE l.grant_id = n.grant_id",
    );
    expect_rows("top-up lines", update.bind(now).execute(conn, lines).await?, lines.len())
}
