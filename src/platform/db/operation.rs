//! A write that commits whole and, given a key, takes effect once however often it is asked for.

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use sqlx::PgConnection;

use super::{Db, Tx};
use crate::types::error::{Context, Error, Result};
use crate::types::text::check_name;

/// A request to write. Its serialized form is the content that a key is bound to, so a new field
/// must be left out when it is not set.
pub(crate) trait Operation: Serialize + Sync {
    /// Stored in fingerprints: never change it.
    const NAME: &'static str;
    type Output: Serialize + DeserializeOwned + Send;

    /// Does the work inside the caller's transaction.
    fn apply(&self, tx: &mut Tx) -> impl Future<Output = Result<Self::Output>> + Send;

    /// A field of the request that is a key in its own right.
    fn natural_key(&self) -> Option<Key> {
        None
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Key {
    /// What errors call it.
    pub field: &'static str,
    /// Keys in different scopes never meet.
    pub scope: String,
    pub value: String,
}

/// A short digest of `content`, to tell a repeat from a different request under the same key.
pub(crate) fn fingerprint(content: &impl Serialize) -> Result<Vec<u8>> {
    let json = serde_json::to_vec(content).context("cannot encode the request")?;
    Ok(Sha256::digest(json)[..16].to_vec())
}

impl Db {
    /// Commits `operation`, or gives its first result again if one of its keys has been used.
    pub(crate) async fn perform<O: Operation>(
        &self,
        operation: &O,
        key: Option<Key>,
    ) -> Result<O::Output> {
        Ok(self.perform_noting_repeat(operation, key).await?.0)
    }

    /// As [`Self::perform`], also saying whether the result is a repeat of an earlier one.
    pub(crate) async fn perform_noting_repeat<O: Operation>(
        &self,
        operation: &O,
        key: Option<Key>,
    ) -> Result<(O::Output, bool)> {
        let keys: Vec<Key> = key.into_iter().chain(operation.natural_key()).collect();
        for key in &keys {
            check_name(key.field, &key.value)?;
        }
        let claim = Claim { keys, fingerprint: fingerprint(&(O::NAME, operation))? };
        self.retry_contention(|| self.attempt(operation, &claim)).await
    }

    /// The work comes first and the keys last, so a first request costs one insert. A repeat is
    /// stopped by the unique constraint, or by a rule that the first one's effect now breaks.
    async fn attempt<O: Operation>(
        &self,
        operation: &O,
        claim: &Claim,
    ) -> Result<(O::Output, bool)> {
        let mut tx = self.begin().await?;
        let failure = match operation.apply(&mut tx).await {
            Ok(output) => {
                let result = serde_json::to_string(&output).context("cannot encode the result")?;
                if claim.store(tx.conn(), &result).await? {
                    tx.commit().await?;
                    return Ok((output, false));
                }
                Error::Failed("the request's key is taken, but its result is missing".into())
            }
            Err(error) if claim.keys.is_empty() || error.is_transient() => {
                return Err(error);
            }
            Err(error) => error,
        };
        tx.rollback().await?;

        let mut conn = self.connection().await?;
        let result = claim.first_result(&mut conn).await?.ok_or(failure)?;
        // A repeat found by its natural key uses up the caller's key as well.
        claim.store(&mut conn, &result).await?;
        Ok((serde_json::from_str(&result).context("cannot read the stored result")?, true))
    }
}

struct Claim {
    keys: Vec<Key>,
    fingerprint: Vec<u8>,
}

impl Claim {
    /// Whether every key was free.
    async fn store(&self, conn: &mut PgConnection, result: &str) -> Result<bool> {
        if self.keys.is_empty() {
            return Ok(true);
        }
        let (scopes, values): (Vec<&str>, Vec<&str>) =
            self.keys.iter().map(|key| (&*key.scope, &*key.value)).unzip();
        let stored = sqlx::query!(
            "INSERT INTO idempotency_keys (scope, key, fingerprint, result)
             SELECT scope, key, $3, $4::text::json FROM unnest($1::text[], $2::text[]) AS k (scope, key)
             ON CONFLICT DO NOTHING",
            scopes as _, values as _, self.fingerprint, result,
        )
        .execute(conn)
        .await?;
        Ok(stored.rows_affected() == self.keys.len() as u64)
    }

    async fn first_result(&self, conn: &mut PgConnection) -> Result<Option<String>> {
        let mut result = None;
        for key in &self.keys {
            let first = sqlx::query!(
                r#"SELECT fingerprint, result::text AS "result!" FROM idempotency_keys WHERE scope = $1 AND key = $2"#,
                key.scope, key.value,
            )
            .fetch_optional(&mut *conn)
            .await?;
            match first {
                Some(first) if first.fingerprint == self.fingerprint => result = Some(first.result),
                Some(_) => {
                    return Err(Error::KeyReused { what: key.field, key: key.value.clone() });
                }
                None => {}
            }
        }
        Ok(result)
    }
}
