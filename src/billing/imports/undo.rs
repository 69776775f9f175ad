//! Undoes an import in one transaction. Nothing is deleted: invoices are voided and credit is
//! taken back, in new ledger entries, and their numbers, codes and references become free again.

use serde::Serialize;

use super::batch::{Amounts, Changed};
use super::history;
use crate::billing::ledger::{Books, Grant, GrantStatus};
use crate::billing::wallets::after_undo;
use crate::billing::{customers, receivables};
use crate::platform::audit;
use crate::platform::db::{Db, Tx};
use crate::types::error::{Refusal, Result};
use crate::types::ids::{GrantId, ImportId, InvoiceId, WalletId};
use crate::types::money::Value;

/// How many invoices or wallets a refusal names.
const MAX_NAMED: usize = 10;

pub(crate) struct Undo {
    pub import_id: ImportId,
    /// Leaves invoices that have a payment, which would otherwise refuse the whole undo.
    pub keep_paid: bool,
    /// Goes ahead although a paid threshold rule may then buy credit.
    pub allow_top_ups: bool,
    pub dry_run: bool,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Undone {
    pub id: Option<ImportId>,
    pub kind: String,
    /// False after a dry run.
    pub stored: bool,
    pub already_undone: bool,
    /// How many the import had created or amended.
    pub records: i64,
    pub invoices_voided: usize,
    /// The numbers of the invoices that have a payment, and stay.
    pub invoices_kept: Vec<String>,
    /// What wallets had paid toward the voided invoices, and can spend again.
    pub returned_cents: Amounts,
    /// The rest of what they had paid. Its grant or wallet has ended, or it made up a shortfall.
    pub forfeited_cents: Amounts,
    pub grants_voided: usize,
    pub taken_back_cents: Amounts,
    /// The import's credit that had been spent, moved or forfeited.
    pub not_taken_back_cents: Amounts,
    pub wallets_terminated: usize,
    /// Wallets that have other credit, holds or rules. They wait for the corrected file.
    pub wallets_kept: usize,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum UndoError {
    #[error("an import of {0} cannot be undone; loading a corrected file updates the same records")]
    ImportNotUndoable(String),
    #[error(
        "an import of credit notes cannot be undone, because a credit note is never withdrawn; if \
         one names an invoice, undo the import of that invoice and load both again, and if not, \
         void the grant that it became and load the right one under a new number"
    )]
    CreditNotesNotUndoable,
    #[error(
        "an import of debits cannot be undone, because a usage_event_id stays used; take a debit \
         back with `drawdown wallet reverse`, and load the right one under a new id"
    )]
    DebitsNotUndoable,
    #[error(
        "nothing was undone, because an invoice with a recorded payment cannot be voided: {0}; \
         undo the others with --keep-paid"
    )]
    ImportHasPayments(String),
    #[error(
        "nothing was undone, because it would leave wallets at or below the threshold of a rule \
         that buys credit: {0}; turn those rules off until the corrected file is loaded, or give \
         --allow-top-ups"
    )]
    UndoWouldTopUp(String),
    #[error(
        "nothing was undone, because holds rely on the import's credit in {0}; confirm or release \
         them first"
    )]
    ImportedCreditIsHeld(String),
}

impl Refusal for UndoError {}

impl Undo {
    /// Undoing an import again only retries the invoices that were kept.
    pub(crate) async fn run(&self, db: &Db) -> Result<Undone> {
        db.retry_contention(|| async {
            let mut tx = db.begin_batch().await?;
            let undone = self.apply(&mut tx).await?;
            if self.dry_run {
                tx.rollback().await?
            } else {
                tx.commit().await?
            }
            Ok(undone)
        })
        .await
    }

    async fn apply(&self, tx: &mut Tx) -> Result<Undone> {
        let import = history::lock(tx, self.import_id).await?;
        match &*import.kind {
            "invoices" | "wallets" | "grants" => {}
            "credit-notes" => return Err(UndoError::CreditNotesNotUndoable.into()),
            "debits" => return Err(UndoError::DebitsNotUndoable.into()),
            _ => return Err(UndoError::ImportNotUndoable(import.kind).into()),
        }
        let mut undone = Undone {
            id: Some(import.id),
            kind: import.kind,
            stored: !self.dry_run,
            records: import.created + import.updated,
            already_undone: import.undone_at.is_some(),
            ..Undone::default()
        };
        let (mut after, mut would_top_up) = (0, Vec::new());
        while let Some((ordinal, changed)) = history::next_batch(tx, import.id, after).await? {
            after = ordinal;
            if !changed.invoices.is_empty() {
                void_invoices(tx, import.id, &changed.invoices, &mut undone).await?;
            } else if !undone.already_undone {
                would_top_up.extend(take_back_credit(tx, import.id, &changed, &mut undone).await?);
                end_wallets(tx, &changed.wallets, &mut undone).await?;
            }
        }
        if !undone.invoices_kept.is_empty() && !self.keep_paid {
            return Err(UndoError::ImportHasPayments(some_of(&undone.invoices_kept)).into());
        }
        if !would_top_up.is_empty() && !self.allow_top_ups {
            return Err(UndoError::UndoWouldTopUp(some_of(&would_top_up)).into());
        }
        history::mark_undone(tx, import.id).await?;
        audit::record(tx, "import.undo", import.id).await?;
        Ok(undone)
    }
}

async fn void_invoices(
    tx: &mut Tx,
    import: ImportId,
    ids: &[InvoiceId],
    undone: &mut Undone,
) -> Result<()> {
    let owners =
        sqlx::query_scalar!("SELECT customer_key FROM invoices WHERE id = ANY ($1)", ids as _);
    let owners = owners.fetch_all(tx.conn()).await?;
    let locked = customers::lock(tx, &owners).await?;
    let invoices = sqlx::query!(
        r#"SELECT id, invoice_number, status = 'voided' AS "is_voided!",
                  payment_cents > 0 OR EXISTS (
                      SELECT FROM overpayments o JOIN grants g ON g.id = o.grant_id
                      WHERE (o.customer_key, o.invoice_id) = (i.customer_key, i.id)
                        AND g.revoked < g.amount) AS "has_payment!"
           FROM invoices i WHERE id = ANY ($1) AND undone_by IS NULL ORDER BY id"#,
        ids as _,
    );
    let mut voidable = Vec::new();
    for invoice in invoices.fetch_all(tx.conn()).await? {
        if invoice.has_payment {
            undone.invoices_kept.push(invoice.invoice_number);
            continue;
        }
        undone.invoices_voided += usize::from(!invoice.is_voided);

        voidable.push(invoice.id);
    }
    let ends = ledger_ends(tx, &voidable).await?;
    receivables::void_all(tx, locked, &voidable).await?;
    add_returns(tx, &voidable, ends, undone).await?;
    sqlx::query!(
        "UPDATE invoices SET undone_by = $2 WHERE id = ANY ($1)",
        voidable as _,
        import as _
    )
    .execute(tx.conn())
    .await?;
    Ok(())
}

/// Each wallet that has paid toward these invoices, and the sequence of its last entry.
async fn ledger_ends(tx: &mut Tx, ids: &[InvoiceId]) -> Result<(Vec<WalletId>, Vec<i64>)> {
    let ends = sqlx::query!(
        r#"SELECT s.wallet_id AS "id!: WalletId",
                  (SELECT max(sequence) FROM ledger_entries WHERE wallet_id = s.wallet_id) AS "last!"
           FROM invoice_settlements s WHERE invoice_id = ANY ($1) AND wallet_id IS NOT NULL
           GROUP BY s.wallet_id"#,
        ids as _,
    );
    Ok(ends.fetch_all(tx.conn()).await?.into_iter().map(|end| (end.id, end.last)).unzip())
}

/// Counts what voiding these invoices has added to the ledgers after `ends`, and taken out again.
async fn add_returns(
    tx: &mut Tx,
    ids: &[InvoiceId],
    ends: (Vec<WalletId>, Vec<i64>),
    undone: &mut Undone,
) -> Result<()> {
    let sums = sqlx::query!(
        r#"SELECT w.currency, sum(e.balance_after - e.balance_before) AS "kept!: Value",
                  coalesce(sum(e.amount) FILTER (WHERE e.reason = 'INVOICE_VOID' AND e.amount > 0), 0)
                      AS "given!: Value"
           FROM unnest($2::uuid[], $3::bigint[]) AS n (id, last)
           JOIN wallets w ON w.id = n.id
           JOIN ledger_entries e ON e.wallet_id = n.id AND e.sequence > n.last
           WHERE e.invoice_id = ANY ($1) GROUP BY 1"#,
        ids as _,
        ends.0 as _,
        &ends.1,
    );
    for sum in sums.fetch_all(tx.conn()).await? {
        undone.returned_cents.add(&sum.currency, sum.kept);
        undone.forfeited_cents.add(&sum.currency, sum.given - sum.kept);
    }
    Ok(())
}

/// Voids the grants, and returns the wallets whose paid threshold rule that would set off.
async fn take_back_credit(
    tx: &mut Tx,
    import: ImportId,
    changed: &Changed,
    undone: &mut Undone,
) -> Result<Vec<String>> {
    let grants: &[GrantId] = &changed.grants;
    let wallets =
        sqlx::query_scalar!("SELECT wallet_id FROM grants WHERE id = ANY ($1)", grants as _);
    let wallets = wallets.fetch_all(tx.conn()).await?;
    let mut books = Books::open_for_wallets(tx, &wallets).await?;
    // Such a hold would shrink to nothing, and the corrected file would not fill it again.
    let held = sqlx::query_scalar!(
        "SELECT DISTINCT h.wallet_id FROM grants g
         JOIN holds h ON h.customer_key = g.customer_key AND h.wallet_id = g.wallet_id
         WHERE g.id = ANY ($1) AND h.status = 'held' AND h.expires_at > $2
           AND h.portions @> jsonb_build_array(jsonb_build_object('grant_id', g.id))",
        grants as _,
        books.now() as _,
    );
    let held = held.fetch_all(tx.conn()).await?;
    if !held.is_empty() {
        let names: Result<Vec<_>> =
            held.into_iter().map(|id| Ok(books.writer(id)?.name())).collect();
        return Err(UndoError::ImportedCreditIsHeld(some_of(&names?)).into());
    }
    let note = format!("Import {import} was undone");
    let mut lowered = Vec::new();
    for (wallet_id, grant_id) in books.read_purchases(tx, grants).await? {
        let mut writer = books.writer(wallet_id)?;
        let &Grant { status, amount, .. } = writer.wallet().grant(grant_id)?;
        if status == GrantStatus::Voided {
            continue;
        }
        let removed = writer.withdraw_grant(grant_id, Some(&note))?;
        let unspent = if status == GrantStatus::Scheduled { amount } else { removed };
        let currency = &writer.wallet().denomination.currency;
        undone.taken_back_cents.add(currency, unspent);
        undone.not_taken_back_cents.add(currency, amount - unspent);
        undone.grants_voided += 1;
        lowered.extend((removed > Value::ZERO).then_some(wallet_id));
    }
    let paid_rules = sqlx::query!(
        "SELECT wallet_id, threshold FROM auto_top_up_rules
         WHERE wallet_id = ANY ($1) AND enabled AND funding = 'paid' ORDER BY wallet_id",
        lowered as _,
    );
    let mut would_top_up = Vec::new();
    for rule in paid_rules.fetch_all(tx.conn()).await? {
        let writer = books.writer(rule.wallet_id)?;
        if writer.require_usable().is_ok() && writer.balance() <= rule.threshold {
            would_top_up.push(writer.name());
        }
    }
    books.save(tx).await?;
    sqlx::query!(
        "UPDATE grants SET reference = undone_name(reference, id)
         WHERE id = ANY ($1) AND reference IS NOT NULL",
        grants as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(would_top_up)
}

/// Terminates the wallets that nothing else relies on. A spent grant counts too: in a new wallet,
/// loading its file again would give the same credit twice.
async fn end_wallets(tx: &mut Tx, ids: &[WalletId], undone: &mut Undone) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let mut books = Books::open_for_wallets(tx, ids).await?;
    let in_use = sqlx::query_scalar!(
        "SELECT w.id FROM wallets w WHERE w.id = ANY ($1) AND w.status <> 'terminated' AND (
             EXISTS (SELECT FROM grants WHERE customer_key = w.customer_key AND wallet_id = w.id
                     AND status IN ('scheduled', 'pending', 'open', 'spent'))
             OR EXISTS (SELECT FROM holds WHERE customer_key = w.customer_key AND wallet_id = w.id
                        AND status = 'held')
             OR EXISTS (SELECT FROM interval_rules WHERE customer_key = w.customer_key
                        AND wallet_id = w.id AND next_period_at IS NOT NULL)
             OR EXISTS (SELECT FROM auto_top_up_rules WHERE wallet_id = w.id))
         ORDER BY w.id",
        ids as _,
    );
    let kept = in_use.fetch_all(tx.conn()).await?;
    let unused: Vec<_> = ids.iter().copied().filter(|id| kept.binary_search(id).is_err()).collect();
    for &id in &unused {
        books.writer(id)?.terminate()?;
    }
    books.save(tx).await?;
    after_undo::release_codes(tx, &unused).await?;
    after_undo::await_reload(tx, &kept).await?;
    undone.wallets_terminated += unused.len();
    undone.wallets_kept += kept.len();
    Ok(())
}

fn some_of(names: &[String]) -> String {
    let shown = names[..names.len().min(MAX_NAMED)].join(", ");
    match names.len().saturating_sub(MAX_NAMED) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
