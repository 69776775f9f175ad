//! Finds a record that a request stored with space or a leading `'` in its key. Reading a file takes
//! those off, so the same record would otherwise be stored again.

use crate::platform::db::Tx;
use crate::types::error::Result;

/// The key of a record that has been read from a file.
pub(crate) struct RecordKey<'a> {
    pub field: KeyField,
    /// The customer's id and the wallet's code, for a key that is unique only in its wallet.
    pub wallet: Option<(&'a str, &'a str)>,
    pub text: &'a mut String,
}

/// It converts to the field's name.
#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum KeyField {
    InvoiceNumber,
    CreditNoteNumber,
    #[strum(serialize = "reference")]
    GrantReference,
    #[strum(serialize = "code")]
    RuleCode,
}

/// Gives each key the text that its file had for it, if a record is stored under that very text.
pub(crate) async fn keep_stored_spellings(
    tx: &mut Tx,
    mut keys: Vec<(RecordKey<'_>, String)>,
) -> Result<()> {
    // Postgres cannot take a NUL, and no stored name has one.
    keys.retain(|(key, written)| {
        let (customer_id, code) = key.wallet.unwrap_or_default();
        ![customer_id, code, written].iter().any(|name| name.contains('\0'))
    });
    let Some(field) = keys.first().map(|(key, _)| <&str>::from(key.field)) else { return Ok(()) };
    let (customer_ids, codes): (Vec<_>, Vec<_>) =
        keys.iter().map(|(key, _)| key.wallet.unwrap_or_default()).unzip();
    let stored = sqlx::query_scalar!(
        r#"SELECT n.number AS "number!"
           FROM unnest($2::text[], $3::text[], $4::text[])
               WITH ORDINALITY AS n (customer_id, code, written, number)
           LEFT JOIN customers c ON c.customer_id = n.customer_id
           LEFT JOIN wallets w ON (w.customer_key, w.code) = (c.key, n.code)
           WHERE CASE $1::text
               WHEN 'invoice_number' THEN (SELECT true FROM invoices
                   WHERE invoice_number = n.written AND undone_by IS NULL)
               WHEN 'credit_note_number' THEN (SELECT true FROM credit_notes
                   WHERE credit_note_number = n.written LIMIT 1)
               WHEN 'reference' THEN (SELECT true FROM grants
                   WHERE wallet_id = w.id AND reference = n.written)
               WHEN 'code' THEN (SELECT true FROM interval_rules
                   WHERE wallet_id = w.id AND code = n.written)
           END"#,
        field,
        customer_ids as _,
        codes as _,
        Vec::from_iter(keys.iter().map(|(_, written)| &**written)) as _,
    );
    for number in stored.fetch_all(tx.conn()).await? {
        let (key, written) = &mut keys[number as usize - 1];
        std::mem::swap(key.text, written);
    }
    Ok(())
}
