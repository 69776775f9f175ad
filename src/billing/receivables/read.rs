//! Reads invoices for changing, in a fixed number of round trips.

use indexmap::IndexMap;

use super::changes::Receivables;
use super::receivable::{Receivable, SettlementItem, SoldCredit};
use crate::billing::customers::Locked;
use crate::billing::invoices::{self, settlements::SettlementRows};
use crate::billing::ledger::{Books, InvoiceDraw, Portion};
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, InvoiceId};
use crate::types::money::{Cents, Value};

impl Receivables {
    /// Locks one invoice's customer, and opens it.
    pub(super) async fn open_one(tx: &mut Tx, id: InvoiceId) -> Result<Self> {
        let (_, customer) = invoices::lock(tx, id).await?;
        Self::open(tx, customer, &[id]).await
    }

    /// The invoices must all belong to `customers`. They keep the order of `ids`.
    pub(super) async fn open(tx: &mut Tx, customers: Locked, ids: &[InvoiceId]) -> Result<Self> {
        let mut by_id = IndexMap::new();
        for invoice in invoices::load(tx.conn(), ids).await? {
            // A draft can be amended to another customer while we wait for the lock.
            customers.get(invoice.customer_key).ok_or(Error::Raced("invoice"))?;
            let (settlements, draws, purchases) = Default::default();
            by_id.insert(
                invoice.id,
                Receivable {
                    invoice,
                    settlements,
                    draws,
                    purchases,
                    verdicts: None,
                    is_changed: false,
                },
            );
        }
        let books = Books::open(tx, customers).await?;
        let (rows, (activations, bounced, cancelled, detached)) =
            (SettlementRows::new(books.now()), Default::default());
        let mut receivables =
            Self { books, invoices: by_id, rows, activations, bounced, cancelled, detached };
        receivables.read_settlements(tx, ids).await?;
        receivables.read_purchases(tx, ids).await?;
        Ok(receivables)
    }

    async fn read_settlements(&mut self, tx: &mut Tx, ids: &[InvoiceId]) -> Result<()> {
        let rows = sqlx::query!(
            r#"SELECT s.id, s.invoice_id, s.settlement_type, s.amount_cents, s.created_at, s.wallet_id,
                      s.reference, s.reverses, e.grant_id AS "grant_id?: GrantId", -e.amount AS "drawn?: Value",
                      abs(e.cost_cents) AS "cost?: Cents"
               FROM invoice_settlements s LEFT JOIN LATERAL (
                   SELECT sequence, grant_id, amount, cost_cents FROM ledger_entries
                   WHERE wallet_id = s.wallet_id
                     AND sequence BETWEEN s.first_sequence AND s.last_sequence OFFSET 0) e ON true
               WHERE s.invoice_id = ANY ($1) ORDER BY s.invoice_id, s.ordinal, e.sequence"#,
            ids as _,
        );
        let rows = rows.fetch_all(tx.conn()).await?;
        for entries in rows.chunk_by(|a, b| a.id == b.id) {
            let (first, receivable) = (&entries[0], self.get(entries[0].invoice_id)?);
            receivable.settlements.push(SettlementItem {
                settlement_type: first.settlement_type,
                amount: first.amount_cents,
                wallet_id: first.wallet_id,
                reference: first.reference.clone(),
                reverses: first.reverses.map(|ordinal| ordinal as usize),
            });
            let Some(wallet_id) = first.wallet_id else { continue };
            let portions = entries.iter().filter_map(|entry| {
                Some(Portion { grant_id: entry.grant_id?, value: entry.drawn? })
            });
            let portions: Vec<_> = portions.collect();
            if Portion::total(&portions) != first.amount_cents.into() {
                let number = &receivable.invoice.invoice_number;
                return Err(Error::Damaged(format!(
                    "a settlement of invoice {number} differs from its debits"
                )));
            }
            for (portion, entry) in portions.into_iter().zip(entries) {
                let (cost, drawn_at) = (entry.cost.unwrap_or_default(), first.created_at);
                if portion.value > Value::ZERO {
                    receivable.draws.push((wallet_id, InvoiceDraw { portion, cost, drawn_at }));
                } else {
                    receivable.forget_draw(Portion { value: -portion.value, ..portion }, cost);
                }
            }
        }
        let mut drawn: Vec<_> = rows.iter().filter_map(|row| row.grant_id).collect();
        drawn.sort_unstable();
        drawn.dedup();
        self.books.read_grants(tx, &drawn).await.map(drop)
    }

    async fn read_purchases(&mut self, tx: &mut Tx, ids: &[InvoiceId]) -> Result<()> {
        let lines = sqlx::query!(
            r#"SELECT l.invoice_id AS "invoice_id!", l.grant_id, g.wallet_id, l.amount_cents, l.bounced
               FROM top_up_lines l JOIN grants g ON g.id = l.grant_id
               WHERE l.invoice_id = ANY ($1) ORDER BY l.grant_id"#,
            ids as _,
        );
        let mut bought = Vec::new();
        for line in lines.fetch_all(tx.conn()).await? {
            bought.push(line.grant_id);
            self.get(line.invoice_id)?.purchases.push(SoldCredit {
                grant_id: line.grant_id,
                wallet_id: line.wallet_id,
                price: line.amount_cents,
                bounced: line.bounced,
            });
        }
        self.books.read_purchases(tx, &bought).await.map(drop)
    }
}
