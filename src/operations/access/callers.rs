//! Tells who is calling the API. Requests that arrive together share one query. Nothing is cached,
//! so revoking a key takes effect at once.

use std::sync::Arc;

use super::keys::own_scope;
use super::secret::{Kind, digest};
use crate::platform::db::{Db, Grouper, IdempotencyKey, UsedKeys};
use crate::types::error::Result;
use crate::types::ids::ApiKeyId;

const QUERIES_AT_ONCE: usize = 2;

/// Whoever holds a live API key.
#[derive(Clone)]
pub(crate) struct KeyHolder {
    pub id: ApiKeyId,
    pub name: Arc<str>,
    pub read_only: bool,
    /// Of the keys with its name, oldest first. They are one caller, and share the oldest's scope.
    scopes: Arc<[String]>,
}

/// A request's credential, and the idempotency key that came with it.
type Credential = (Vec<u8>, Option<IdempotencyKey>);
type Identity = Option<(KeyHolder, Option<IdempotencyKey>)>;

pub(crate) struct Authenticator(Arc<Grouper<Credential, Identity>>);

impl Authenticator {
    pub(crate) fn new(db: &Db) -> Self {
        let db = db.clone();
        Self(Grouper::new(QUERIES_AT_ONCE, move |credentials| {
            Box::pin(identify(db.clone(), credentials))
        }))
    }

    /// The holder of `secret`, with `key` put in that holder's scope.
    pub(crate) async fn identify(
        &self,
        secret: &str,
        key: Option<IdempotencyKey>,
    ) -> Result<Identity> {
        if !Kind::ApiKey.describes(secret) {
            return Ok(None);
        }
        self.0.call((digest(secret), key), 1).await
    }
}

async fn identify(db: Db, credentials: Vec<Credential>) -> Result<Vec<Identity>> {
    let mut digests = Vec::from_iter(credentials.iter().map(|(digest, _)| &**digest));
    digests.sort_unstable();
    digests.dedup();
    // The subquery hides the list's length, for which Postgres would otherwise plan each call anew.
    let rows = sqlx::query!(
        r#"SELECT digest, id, name, read_only,
                  ARRAY(SELECT id FROM api_keys WHERE name = k.name ORDER BY created_at, id)
                      AS "namesakes!: Vec<ApiKeyId>"
           FROM api_keys k WHERE digest = ANY ((SELECT $1::bytea[])::bytea[]) AND revoked_at IS NULL"#,
        digests as _,
    );
    let holders = rows.map(|row| {
        let scopes = row.namesakes.into_iter().map(own_scope).collect();
        (
            row.digest,
            KeyHolder { id: row.id, name: row.name.into(), read_only: row.read_only, scopes },
        )
    });
    let holders = holders.fetch_all(db.pool()).await?;

    let mut identities = Vec::from_iter(credentials.into_iter().map(|(digest, key)| {
        holders.iter().find(|(live, _)| *live == digest).map(|(_, holder)| (holder.clone(), key))
    }));
    let keys =
        identities.iter_mut().flatten().filter_map(|(holder, key)| Some((&*holder, key.as_mut()?)));
    put_in_scope(&db, keys.collect()).await?;
    Ok(identities)
}

/// Gives each idempotency key its holder's scope. Each API key once had a scope of its own, so an
/// idempotency key that is already stored under another API key of the same name gets that one's.
pub(crate) async fn put_in_scope(
    db: &Db,
    keys: Vec<(&KeyHolder, &mut IdempotencyKey)>,
) -> Result<()> {
    let mut rotated = Vec::new();
    for (holder, key) in keys {
        key.scope = holder.scopes.first().cloned().unwrap_or_else(|| own_scope(holder.id));
        if holder.scopes.len() > 1 {
            let scopes = [own_scope(holder.id)].into_iter().chain(holder.scopes.iter().cloned());
            let places =
                Vec::from_iter(scopes.map(|scope| IdempotencyKey { scope, ..key.clone() }));
            rotated.push((key, places));
        }
    }
    if rotated.is_empty() {
        return Ok(());
    }
    let (keys, places): (Vec<_>, Vec<_>) = rotated.into_iter().unzip();
    let mut tx = db.keyed_lookup().await?;
    let used = UsedKeys::read(tx.conn(), places.iter().flatten().collect()).await?;
    for (key, places) in keys.into_iter().zip(&places) {
        if let Some(stored) = places.iter().find(|place| used.first_use(place).is_some()) {
            key.scope.clone_from(&stored.scope);
        }
    }
    Ok(())
}
