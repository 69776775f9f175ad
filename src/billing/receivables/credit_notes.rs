//! The billing system's credit notes. One that names an invoice lowers what is due of it and then
//! returns credit. One that names none becomes credit.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::changes::Receivables;
use super::receivable::SettlementItem;
use crate::billing::invoices::stored::{self, StoredInvoice};
use crate::billing::invoices::{InvoiceStatus, SettlementType};
use crate::billing::ledger::{Cause, GrantKind, GrantSource, NewGrant, Reason};
use crate::billing::{customers, wallets};
use crate::platform::db::{Connection, CopyRows, Loaded, Operation, Outcome, Record, Tx, row};
use crate::platform::events::EventType;
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, GrantId, InvoiceId, WalletId};
use crate::types::money::{Cents, Currency};
use crate::types::text::check_name;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CreditNoteRecord {
    /// Its key: giving the same one again changes nothing.
    pub credit_note_number: String,
    pub customer_id: String,
    pub currency: Currency,
    /// Above 0.
    pub amount_cents: Cents,
    /// Without one, it becomes credit in the customer's default wallet.
    pub invoice_number: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = CreditNote)]
pub(crate) struct CreditNoteView {
    pub credit_note_number: String,
    pub customer_id: String,
    pub currency: Currency,
    pub amount_cents: Cents,
    pub invoice_number: Option<String>,
    /// The credit that it became, if it names no invoice.
    pub grant_id: Option<GrantId>,
    pub created_at: DateTime,
}

/// Where a credit note goes.
#[derive(Clone, Copy)]
enum Target {
    Invoice(InvoiceId),
    Wallet(WalletId),
}

row! {
    struct CreditNoteRow<'a> {
        customer_key: CustomerKey,
        credit_note_number: &'a str,
        currency: &'a Currency,
        amount_cents: Cents,
        invoice_id: Option<InvoiceId>,
        grant_id: Option<GrantId>,
        created_at: DateTime,
    }
}

impl Record for CreditNoteRecord {
    type Id = ();

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<()>> {
        let sound: Vec<_> = records.iter().filter(|record| record.check().is_ok()).collect();
        let numbers: Vec<_> =
            sound.iter().filter_map(|record| record.invoice_number.as_deref()).collect();
        let invoices = stored::read(tx.conn(), &numbers).await?;
        let unnamed = sound.iter().filter(|record| record.invoice_number.is_none());
        let known =
            customers::ensure(tx, &Vec::from_iter(unnamed.map(|record| &*record.customer_id)))
                .await?;
        let owners = invoices.values().map(|invoice| invoice.customer_key).chain(known.keys());
        let locked = customers::lock(tx, &Vec::from_iter(owners)).await?;

        let numbers: Vec<_> = sound.iter().map(|record| &*record.credit_note_number).collect();
        let mut seen: HashMap<_, _> =
            find(tx.conn(), &numbers).await?.into_iter().map(CreditNoteView::into_record).collect();
        let mut default_wallets = HashMap::new();
        for record in sound.iter().filter(|record| !seen.contains_key(&record.credit_note_number)) {
            let name = (&record.customer_id, &record.currency);
            if let (None, false) = (&record.invoice_number, default_wallets.contains_key(&name))
                && let Some(customer) = locked.get(known.key(&record.customer_id)?)
            {
                default_wallets.insert(
                    name,
                    wallets::find_or_create_default(tx, customer, &record.currency).await?,
                );
            }
        }

        let ids: Vec<_> = invoices.values().map(|invoice| invoice.id).collect();
        let mut receivables = Receivables::open(tx, locked, &ids).await?;
        let mut inserts = CopyRows::new("credit_notes");
        let mut store_one = |record: &Self| {
            record.check()?;
            let number = &record.credit_note_number;
            match seen.get(number) {
                Some(first) if first == record => return Ok(((), Outcome::Unchanged)),
                Some(_) => {
                    return Err(Error::KeyReused {
                        what: "credit_note_number",
                        key: number.clone(),
                    });
                }
                None => {}
            }
            let target = match &record.invoice_number {
                Some(invoice) => {
                    Target::Invoice(record.check_against(invoices.get(invoice), invoice)?)
                }
                None => Target::Wallet(default_wallets[&(&record.customer_id, &record.currency)]),
            };
            inserts.push(receivables.take_credit_note(record, target)?);
            seen.insert(number.clone(), record.clone());
            Ok(((), Outcome::Created))
        };
        let rows = records.iter().map(&mut store_one).collect();
        receivables.save(tx).await?;
        inserts.insert(tx.conn()).await?;
        Ok(Loaded { rows, new_customers: known.created.len() })
    }
}

impl Operation for CreditNoteRecord {
    const NAME: &'static str = "credit_note.create";
    type Output = CreditNoteView;

    async fn apply(&self, tx: &mut Tx) -> Result<CreditNoteView> {
        self.store_one(tx).await?;
        let stored = find(tx.conn(), &[&self.credit_note_number]).await?.pop();
        stored.ok_or_else(|| Error::not_found("credit note", &self.credit_note_number))
    }
}

impl CreditNoteRecord {
    fn check(&self) -> Result<()> {
        check_name("credit_note_number", &self.credit_note_number)?;
        check_name("customer_id", &self.customer_id)?;
        check_name("invoice_number", &self.invoice_number)?;
        self.currency.require_money().field("currency")?;
        super::receivable::require_above_zero(Some(self.amount_cents))
    }

    fn check_against(&self, invoice: Option<&StoredInvoice>, number: &str) -> Result<InvoiceId> {
        let invoice = invoice.ok_or_else(|| Error::not_found("invoice", number))?;
        if invoice.customer_id() != self.customer_id {
            Err(Error::invalid(
                "customer_id",
                format!("invoice {number} is for {:?}", invoice.customer_id()),
            ))
        } else if *invoice.currency() != self.currency {
            Err(Error::invalid(
                "currency",
                format!("invoice {number} is in {}", invoice.currency()),
            ))
        } else {
            Ok(invoice.id)
        }
    }
}

impl CreditNoteView {
    fn into_record(self) -> (String, CreditNoteRecord) {
        let Self {
            credit_note_number, customer_id, currency, amount_cents, invoice_number, ..
        } = self;
        (
            credit_note_number.clone(),
            CreditNoteRecord {
                credit_note_number,
                customer_id,
                currency,
                amount_cents,
                invoice_number,
            },
        )
    }
}

impl Receivables {
    /// A refusal comes before any change, so that a bad row leaves nothing behind.
    fn take_credit_note<'a>(
        &mut self,
        note: &'a CreditNoteRecord,
        target: Target,
    ) -> Result<CreditNoteRow<'a>> {
        let (customer_key, invoice_id, grant_id) = match target {
            Target::Invoice(id) => {
                self.credit_invoice(id, note)?;
                (self.get(id)?.invoice.customer_key, Some(id), None)
            }
            Target::Wallet(id) => {
                let mut writer = self.books.writer(id)?;
                let grant = NewGrant::new(
                    note.amount_cents.into(),
                    GrantKind::Purchased,
                    GrantSource::Manual,
                );
                let cause = Cause {
                    reason: Reason::CreditNote,
                    note: Some(&note.credit_note_number),
                    ..Cause::default()
                };
                (writer.customer.key, None, Some(writer.give(grant, cause)?))
            }
        };
        Ok(CreditNoteRow {
            customer_key,
            credit_note_number: &note.credit_note_number,
            currency: &note.currency,
            amount_cents: note.amount_cents,
            invoice_id,
            grant_id,
            created_at: self.books.now(),
        })
    }

    fn credit_invoice(&mut self, id: InvoiceId, note: &CreditNoteRecord) -> Result<()> {
        let (receivable, amount) = (self.get(id)?, note.amount_cents);
        receivable.require_status(&[
            InvoiceStatus::Draft,
            InvoiceStatus::Finalized,
            InvoiceStatus::Paid,
        ])?;
        let (due, prepaid) =
            (receivable.invoice.creditable_cents(), receivable.invoice.prepaid_credit_amount_cents);
        // The rest was paid in money, and only the billing system knows whether that is refunded.
        if amount > due + prepaid {
            let problem = format!(
                "invoice {} has {due} minor units due and {prepaid} from wallets; to make the rest \
                 credit, give it as a credit note that names no invoice",
                receivable.invoice.invoice_number
            );
            return Err(Error::invalid("amount_cents", problem));
        }
        let customer = receivable.invoice.customer_key;
        self.books.require_sound(customer)?;
        self.record(
            id,
            SettlementItem::new(SettlementType::CreditNote, amount, Some(&note.credit_note_number)),
            None,
        )?;
        self.return_credit(id, amount - amount.min(due), Reason::InvoiceReturn)?;
        self.conclude(id, Some(EventType::InvoiceCredited))
    }
}

async fn find(conn: &mut Connection, numbers: &[&str]) -> Result<Vec<CreditNoteView>> {
    let notes = sqlx::query_as!(
        CreditNoteView,
        "SELECT n.credit_note_number, c.customer_id, n.currency, n.amount_cents, n.grant_id, n.created_at,
                (SELECT invoice_number FROM invoices WHERE id = n.invoice_id)
         FROM credit_notes n JOIN customers c ON c.key = n.customer_key
         WHERE n.credit_note_number = ANY ($1)
           AND NOT EXISTS (SELECT FROM invoices WHERE id = n.invoice_id AND undone_by IS NOT NULL)",
        numbers as _,
    );
    Ok(notes.fetch_all(conn).await?)
}
