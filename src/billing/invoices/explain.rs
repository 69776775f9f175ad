//! Who paid an invoice, and why the customer's other wallets did not, as things stood then.

use serde::Serialize;
use utoipa::ToSchema;

use super::settlements::{self, Draw, SettlementView};
use super::{InvoiceStatus, InvoiceType, InvoiceView, Verdict, set_aside};
use crate::platform::db::{Connection, Db, clock};
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::{InvoiceId, WalletId};
use crate::types::money::{Cents, Value};

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Explanation {
    pub invoice: InvoiceView,
    /// What the wallets do not tell, such as why a draft is still waiting.
    pub note: Option<String>,
    /// Those that paid, in order, and then the others.
    pub wallets: Vec<WalletExplanation>,
    pub settlements: Vec<SettlementView>,
    /// What payments beyond the amount due have put into a wallet, less those that were reversed.
    pub overpaid_cents: Cents,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct WalletExplanation {
    pub wallet_id: WalletId,
    pub wallet_code: Option<String>,
    pub verdict: Verdict,
    pub reason: &'static str,
    pub amount_cents: Cents,
    pub grants: Vec<Draw>,
    /// How much of that a return or a void has given back.
    pub returned_cents: Cents,
}

pub(crate) async fn explain(db: &Db, id: InvoiceId) -> Result<Explanation> {
    let mut tx = db.snapshot().await?;
    let invoice = super::find(tx.conn(), id).await?;
    let settlements = settlements::of_invoice(tx.conn(), id).await?;
    let mut draws = settlements::draws_of(tx.conn(), id).await?;
    let judged = sqlx::query!(
        r#"SELECT w.id, w.code, ascii(substr(i.wallet_verdicts, w.ordinal, 1)) AS "letter!"
           FROM invoices i JOIN wallets w ON w.customer_key = i.customer_key
           WHERE i.id = $1 AND w.ordinal <= length(i.wallet_verdicts) ORDER BY w.priority, w.ordinal"#,
        id as _,
    );
    let judged = judged.fetch_all(tx.conn()).await?;
    let mut wallets: Vec<_> = judged
        .into_iter()
        .filter_map(|wallet| {
            let verdict = Verdict::from_letter(wallet.letter.try_into().ok()?)?;
            let grants: Vec<_> = draws.extract_if(.., |draw| draw.wallet_id == wallet.id).collect();
            let amount_cents = grants.iter().map(|draw| draw.amount).sum::<Value>().floor();
            let own =
                settlements.iter().filter(|settlement| settlement.source_id == Some(wallet.id));
            let returned_cents = amount_cents - own.map(|settlement| settlement.amount_cents).sum();
            Some(WalletExplanation {
                returned_cents,
                wallet_id: wallet.id,
                wallet_code: wallet.code,
                verdict,
                reason: verdict.describe(),
                amount_cents,
                grants,
            })
        })
        .collect();
    wallets.sort_by_key(|wallet| {
        settlements
            .iter()
            .position(|settlement| settlement.source_id == Some(wallet.wallet_id))
            .unwrap_or(usize::MAX)
    });

    let note = match (invoice.status, invoice.finalize_at) {
        (InvoiceStatus::Draft, Some(due)) if due > clock::now(tx.conn()).await? => {
            Some(format!("not due until {}", calendar::display(due)))
        }
        (InvoiceStatus::Draft, _) => {
            set_aside::obstacle(tx.conn(), id).await?.or(Some("waiting for the next run".into()))
        }
        (InvoiceStatus::Voided, _) => {
            Some("voided: what wallets had paid went back to its grants".into())
        }
        _ if invoice.invoice_type == InvoiceType::TopUp => {
            Some("a top-up invoice: credit never pays for credit".into())
        }
        _ if wallets.is_empty() => Some("the customer had no wallet".into()),
        _ => missed_grace(tx.conn(), &invoice).await?,
    };
    let overpaid = sqlx::query_scalar!(
        r#"SELECT coalesce(sum(g.amount - g.revoked), 0) AS "overpaid!: Value"
           FROM overpayments o JOIN grants g ON (g.customer_key, g.id) = (o.customer_key, o.grant_id)
           WHERE o.customer_key = $1 AND o.invoice_id = $2"#,
        invoice.customer_key as _,
        id as _,
    );
    let overpaid_cents = overpaid.fetch_one(tx.conn()).await?.floor();
    Ok(Explanation { invoice, note, wallets, settlements, overpaid_cents })
}

/// Says so if a longer grace would have let expired credit pay.
async fn missed_grace(conn: &mut Connection, invoice: &InvoiceView) -> Result<Option<String>> {
    let missed = sqlx::query_scalar!(
        "SELECT missed_credit_cents FROM invoices WHERE id = $1",
        invoice.id as _
    );
    Ok(missed.fetch_one(conn).await?.zip(invoice.period_end).map(|(missed, period_end)| {
        let wait = match invoice.created_at - period_end {
            late if late.num_days() == 0 => format!("{}h", late.num_hours() + 1),
            late => format!("{}d", late.num_days() + 1),
        };
        format!(
            "it came after its period's credit had expired. With expiry.grace set to {wait} or \
             more, {} of that credit would have paid it",
            invoice.currency.display(missed)
        )
    }))
}
