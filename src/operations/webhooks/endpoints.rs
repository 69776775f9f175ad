//! Adding, listing and removing endpoints, and replaying what they missed.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use strum::VariantNames;
use url::Url;
use utoipa::ToSchema;

use crate::platform::audit;
use crate::platform::db::{Connection, Db, Tx};
use crate::platform::events::{EventType, feed};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Refusal, Result};
use crate::types::ids::{EndpointId, Id};
use crate::types::text::check_note;

/// The most events that one request may be asked to hold.
pub(super) const MAX_BATCH: i32 = 1000;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum EndpointError {
    #[error("there are already {0} endpoints, the most that webhooks.max_endpoints allows")]
    TooManyEndpoints(usize),
}

impl Refusal for EndpointError {}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Endpoint {
    pub id: EndpointId,
    pub url: String,
    /// Empty means all.
    pub event_types: Vec<String>,
    /// Set when it answered 410.
    pub disabled_at: Option<DateTime>,
    /// The last event in the feed that it has been offered.
    pub position: i64,
    /// Events past that position, before its filter.
    pub backlog: i64,
    pub retrying: i64,
    pub dead: i64,
    pub last_error: Option<String>,
    pub created_at: DateTime,
    /// The most events in one request. Without it, each event is sent by itself.
    pub batch: Option<i32>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct NewEndpoint {
    #[serde(flatten)]
    pub endpoint: Endpoint,
    /// Shown this once.
    pub secret: String,
}

/// The endpoint gets events from now on. A type may end in `.*`.
pub(crate) async fn add(
    db: &Db,
    url: &str,
    event_types: &[String],
    batch: Option<i32>,
) -> Result<NewEndpoint> {
    let url = check_url(url)?;
    if batch.is_some_and(|size| !(1..=MAX_BATCH).contains(&size)) {
        return Err(Error::invalid("batch", format!("must be from 1 to {MAX_BATCH}")));
    }
    event_types.iter().try_for_each(|pattern| check_pattern(pattern))?;
    let (id, position) = (EndpointId::generate(), feed::publish(db).await?);
    let secret = format!("whsec_{}", BASE64_STANDARD.encode(rand::random::<[u8; 32]>()));
    let mut tx = db.begin().await?;
    let existing = list(tx.conn()).await?.len();
    if existing >= db.settings().webhooks.max_endpoints {
        return Err(EndpointError::TooManyEndpoints(existing).into());
    }
    sqlx::query!(
        "INSERT INTO webhook_endpoints (id, url, secret, event_types, position, batch)
         VALUES ($1, $2, $3, $4, $5, $6)",
        id as _,
        url.as_str(),
        secret,
        event_types,
        position,
        batch,
    )
    .execute(tx.conn())
    .await?;
    Ok(NewEndpoint { endpoint: conclude(tx, "webhook.add", id).await?, secret })
}

/// Oldest first.
pub(crate) async fn list(conn: &mut Connection) -> Result<Vec<Endpoint>> {
    let endpoints = sqlx::query_as!(
        Endpoint,
        r#"SELECT id, url, event_types, disabled_at, position, created_at, batch,
                  (SELECT last_position FROM event_feed) - position
                      + (SELECT coalesce(sum(size), 0) FROM event_batches
                         WHERE first_position IS NULL) AS "backlog!",
                  failed.retrying AS "retrying!", failed.dead AS "dead!",
                  (SELECT error FROM webhook_failures WHERE endpoint_id = e.id
                   ORDER BY failed_at DESC LIMIT 1) AS last_error
           FROM webhook_endpoints e,
           LATERAL (SELECT count(retry_at) AS retrying, count(*) - count(retry_at) AS dead
                    FROM webhook_failures WHERE endpoint_id = e.id) failed
           ORDER BY id"#
    );
    Ok(endpoints.fetch_all(conn).await?)
}

/// `name` is an id or a URL. What the endpoint was still owed is forgotten.
pub(crate) async fn remove(db: &Db, name: &str) -> Result<Endpoint> {
    let mut tx = db.begin().await?;
    let endpoint = find(tx.conn(), name).await?;
    sqlx::query!("DELETE FROM webhook_endpoints WHERE id = $1", endpoint.id as _)
        .execute(tx.conn())
        .await?;
    audit::record(&mut tx, "webhook.remove", endpoint.id).await?;
    tx.commit().await?;
    Ok(endpoint)
}

/// Makes failed deliveries due now, dead ones included, and enables the endpoint again. With
/// `from`, it is also sent every kept event from that position on. No `name` means every endpoint.
pub(crate) async fn replay(
    db: &Db,
    name: Option<&str>,
    from: Option<i64>,
) -> Result<Vec<Endpoint>> {
    if from.is_some_and(|position| position < 1) {
        return Err(Error::invalid("from", "must be at least 1"));
    }
    let endpoints = match name {
        Some(name) => vec![find(&mut *db.connection().await?, name).await?],
        None => list(&mut *db.connection().await?).await?,
    };
    let mut replayed = Vec::new();
    for Endpoint { id, .. } in endpoints {
        let mut tx = db.begin().await?;
        // Taking the lease away keeps a running sender from writing over this.
        sqlx::query!(
            "UPDATE webhook_endpoints
             SET disabled_at = NULL, position = least(position, $2::bigint - 1),
                 lease = NULL, leased_until = DEFAULT
             WHERE id = $1",
            id as _,
            from,
        )
        .execute(tx.conn())
        .await?;
        sqlx::query!(
            "WITH sent_anew AS (
                 DELETE FROM webhook_failures WHERE endpoint_id = $1 AND position >= $2)
             UPDATE webhook_failures SET attempts = 0, retry_at = now()
             WHERE endpoint_id = $1 AND (position >= $2) IS NOT TRUE",
            id as _,
            from,
        )
        .execute(tx.conn())
        .await?;
        replayed.push(conclude(tx, "webhook.replay", id).await?);
    }
    Ok(replayed)
}

/// The types that an endpoint's patterns stand for, or none if it wants all.
pub(super) fn types_matching(patterns: &[String]) -> Option<Vec<&'static str>> {
    let is_wanted = |name: &&str| patterns.iter().any(|pattern| matches(pattern, name));
    (!patterns.is_empty()).then(|| EventType::VARIANTS.iter().copied().filter(is_wanted).collect())
}

fn matches(pattern: &str, event_type: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == event_type, |start| event_type.starts_with(start))
}

async fn conclude(mut tx: Tx, action: &str, id: EndpointId) -> Result<Endpoint> {
    audit::record(&mut tx, action, id).await?;
    let endpoint = find(tx.conn(), &id.to_string()).await?;
    tx.commit().await?;
    Ok(endpoint)
}

async fn find(conn: &mut Connection, name: &str) -> Result<Endpoint> {
    let url = Url::parse(name).map(String::from);
    let mut found = list(conn).await?;
    found.retain(|endpoint| name.parse() == Ok(endpoint.id) || url.as_ref() == Ok(&endpoint.url));
    if found.len() > 1 {
        return Err(Error::invalid("endpoint", "several have this URL; give an id"));
    }
    found.pop().ok_or_else(|| Error::not_found("endpoint", name))
}

fn check_url(text: &str) -> Result<Url> {
    check_note("url", &text.to_owned())?;
    let url = Url::parse(text).field("url")?;
    if !["http", "https"].contains(&url.scheme()) {
        return Err(Error::invalid("url", "must start with https:// or http://"));
    }
    if url.password().is_some() || !url.username().is_empty() {
        return Err(Error::invalid("url", "must not hold a password; check the signature instead"));
    }
    Ok(url)
}

fn check_pattern(pattern: &str) -> Result<()> {
    if EventType::VARIANTS.iter().any(|known| matches(pattern, known)) {
        return Ok(());
    }
    let known = EventType::VARIANTS.join(", ");
    Err(Error::invalid("event type", format!("{pattern:?} matches none of {known}")))
}
