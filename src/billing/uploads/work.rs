//! A daemon's lease on an upload's next step. If the daemon dies, another takes the step again.

use std::convert::Infallible;

use super::{Status, Upload, find};
use crate::platform::db::Db;
use crate::types::error::{Error, Result};
use crate::types::ids::ImportId;
use crate::types::text::storable;

/// A file that ends its daemon, by running it out of memory say, must not end them all forever.
const MAX_ATTEMPTS: i32 = 3;

pub(crate) struct Claim {
    /// Acts as the operator who asked for the step.
    pub db: Db,
    pub upload: Upload,
    revision: i32,
    attempt: i32,
}

/// How a step ended. A report that is left out stays as it was.
pub(crate) struct Finished {
    pub status: Status,
    pub error: Option<String>,
    pub dry_run: Option<String>,
    pub results: Option<String>,
    pub undo: Option<String>,
}

impl From<Status> for Finished {
    fn from(status: Status) -> Self {
        Self { status, error: None, dry_run: None, results: None, undo: None }
    }
}

/// The step that has waited longest, if any.
pub(crate) async fn claim(db: &Db) -> Result<Option<Claim>> {
    let mut conn = db.connection().await?;
    let claimed = sqlx::query!(
        r#"UPDATE uploads
           SET alive_until = now() + make_interval(secs => $1), revision = revision + 1,
               attempts = attempts + 1
           WHERE id = (SELECT id FROM uploads
                       WHERE status IN ('checking', 'settling', 'checking_undo', 'undoing')
                         AND (alive_until IS NULL OR alive_until < now())
                       ORDER BY updated_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           RETURNING id AS "id: ImportId", revision, attempts"#,
        db.settings().queue.lost_after.as_secs_f64(),
    );
    let Some(claimed) = claimed.fetch_optional(&mut *conn).await? else { return Ok(None) };
    let upload = find(&mut conn, claimed.id).await?;
    let db = db.acting_as(&upload.actor);
    Ok(Some(Claim { db, upload, revision: claimed.revision, attempt: claimed.attempts }))
}

impl Claim {
    pub(crate) fn require_attempts_left(&self) -> Result<()> {
        if self.attempt <= MAX_ATTEMPTS {
            return Ok(());
        }
        Err(Error::Failed(format!(
            "this step was cut short {MAX_ATTEMPTS} times; the daemons' logs have the cause"
        )))
    }

    pub(crate) async fn content(&self) -> Result<Vec<u8>> {
        let id = self.upload.id;
        let content = sqlx::query_scalar!("SELECT content FROM uploads WHERE id = $1", id as _);
        let content = content.fetch_one(self.db.pool()).await?;
        content.ok_or_else(|| Error::not_found("file of the upload", id))
    }

    /// Renews the lease for as long as it is awaited.
    pub(crate) async fn keep_alive(&self) -> Infallible {
        let queue = &self.db.settings().queue;
        loop {
            tokio::time::sleep(queue.heartbeat()).await;
            let beat = sqlx::query!(
                "UPDATE uploads SET alive_until = now() + make_interval(secs => $3)
                 WHERE id = $1 AND revision = $2",
                self.upload.id as _,
                self.revision,
                queue.lost_after.as_secs_f64(),
            );
            if let Err(error) = beat.execute(self.db.pool()).await {
                tracing::debug!(%error, "cannot renew the lease on an upload");
            }
        }
    }

    /// Leaves the step to another daemon, at once and without counting this attempt.
    pub(crate) async fn release(&self) -> Result<()> {
        let release = sqlx::query!(
            "UPDATE uploads SET alive_until = NULL, attempts = attempts - 1, revision = revision + 1
             WHERE id = $1 AND revision = $2",
            self.upload.id as _,
            self.revision,
        );
        Ok(release.execute(self.db.pool()).await.map(drop)?)
    }

    /// It changes nothing if the lease has passed to another daemon.
    pub(crate) async fn finish(&self, finished: Finished) -> Result<()> {
        sqlx::query!(
            "UPDATE uploads
             SET status = $3, error = $4, dry_run = coalesce($5, dry_run),
                 results = coalesce($6, results), undo = coalesce($7, undo),
                 content = CASE WHEN $3::upload_status <> 'settled' THEN content END,
                 alive_until = NULL, revision = revision + 1, updated_at = now()
             WHERE id = $1 AND revision = $2",
            self.upload.id as _,
            self.revision,
            finished.status as _,
            finished.error.map(storable),
            finished.dry_run,
            finished.results,
            finished.undo,
        )
        .execute(self.db.pool())
        .await?;
        Ok(())
    }
}
