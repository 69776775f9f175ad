//! Looks at the customers that a file names before any is created. An invoice for `ACME`, where
//! the wallet is `acme`'s, would otherwise be settled from nothing, without a word.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use futures_util::TryStreamExt;

use crate::billing::customers::CustomerKeys;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;
use crate::types::money::Currency;

/// Bounds the memory of a file with very many customers.
const MAX_REMEMBERED: usize = 200_000;
/// How many of the customers that resemble a new one are looked at.
const MAX_LOOKALIKES: usize = 8;

/// A stored customer that a new id may have been meant for.
pub(crate) struct Lookalike {
    pub customer_id: String,
    /// It is the customer's name that the new id resembles.
    pub by_name: bool,
}

/// Serves one import.
#[derive(Default)]
pub(crate) struct CustomerCheck {
    /// Storing invoices uses these too, so that a customer is looked up once for a whole file.
    pub keys: CustomerKeys,
    /// Those of each customer's wallets that are not terminated.
    currencies: HashMap<CustomerKey, Vec<Currency>>,
    /// The customers that were not there before this import.
    new: HashMap<String, Option<Lookalike>>,
    /// The customers from before this import, sorted by the hash of a simplified id or name. It is
    /// read when the first new customer turns up, so that most imports never pay for it.
    earlier: Option<Vec<(u64, bool, CustomerKey)>>,
    hasher: RandomState,
}

impl CustomerCheck {
    /// Reads all customers at once, unless they outnumber the file's `rows`. That takes a fraction
    /// of the time of looking each one up.
    pub(crate) async fn read_ahead(&mut self, tx: &mut Tx, rows: u64) -> Result<()> {
        let customers = sqlx::query!(
            "SELECT customer_id, key, timezone FROM customers
             WHERE NOT EXISTS (SELECT FROM customers ORDER BY key OFFSET $1) ORDER BY key",
            rows.min(MAX_REMEMBERED as u64 / 2) as i64,
        );
        let (mut customers, mut last) = (customers.fetch(tx.conn()), None);
        while let Some(row) = customers.try_next().await? {
            self.keys.insert(row.customer_id, row.key, row.timezone);
            last = Some(row.key);
        }
        drop(customers);
        let Some(last) = last else { return Ok(()) };
        let wallets = sqlx::query!(
            r#"SELECT currency, array_agg(customer_key) AS "owners!: Vec<CustomerKey>" FROM wallets
               WHERE customer_key <= $1 AND status <> 'terminated' GROUP BY 1"#,
            last as _,
        );
        self.currencies.reserve(self.keys.len());
        for row in wallets.fetch_all(tx.conn()).await? {
            for owner in row.owners {
                self.currencies.entry(owner).or_default().push(row.currency.clone());
            }
        }
        Ok(())
    }

    /// Looks up one batch's customers, for the methods below.
    pub(crate) async fn look_up(&mut self, tx: &mut Tx, mut ids: Vec<&str>) -> Result<()> {
        if self.keys.len().max(self.new.len()) > MAX_REMEMBERED {
            (self.keys, self.currencies, self.new) = Default::default();
        }
        // Postgres cannot take a NUL, and the record's own checks refuse one.
        ids.retain(|&id| self.keys.get(id).is_none() && !self.is_new(id) && !id.contains('\0'));
        if ids.is_empty() {
            return Ok(());
        }
        let stored = sqlx::query!(
            r#"SELECT customer_id, key, timezone,
                      ARRAY(SELECT currency FROM wallets WHERE customer_key = key
                            AND status <> 'terminated') AS "currencies!: Vec<Currency>"
               FROM customers WHERE customer_id = ANY ($1)"#,
            &ids as _,
        );
        for row in stored.fetch_all(tx.conn()).await? {
            self.keys.insert(row.customer_id, row.key, row.timezone);
            self.currencies.insert(row.key, row.currencies);
        }
        ids.retain(|&id| self.keys.get(id).is_none());
        if !ids.is_empty() {
            self.find_lookalikes(tx, &ids).await?;
        }
        Ok(())
    }

    /// Whether any customer so far has been new.
    pub(crate) fn has_new(&self) -> bool {
        !self.new.is_empty()
    }

    pub(crate) fn is_new(&self, id: &str) -> bool {
        self.new.contains_key(id)
    }

    pub(crate) fn lookalike(&self, id: &str) -> Option<&Lookalike> {
        self.new.get(id)?.as_ref()
    }

    pub(crate) fn wallet_currencies(&self, id: &str) -> &[Currency] {
        self.keys.get(id).and_then(|key| self.currencies.get(&key)).map_or(&[], |it| it)
    }

    async fn find_lookalikes(&mut self, tx: &mut Tx, new_ids: &[&str]) -> Result<()> {
        if self.earlier.is_none() {
            self.earlier = Some(self.read_earlier(tx).await?);
        }
        let earlier = self.earlier.as_deref().unwrap_or_default();
        let mut matches = Vec::new();
        for &id in new_ids {
            self.new.insert(id.into(), None);
            let Some(hash) = self.hash(id) else { continue };
            let alike = earlier[earlier.partition_point(|entry| entry.0 < hash)..].iter();
            let alike = alike.take_while(|entry| entry.0 == hash).take(MAX_LOOKALIKES);
            matches.extend(alike.map(|entry| (id, *entry)));
        }
        if matches.is_empty() {
            return Ok(());
        }
        let keys: Vec<_> = matches.iter().map(|&(_, (_, _, key))| key).collect();
        // A customer whose wallets have all ended and whose invoices are all undone is skipped,
        // since its id was probably the misspelt one.
        let rows = sqlx::query!(
            "SELECT key, customer_id FROM customers WHERE key = ANY ($1) AND coalesce((
                 SELECT bool_or(is_live) FROM (
                     SELECT status <> 'terminated' AS is_live FROM wallets WHERE customer_key = key
                     UNION ALL SELECT undone_by IS NULL FROM invoices WHERE customer_key = key
                 ) records), true)",
            keys as _,
        );
        let rows = rows.map(|row| (row.key, row.customer_id)).fetch_all(tx.conn()).await?;
        let ids: HashMap<_, _> = rows.into_iter().collect();
        // The best match of an id comes first, and so is written last.
        for (id, (_, by_name, key)) in matches.into_iter().rev() {
            if let Some(customer_id) = ids.get(&key).cloned() {
                let lookalike = Lookalike { customer_id, by_name };
                self.new.insert(id.into(), Some(lookalike));
            }
        }
        Ok(())
    }

    async fn read_earlier(&self, tx: &mut Tx) -> Result<Vec<(u64, bool, CustomerKey)>> {
        let mut rows =
            sqlx::query!("SELECT key, customer_id, name FROM customers").fetch(tx.conn());
        let mut earlier = Vec::new();
        while let Some(row) = rows.try_next().await? {
            earlier.extend(self.hash(&row.customer_id).map(|hash| (hash, false, row.key)));
            let name = row.name.and_then(|name| self.hash(&name));
            earlier.extend(name.map(|hash| (hash, true, row.key)));
        }
        earlier.sort_unstable();
        Ok(earlier)
    }

    fn hash(&self, text: &str) -> Option<u64> {
        Some(simplified(text))
            .filter(|text| !text.is_empty())
            .map(|text| self.hasher.hash_one(text))
    }
}

/// Those of `ids` that are customers with a wallet.
pub(crate) async fn customers_with_wallets(
    tx: &mut Tx,
    mut ids: Vec<&str>,
) -> Result<HashSet<String>> {
    ids.retain(|id| !id.contains('\0'));
    if ids.is_empty() {
        return Ok(HashSet::new());
    }
    let found = sqlx::query_scalar!(
        "SELECT customer_id FROM customers WHERE customer_id = ANY ($1)
         AND EXISTS (SELECT FROM wallets WHERE customer_key = key AND status <> 'terminated')",
        ids as _,
    );
    Ok(found.fetch_all(tx.conn()).await?.into_iter().collect())
}

/// An id without its case and punctuation. A mark between digits stays: `1-11` is not `11-1`.
pub(super) fn simplified(id: &str) -> String {
    let (mut simple, mut after_mark) = (String::with_capacity(id.len()), false);
    for letter in id.chars().flat_map(char::to_lowercase) {
        if letter.is_alphanumeric() {
            if after_mark && letter.is_numeric() && simple.ends_with(char::is_numeric) {
                simple.push('-');
            }
            simple.push(letter);
        }
        after_mark = !letter.is_alphanumeric();
    }
    simple
}

#[cfg(test)]
mod tests {
    use super::simplified;

    #[test]
    fn case_and_punctuation_do_not_tell_customers_apart() {
        for (a, b, alike) in [
            ("Müller & Co.", "MÜLLER CO", true),
            ("cus_42", "CUS-42", true),
            ("10.01", "10-01", true),
            ("c-1-11", "c-11-1", false),
            ("acme", "acme2", false),
        ] {
            assert_eq!(simplified(a) == simplified(b), alike, "{a} and {b}");
        }
    }
}
