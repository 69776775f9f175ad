//! API keys. Their times are real time, also in a sandbox.

use serde::Serialize;

use super::secret::{Kind, digest};
use crate::platform::audit;
use crate::platform::db::{Connection, Db};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::ids::{ApiKeyId, Id};
use crate::types::text::check_name;

const PREFIX_CHARS: usize = 13;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ApiKey {
    pub id: ApiKeyId,
    pub name: String,
    pub prefix: String,
    pub read_only: bool,
    pub created_at: DateTime,
    pub revoked_at: Option<DateTime>,
}

#[derive(Serialize)]
pub(crate) struct NewKey {
    #[serde(flatten)]
    pub details: ApiKey,
    /// The secret, which cannot be had again.
    pub key: String,
}

macro_rules! returning_keys {
    ($before:literal, $after:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            ApiKey,
            $before + " id, name, prefix, read_only, created_at, revoked_at " + $after
            $(, $argument)*
        )
    };
}

pub(crate) async fn create(db: &Db, name: String, read_only: bool) -> Result<NewKey> {
    check_name("name", &name)?;
    let key = Kind::ApiKey.spell(rand::random());
    let mut tx = db.begin().await?;
    let details = returning_keys!(
        "INSERT INTO api_keys (id, digest, name, prefix, read_only)
         VALUES ($1, $2, $3, $4, $5) RETURNING",
        "",
        ApiKeyId::generate() as _,
        digest(&key),
        name,
        &key[..PREFIX_CHARS],
        read_only
    );
    let details = details.fetch_one(tx.conn()).await?;
    audit::record(&mut tx, "key.create", format!("{name} {}", details.id)).await?;
    tx.commit().await?;
    Ok(NewKey { details, key })
}

/// Newest first, revoked ones included.
pub(crate) async fn list(conn: &mut Connection) -> Result<Vec<ApiKey>> {
    Ok(returning_keys!("SELECT", "FROM api_keys ORDER BY id DESC").fetch_all(conn).await?)
}

/// Takes a key's id, name, prefix or secret. Revoking it again changes nothing.
pub(crate) async fn revoke(db: &Db, which: &str) -> Result<ApiKey> {
    // A secret must not be repeated in an error.
    let is_secret = Kind::ApiKey.describes(which);
    let shown = which.get(..PREFIX_CHARS).filter(|_| is_secret).unwrap_or(which);
    let mut tx = db.begin().await?;
    let found = returning_keys!(
        "SELECT",
        "FROM api_keys WHERE $1 IN (id::text, name, prefix) OR digest = $2
         ORDER BY revoked_at DESC NULLS FIRST LIMIT 2",
        which,
        digest(which)
    );
    let key = match found.fetch_all(tx.conn()).await?.as_slice() {
        [] => return Err(Error::not_found("key", shown)),
        [_, second] if second.revoked_at.is_none() => {
            return Err(Error::invalid("key", format!("{shown:?} names several; give an id")));
        }
        [first, ..] if first.revoked_at.is_some() => {
            return tx.commit().await.map(|()| first.clone());
        }
        [first, ..] => returning_keys!(
            "UPDATE api_keys SET revoked_at = now() WHERE id = $1 RETURNING",
            "",
            first.id as _
        ),
    };
    let key = key.fetch_one(tx.conn()).await?;
    audit::record(&mut tx, "key.revoke", format!("{} {}", key.name, key.id)).await?;
    tx.commit().await?;
    Ok(key)
}

/// The live key that has this secret. Nothing is cached, so revoking takes effect at once.
pub(crate) async fn authenticate(db: &Db, secret: &str) -> Result<Option<ApiKey>> {
    if !Kind::ApiKey.describes(secret) {
        return Ok(None);
    }
    let key = returning_keys!(
        "SELECT",
        "FROM api_keys WHERE digest = $1 AND revoked_at IS NULL",
        digest(secret)
    );
    Ok(key.fetch_optional(db.pool()).await?)
}

/// The idempotency scope that is one key's alone.
pub(crate) fn own_scope(id: ApiKeyId) -> String {
    format!("api_key:{id}")
}
