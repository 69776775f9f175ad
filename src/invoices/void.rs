//! Voids an invoice: each draw goes back to the grant that it came from, once.

use super::settlements::{self, NewSettlement, SettlementRows};
use super::{InvoiceError, InvoiceStatus, InvoiceView, SettlementType, credit_sales, event, view};
use crate::allowances;
use crate::db::Tx;
use crate::error::{Error, Result};
use crate::events::EventType;
use crate::ids::{GrantId, InvoiceId};
use crate::ledger::{Books, Cause, EntryType, Portion, Reason};
use crate::money::{Cents, Value};

pub(crate) struct Voided {
    pub invoice: InvoiceView,
    /// The credit that was pending on the invoice.
    pub cancelled: Vec<GrantId>,
}

/// Voiding an invoice again changes nothing.
pub(crate) async fn void(tx: &mut Tx, id: InvoiceId) -> Result<Voided> {
    let (invoice, customer) = view::lock(tx, id).await?;
    if invoice.status == InvoiceStatus::Voided {
        return Ok(Voided { invoice, cancelled: Vec::new() });
    }
    if invoice.payment_cents > Cents::ZERO {
        return Err(InvoiceError::InvoiceHasPayment(invoice.invoice_number).into());
    }
    let mut books = allowances::open(tx, customer).await?;
    reverse_settlements(tx, &mut books, &invoice).await?;

    let bought = credit_sales::grants_on(tx, id).await?;
    let mut cancelled = Vec::new();
    for (wallet_id, grant_id) in books.read_grants(tx, &bought).await? {
        if books.account(wallet_id)?.cancel_pending(grant_id, Some(id))? {
            cancelled.push(grant_id);
        }
    }
    sqlx::query!(
        "WITH voided AS (
             UPDATE invoices SET status = 'voided', voided_at = $2, prepaid_cents = 0, credit_note_cents = 0
             WHERE id = $1 RETURNING customer_key, issued_at, arrival)
         DELETE FROM draft_invoices WHERE (customer_key, issued_at, arrival) = (SELECT * FROM voided)",
        id as _, books.now(),
    )
    .execute(tx.conn())
    .await?;
    let invoice = event::announce(tx, books.outbox(), EventType::InvoiceVoided, id).await?;
    books.save(tx).await?;
    Ok(Voided { invoice, cancelled })
}

async fn reverse_settlements(tx: &mut Tx, books: &mut Books, invoice: &InvoiceView) -> Result<()> {
    let standing = settlements::of_invoice(tx.conn(), invoice.id).await?;
    let draws = settlements::draws_of(tx.conn(), invoice.id).await?;
    books.read_grants(tx, &draws.iter().map(|draw| draw.grant_id).collect::<Vec<_>>()).await?;
    let cause =
        Cause { reason: Reason::InvoiceVoid, invoice_id: Some(invoice.id), ..Cause::default() };

    let mut rows = SettlementRows::new(books.now());
    for (ordinal, settlement) in (standing.len() + 1..).zip(&standing) {
        let mut wallet = None;
        if let (SettlementType::WalletCredit, Some(wallet_id)) =
            (settlement.settlement_type, settlement.source_id)
        {
            let portions: Vec<_> = draws
                .iter()
                .filter(|draw| draw.wallet_id == wallet_id)
                .map(|draw| Portion { grant_id: draw.grant_id, value: draw.amount })
                .collect();
            if portions.iter().map(|portion| portion.value).sum::<Value>()
                != settlement.amount_cents.into()
            {
                return Err(Error::Damaged(format!(
                    "a settlement of invoice {} differs from its debits",
                    invoice.invoice_number
                )));
            }
            wallet = Some((
                wallet_id,
                books.account(wallet_id)?.give_back(&portions, EntryType::Credit, cause)?,
            ));
        }
        rows.push(NewSettlement {
            invoice_id: invoice.id,
            ordinal,
            customer: invoice.customer_key,
            settlement_type: settlement.settlement_type,
            amount: -settlement.amount_cents,
            wallet,
            reference: None,
        });
    }
    rows.insert(tx.conn()).await
}
