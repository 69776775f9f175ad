//! Idempotent writes. An operation commits in one transaction, together with its idempotency key
//! and its result, so a retry with that key replays the result and changes nothing.

use std::sync::{Mutex, PoisonError};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Connection, Db, IdempotencyKey, Tx, Unnest, UsedKeys, fingerprint, row};
use crate::types::error::{Context, Error, Result};

/// A request to write. Its serialized form is the content that a key is bound to, so a new field
/// must be left out when it is not set.
pub(crate) trait Operation: Serialize + Sync {
    /// Stored in fingerprints: never change it.
    const NAME: &'static str;
    type Output: Serialize + DeserializeOwned + Send;

    /// Does the work inside the caller's transaction.
    fn apply(&self, tx: &mut Tx) -> impl Future<Output = Result<Self::Output>> + Send;

    /// A field of the request that also works as an idempotency key, such as a payment's reference.
    fn natural_key(&self) -> Option<IdempotencyKey> {
        None
    }
}

impl Db {
    /// Commits `operation`, or gives its first result again if one of its keys has been used.
    pub(crate) async fn perform<O: Operation>(
        &self,
        operation: &O,
        key: Option<IdempotencyKey>,
    ) -> Result<O::Output> {
        Ok(self.perform_noting_replay(operation, key).await?.0)
    }

    /// As [`Self::perform`], also saying whether the result was replayed.
    pub(crate) async fn perform_noting_replay<O: Operation>(
        &self,
        operation: &O,
        key: Option<IdempotencyKey>,
    ) -> Result<(O::Output, bool)> {
        let keys = RequestKeys {
            given: usize::from(key.is_some()),
            keys: key.into_iter().chain(operation.natural_key()).collect(),
            fingerprint: fingerprint(&(O::NAME, operation))?,
        };
        let write = WithOutput { operation, output: Mutex::new(None) };
        let stored = self.commit_once(&write, &keys).await?;
        match (stored, write.output.into_inner().unwrap_or_else(PoisonError::into_inner)) {
            (None, Some(output)) => Ok((output, false)),
            (stored, _) => {
                let first = serde_json::from_str(&stored.unwrap_or_default());
                Ok((first.context("cannot read the stored result")?, true))
            }
        }
    }

    /// Gives the stored result if this is a replay, and nothing if `write` has now committed.
    fn commit_once<'a>(
        &'a self,
        write: &'a dyn AnyOperation,
        keys: &'a RequestKeys,
    ) -> BoxFuture<'a, Result<Option<String>>> {
        Box::pin(async move {
            keys.keys.iter().try_for_each(IdempotencyKey::check)?;
            self.retry_contention(|| self.attempt(write, keys)).await
        })
    }

    /// The work comes first and the keys last, so a first request costs one insert. A retry is
    /// stopped by the unique constraint, or by a rule that the first request's effect now breaks.
    async fn attempt(
        &self,
        write: &dyn AnyOperation,
        keys: &RequestKeys,
    ) -> Result<Option<String>> {
        let mut tx = self.begin().await?;
        let failure = match write.apply(&mut tx).await {
            Ok(result) => {
                if keys.store(tx.conn(), &keys.keys, &result).await? {
                    return tx.commit().await.map(|()| None);
                }
                Error::Failed("the request's key is taken, but its result is missing".into())
            }
            Err(error) if error.is_transient() => return Err(error),
            Err(error) => error,
        };
        tx.rollback().await?;

        // A refusal such as "already paid" is committed too, since it may be all that a retry hears.
        let mut tx = self.begin().await?;
        let result = keys.first_result(tx.conn()).await?;
        if let Some(result) = &result {
            // A retry that was recognized by its natural key uses up the caller's key as well.
            keys.store(tx.conn(), &keys.keys[..keys.given], result).await?;
        }
        tx.commit().await?;
        result.ok_or(failure).map(Some)
    }
}

/// An operation without its type, so that the code around it is compiled once and not for each.
trait AnyOperation: Sync {
    /// Gives the output as JSON.
    fn apply<'a>(&'a self, tx: &'a mut Tx) -> BoxFuture<'a, Result<String>>;
}

struct WithOutput<'a, O: Operation> {
    operation: &'a O,
    /// From the latest attempt.
    output: Mutex<Option<O::Output>>,
}

impl<O: Operation> AnyOperation for WithOutput<'_, O> {
    fn apply<'a>(&'a self, tx: &'a mut Tx) -> BoxFuture<'a, Result<String>> {
        let keep = |output: O::Output| {
            let result = serde_json::to_string(&output).context("cannot encode the result");
            *self.output.lock().unwrap_or_else(PoisonError::into_inner) = Some(output);
            result
        };
        self.operation.apply(tx).map(move |output| output.and_then(keep)).boxed()
    }
}

/// A request's keys, and the fingerprint of the content that they are bound to.
struct RequestKeys {
    keys: Vec<IdempotencyKey>,
    /// How many of them the caller gave. They come first.
    given: usize,
    fingerprint: Vec<u8>,
}

row! {
    struct KeyRow<'a> {
        scope: &'a str,
        key: &'a str,
    }
}

impl RequestKeys {
    /// Whether each of `keys` was free.
    async fn store(
        &self,
        conn: &mut Connection,
        keys: &[IdempotencyKey],
        result: &str,
    ) -> Result<bool> {
        let rows: Vec<_> =
            keys.iter().map(|key| KeyRow { scope: &key.scope, key: &key.value }).collect();
        let insert = Unnest::new(
            "INSERT INTO idempotency_keys ({columns}, fingerprint, result)
             SELECT *, $1, $2::json FROM {rows} ON CONFLICT DO NOTHING",
        );
        let stored = insert.bind(&self.fingerprint).bind(result).execute(conn, &rows).await?;
        Ok(stored.rows_affected() == rows.len() as u64)
    }

    async fn first_result(&self, conn: &mut Connection) -> Result<Option<String>> {
        let (used, mut result) = (UsedKeys::read(conn, self.keys.iter().collect()).await?, None);
        for key in &self.keys {
            result = used.first_result(key, &self.fingerprint)?.or(result);
        }
        Ok(result.map(Into::into))
    }
}
