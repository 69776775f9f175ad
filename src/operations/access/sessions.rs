//! Logins to the console. A session stands for an API key, so the browser never keeps the key.

use super::secret::{Kind, digest};
use super::{ApiKey, keys};
use crate::platform::db::Db;
use crate::types::error::Result;

/// Gives a new session's secret, if `key_secret` is that of a live key.
pub(crate) async fn open(db: &Db, key_secret: &str) -> Result<Option<String>> {
    let Some(key) = keys::authenticate(db, key_secret).await? else { return Ok(None) };
    let session = Kind::Session.spell(rand::random());
    let open = sqlx::query!(
        "WITH pruned AS (
             DELETE FROM console_sessions WHERE digest IN (
                 SELECT digest FROM console_sessions WHERE expires_at <= now()
                 FOR UPDATE SKIP LOCKED))
         INSERT INTO console_sessions (digest, api_key_id, expires_at)
         VALUES ($1, $2, now() + make_interval(secs => $3))",
        digest(&session),
        key.id as _,
        db.settings().console.session_life.as_secs_f64(),
    );
    db.write(async |conn| open.execute(conn).await).await?;
    Ok(Some(session))
}

/// The key behind a live session. Nothing is cached, so revoking the key ends it at once.
pub(crate) async fn authenticate(db: &Db, session: &str) -> Result<Option<ApiKey>> {
    if !Kind::Session.describes(session) {
        return Ok(None);
    }
    let key = sqlx::query_as!(
        ApiKey,
        "SELECT id, name, prefix, read_only, created_at, revoked_at FROM api_keys
         WHERE revoked_at IS NULL AND id = (
             SELECT api_key_id FROM console_sessions WHERE digest = $1 AND expires_at > now())",
        digest(session),
    );
    Ok(key.fetch_optional(db.pool()).await?)
}

pub(crate) async fn close(db: &Db, session: &str) -> Result<()> {
    let close = sqlx::query!("DELETE FROM console_sessions WHERE digest = $1", digest(session));
    db.write(async |conn| close.execute(conn).await.map(drop)).await
}

/// What the session's forms carry. Another site cannot work it out, and it reveals no session.
pub(crate) fn form_token(session: &str) -> String {
    hex::encode(digest(&format!("form {session}")))
}

/// Compares digests, so that the time it takes tells nothing about the token.
pub(crate) fn is_form_token(session: &str, token: &str) -> bool {
    digest(token) == digest(&form_token(session))
}
