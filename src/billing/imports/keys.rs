//! Finds what a request stored with space or a leading `'` in its key. Reading a file takes those
//! off, so the same record would otherwise be stored again, or under another customer or wallet.

use std::collections::BTreeSet;

use crate::platform::db::Tx;
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;

/// A key in a record that has been read from a file: its own, or that of something that it names.
pub(crate) type RecordKey<'a> = (KeyField, &'a mut String);

/// The other ways in which a record's rows wrote its keys.
pub(crate) type Spellings = BTreeSet<(KeyField, String)>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum KeyField {
    CustomerId,
    /// In a record that names a wallet.
    WalletCode,
    /// In a wallet's own record.
    OwnWalletCode,
    InvoiceNumber,
    CreditNoteNumber,
    GrantReference,
    RuleCode,
    /// With its wallet, if the record names that by its id.
    UsageEventId(Option<WalletId>),
}

impl KeyField {
    /// The field's name in a file.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::OwnWalletCode | Self::RuleCode => "code",
            Self::GrantReference => "reference",
            other => other.into(),
        }
    }

    /// How many other keys must be known before this one can be looked up.
    fn depth(self) -> u8 {
        match self {
            Self::CustomerId | Self::InvoiceNumber | Self::CreditNoteNumber => 0,
            Self::WalletCode | Self::OwnWalletCode | Self::UsageEventId(_) => 1,
            Self::GrantReference | Self::RuleCode => 2,
        }
    }
}

/// One spelling of one key, with what the key is unique in.
struct Candidate {
    /// The places of the record, and of the key in it.
    place: (usize, usize),
    field: KeyField,
    customer_id: String,
    wallet_code: String,
    spelling: String,
}

/// Gives each key the spelling under which it is stored, if there is one. Returns the places of the
/// records that are refused, because a key of theirs is stored under two.
pub(crate) async fn keep_stored_spellings(
    tx: &mut Tx,
    mut records: Vec<(Vec<RecordKey<'_>>, &Spellings)>,
) -> Result<Vec<(usize, Error)>> {
    let mut refused = Vec::new();
    for depth in 0..=2 {
        let stored = only_stored(tx, candidates(&records, depth)).await?;
        for spellings in stored.chunk_by(|one, other| one.place == other.place) {
            let (record, key) = spellings[0].place;
            match spellings {
                [one, other, ..] => refused.push((record, ambiguity(one, other))),
                _ => records[record].0[key].1.clone_from(&spellings[0].spelling),
            }
        }
    }
    Ok(refused)
}

fn candidates(records: &[(Vec<RecordKey<'_>>, &Spellings)], depth: u8) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (record, (keys, spellings)) in records.iter().enumerate() {
        let text_of = |field| keys.iter().find(|key| key.0 == field).map_or("", |key| key.1);
        for (key, (field, text)) in keys.iter().enumerate() {
            let others = spellings.iter().filter(|it| it.0 == *field).map(|it| &it.1);
            if field.depth() == depth && others.clone().next().is_some() {
                candidates.extend(others.chain([&**text]).map(|spelling| Candidate {
                    place: (record, key),
                    field: *field,
                    customer_id: text_of(KeyField::CustomerId).into(),
                    wallet_code: text_of(KeyField::WalletCode).into(),
                    spelling: spelling.clone(),
                }));
            }
        }
    }
    // Postgres cannot take a NUL, and no stored name has one.
    candidates.retain(|it| {
        ![&it.customer_id, &it.wallet_code, &it.spelling].iter().any(|name| name.contains('\0'))
    });
    candidates
}

async fn only_stored(tx: &mut Tx, candidates: Vec<Candidate>) -> Result<Vec<Candidate>> {
    if candidates.is_empty() {
        return Ok(candidates);
    }
    let texts = |of: fn(&Candidate) -> &str| Vec::from_iter(candidates.iter().map(of));
    let wallet_ids = Vec::from_iter(candidates.iter().map(|it| match it.field {
        KeyField::UsageEventId(wallet) => wallet,
        _ => None,
    }));
    let are_stored = sqlx::query_scalar!(
        r#"SELECT CASE
               WHEN n.field = 'customer_id' THEN (SELECT true FROM customers
                   WHERE customer_id = n.spelling)
               WHEN n.field IN ('wallet_code', 'own_wallet_code') THEN (SELECT true FROM wallets
                   WHERE customer_key = c.key AND code = n.spelling)
               WHEN n.field = 'invoice_number' THEN (SELECT true FROM invoices
                   WHERE invoice_number = n.spelling LIMIT 1)
               WHEN n.field = 'credit_note_number' THEN (SELECT true FROM credit_notes
                   WHERE credit_note_number = n.spelling LIMIT 1)
               WHEN n.field = 'grant_reference' THEN (SELECT true FROM grants
                   WHERE wallet_id = w.id AND reference = n.spelling)
               WHEN n.field = 'rule_code' THEN (SELECT true FROM interval_rules
                   WHERE wallet_id = w.id AND code = n.spelling)
               WHEN n.field = 'usage_event_id' THEN (SELECT true FROM debit_keys
                   WHERE usage_event_id = n.spelling AND customer_key = coalesce(
                       (SELECT customer_key FROM wallets WHERE id = n.wallet_id), c.key) LIMIT 1)
           END IS TRUE AS "is_stored!"
           FROM unnest($1::text[], $2::text[], $3::text[], $4::uuid[], $5::text[])
               WITH ORDINALITY AS n (field, customer_id, code, wallet_id, spelling, number)
           LEFT JOIN customers c ON c.customer_id = n.customer_id
           LEFT JOIN wallets w ON (w.customer_key, w.code) = (c.key, n.code)
           ORDER BY n.number"#,
        texts(|it| it.field.into()) as _,
        texts(|it| &it.customer_id) as _,
        texts(|it| &it.wallet_code) as _,
        wallet_ids as _,
        texts(|it| &it.spelling) as _,
    );
    let are_stored = are_stored.fetch_all(tx.conn()).await?;
    let marked = candidates.into_iter().zip(are_stored);
    Ok(marked.filter_map(|(candidate, is_stored)| is_stored.then_some(candidate)).collect())
}

fn ambiguity(one: &Candidate, other: &Candidate) -> Error {
    let problem = format!(
        "may mean {:?} or {:?}, which are both stored; a file cannot keep space or a leading ' in \
         an id, so use the API for that one",
        one.spelling, other.spelling
    );
    Error::invalid(one.field.name(), problem)
}
