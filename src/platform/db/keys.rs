//! Idempotency keys, and what is stored under them.

use std::collections::HashMap;

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{Connection, CopyRows, Tx, row};
use crate::types::error::{Context, Error, Result};
use crate::types::text::check_name;

#[derive(Clone, Debug)]
pub(crate) struct IdempotencyKey {
    /// The name that errors give it.
    pub field: &'static str,
    /// The same value in another scope is another key.
    pub scope: String,
    pub value: String,
}

impl IdempotencyKey {
    /// A key whose caller is not known yet.
    pub(crate) fn unscoped(field: &'static str, value: String) -> Self {
        Self { field, scope: String::new(), value }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_name(self.field, &self.value)
    }

    /// The refusal of a request whose content is not that of the key's first use.
    pub(crate) fn reused(&self) -> Error {
        Error::KeyReused { what: self.field, key: self.value.clone() }
    }

    pub(super) fn name(&self) -> (&str, &str) {
        (&self.scope, &self.value)
    }

    /// Forgets its result, once that has been undone. A request with it is then judged afresh.
    pub(crate) async fn release(&self, tx: &mut Tx) -> Result<()> {
        let delete = sqlx::query!(
            "DELETE FROM idempotency_keys WHERE scope = $1 AND key = $2",
            self.scope,
            self.value,
        );
        Ok(delete.execute(tx.conn()).await.map(drop)?)
    }
}

/// A short digest of `content`, to tell a retry from a different request under the same key.
pub(crate) fn fingerprint(content: &impl Serialize) -> Result<Vec<u8>> {
    let json = serde_json::to_vec(content).context("cannot encode the request")?;
    Ok(Sha256::digest(json)[..16].to_vec())
}

/// Those of a set of keys that have been used, before this transaction or in it.
pub(crate) struct UsedKeys<'a> {
    first_uses: HashMap<(&'a str, &'a str), FirstUse>,
    unsaved: CopyRows,
}

pub(crate) struct FirstUse {
    pub fingerprint: Vec<u8>,
    /// JSON.
    pub result: String,
}

row! {
    struct KeyRow<'a> {
        scope: &'a str,
        key: &'a str,
        fingerprint: &'a [u8],
        result: &'a str,
    }
}

impl<'a> UsedKeys<'a> {
    /// An empty set costs no round trip.
    pub(crate) async fn read(conn: &mut Connection, keys: Vec<&'a IdempotencyKey>) -> Result<Self> {
        // Postgres cannot take a NUL, and no stored key has one.
        let (scopes, values): (Vec<_>, Vec<_>) =
            keys.iter().filter(|key| !key.value.contains('\0')).map(|key| key.name()).unzip();
        let mut first_uses = HashMap::new();
        if !scopes.is_empty() {
            let stored = sqlx::query!(
                r#"SELECT n.number AS "number!", k.fingerprint, k.result::text AS "result!"
                   FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS n (scope, key, number),
                   LATERAL (SELECT fingerprint, result FROM idempotency_keys
                            WHERE scope = n.scope AND key = n.key LIMIT 1) k"#,
                &scopes as _,
                &values as _,
            );
            for row in stored.fetch_all(conn).await? {
                let (at, fingerprint, result) =
                    (row.number as usize - 1, row.fingerprint, row.result);
                first_uses.insert((scopes[at], values[at]), FirstUse { fingerprint, result });
            }
        }
        Ok(Self { first_uses, unsaved: CopyRows::new("idempotency_keys") })
    }

    pub(crate) fn first_use(&self, key: &'a IdempotencyKey) -> Option<&FirstUse> {
        self.first_uses.get(&key.name())
    }

    /// Refuses a key that was used for other content.
    pub(crate) fn first_result(
        &self,
        key: &'a IdempotencyKey,
        fingerprint: &[u8],
    ) -> Result<Option<&str>> {
        match self.first_use(key) {
            Some(first) if first.fingerprint != fingerprint => Err(key.reused()),
            first => Ok(first.map(|first| &*first.result)),
        }
    }

    /// Notes the first use of a key that is free.
    pub(crate) fn add(&mut self, key: &'a IdempotencyKey, fingerprint: Vec<u8>, result: String) {
        let (scope, value) = key.name();
        self.unsaved.push(KeyRow { scope, key: value, fingerprint: &fingerprint, result: &result });
        self.first_uses.insert((scope, value), FirstUse { fingerprint, result });
    }

    pub(crate) async fn save(self, conn: &mut Connection) -> Result<()> {
        match self.unsaved.insert(conn).await {
            Err(error) if error.is_unique_violation() => Err(Error::Raced("key")),
            outcome => outcome,
        }
    }
}
