//! Finds a record that a request stored with space or a leading `'` in its key. Reading a file takes
//! those off, so the same record would otherwise be stored again.

use crate::platform::db::Tx;
use crate::types::error::Result;

/// A key in a record that has been read from a file: its own, or that of the invoice that it names.
pub(crate) struct RecordKey<'a> {
    pub field: KeyField,
    /// The customer's id and the wallet's code, for a key that is unique only in its wallet.
    pub wallet: Option<(&'a str, &'a str)>,
    pub text: &'a mut String,
}

/// It converts to the field's name.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum KeyField {
    InvoiceNumber,
    CreditNoteNumber,
    #[strum(serialize = "reference")]
    GrantReference,
    #[strum(serialize = "code")]
    RuleCode,
}

/// Gives each key the first of its other spellings under which a record is stored, if there is one.
pub(crate) async fn keep_stored_spellings(
    tx: &mut Tx,
    mut keys: Vec<(RecordKey<'_>, Vec<&str>)>,
) -> Result<()> {
    let (mut places, mut columns) = (Vec::new(), <[Vec<&str>; 4]>::default());
    for (place, (key, spellings)) in keys.iter().enumerate() {
        let (customer_id, code) = key.wallet.unwrap_or_default();
        for &spelling in spellings {
            let row = [key.field.into(), customer_id, code, spelling];
            // Postgres cannot take a NUL, and no stored name has one.
            if !row.iter().any(|name| name.contains('\0')) {
                places.push((place, spelling));
                columns.iter_mut().zip(row).for_each(|(column, name)| column.push(name));
            }
        }
    }
    if places.is_empty() {
        return Ok(());
    }
    let [fields, customer_ids, codes, spellings] = columns;
    let stored = sqlx::query_scalar!(
        r#"SELECT n.number AS "number!"
           FROM unnest($1::text[], $2::text[], $3::text[], $4::text[])
               WITH ORDINALITY AS n (field, customer_id, code, spelling, number)
           LEFT JOIN customers c ON c.customer_id = n.customer_id
           LEFT JOIN wallets w ON (w.customer_key, w.code) = (c.key, n.code)
           WHERE CASE n.field
               WHEN 'invoice_number' THEN (SELECT true FROM invoices
                   WHERE invoice_number = n.spelling LIMIT 1)
               WHEN 'credit_note_number' THEN (SELECT true FROM credit_notes
                   WHERE credit_note_number = n.spelling LIMIT 1)
               WHEN 'reference' THEN (SELECT true FROM grants
                   WHERE wallet_id = w.id AND reference = n.spelling)
               WHEN 'code' THEN (SELECT true FROM interval_rules
                   WHERE wallet_id = w.id AND code = n.spelling)
           END
           ORDER BY n.number DESC"#,
        fields as _,
        customer_ids as _,
        codes as _,
        spellings as _,
    );
    for number in stored.fetch_all(tx.conn()).await? {
        let (place, spelling) = places[number as usize - 1];
        *keys[place].0.text = spelling.into();
    }
    Ok(())
}
