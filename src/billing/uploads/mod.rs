//! Files of invoices that an operator has uploaded, on their way from a dry run to their results.
//!
//! The file and its state are in the database, so any daemon can take any step. An operator only
//! [`request`]s a step. A daemon then [`claim`]s it, so no step depends on an open connection.

mod results;
mod work;

use sha2::{Digest, Sha256};

pub(crate) use results::{add_invoices, invoices, note_drafts, read};
pub(crate) use work::{Claim, Finished, claim};

use crate::platform::audit;
use crate::platform::db::{Connection, Db, Page};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Refusal, Result};
use crate::types::ids::{Id, ImportId, RunId};
use crate::types::text::{check_name, storable, word_enum};

/// With `console.max_upload_bytes`, this bounds the space that files take.
const MAX_FILES_KEPT: i64 = 20;

word_enum! {
    pub(crate) enum Status as "upload_status", "snake_case" {
        Checking, Refused, Ready, Settling, Stopped, Settled, CheckingUndo, UndoReady, Undoing,
    }
}

impl Status {
    pub(crate) fn is_at_work(self) -> bool {
        matches!(self, Self::Checking | Self::Settling | Self::CheckingUndo | Self::Undoing)
    }
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum UploadError {
    #[error("{MAX_FILES_KEPT} uploaded files are waiting already; settle or discard one first")]
    TooManyUploads,
}

impl Refusal for UploadError {}

pub(crate) struct Upload {
    /// Also the id of its import.
    pub id: ImportId,
    pub file_name: String,
    pub size_bytes: i64,
    /// The file's SHA-256.
    pub digest: Vec<u8>,
    pub status: Status,
    pub revision: i32,
    pub flags: Vec<String>,
    pub actor: String,
    pub error: Option<String>,
    /// What each step reported, as JSON.
    pub dry_run: Option<String>,
    pub results: Option<String>,
    pub undo: Option<String>,
    pub run_id: Option<RunId>,
    /// These three are real time.
    pub created_at: DateTime,
    pub updated_at: DateTime,
    pub confirmed_at: Option<DateTime>,
    pub confirmed_by: Option<String>,
    pub is_imported: bool,
    pub is_undone: bool,
}

impl Upload {
    /// Where it stood before an undo was asked for.
    pub(crate) fn status_without_undo(&self) -> Status {
        if self.results.is_some() || self.is_undone { Status::Settled } else { Status::Stopped }
    }
}

macro_rules! select_uploads {
    ($rest:literal $(, $argument:expr)*) => {
        sqlx::query_as!(
            Upload,
            r#"SELECT id AS "id: _", file_name, size_bytes, digest, status AS "status: _", revision,
                      flags, actor, error, dry_run, results, undo, run_id AS "run_id: _",
                      created_at, updated_at, confirmed_at, confirmed_by,
                      EXISTS (SELECT FROM imports WHERE id = u.id) AS "is_imported!",
                      EXISTS (SELECT FROM imports WHERE id = u.id AND undone_at IS NOT NULL)
                          AS "is_undone!"
               FROM uploads u "# + $rest
            $(, $argument)*
        )
    };
}

pub(crate) async fn find(conn: &mut Connection, id: ImportId) -> Result<Upload> {
    let upload = select_uploads!("WHERE id = $1", id as _).fetch_optional(conn).await?;
    upload.ok_or_else(|| Error::not_found("upload", id))
}

/// Newest first.
pub(crate) async fn list(conn: &mut Connection, page: Page) -> Result<Vec<Upload>> {
    let uploads = select_uploads!("ORDER BY id DESC OFFSET $1 LIMIT $2", page.skip, page.limit);
    Ok(uploads.fetch_all(conn).await?)
}

/// Keeps a file and asks for its dry run. The same bytes again, before they have been confirmed,
/// are the same upload.
pub(crate) async fn create(db: &Db, file_name: &String, content: &[u8]) -> Result<ImportId> {
    check_name("file", file_name)?;
    let digest = Sha256::digest(content);
    let mut tx = db.begin().await?;
    let actor = tx.actor().unwrap_or_default().to_owned();
    let id = sqlx::query_scalar!(
        r#"INSERT INTO uploads AS u (id, file_name, size_bytes, digest, content, actor)
           SELECT $1, $2, length($4::bytea), $3, $4, $5
           WHERE (SELECT count(*) FROM uploads WHERE content IS NOT NULL AND digest <> $3) < $6
           ON CONFLICT (digest) WHERE confirmed_at IS NULL DO UPDATE
           SET file_name = $2, actor = $5, status = 'checking', revision = u.revision + 1,
               attempts = 0, alive_until = NULL, error = NULL, updated_at = now()
           RETURNING id AS "id: ImportId""#,
        ImportId::generate() as _,
        file_name,
        &digest[..],
        content,
        actor,
        MAX_FILES_KEPT,
    );
    let id = id.fetch_optional(tx.conn()).await?.ok_or(UploadError::TooManyUploads)?;
    audit::record(&mut tx, "upload.create", format!("{file_name} {id}")).await?;
    tx.commit().await.map(|()| id)
}

pub(crate) enum Step {
    /// A dry run with these options.
    Check(Vec<String>),
    Settle,
    Discard,
    CheckUndo,
    Undo,
    /// Leaves the undo that was previewed.
    Keep,
}

/// Asks for a step, and returns whether it was taken. It is not if the upload has changed since
/// `revision` was shown, so a second click does nothing, and nobody confirms what they did not see.
pub(crate) async fn request(db: &Db, id: ImportId, revision: i32, step: Step) -> Result<bool> {
    use Status::{Ready, Refused, Settled, Stopped, UndoReady};
    let mut tx = db.begin().await?;
    let upload = select_uploads!("WHERE id = $1 AND revision = $2 FOR UPDATE", id as _, revision);
    let Some(upload) = upload.fetch_optional(tx.conn()).await? else {
        // The first click may not have reached a synchronous standby yet.
        return tx.commit().await.map(|()| false);
    };
    let subject = format!("{} {id}", upload.file_name);
    let (status, flags) = match (step, upload.status, upload.is_imported) {
        (Step::Check(flags), Refused | Ready | Stopped, false) => (Status::Checking, flags),
        (Step::Settle, Ready | Stopped, _) => {
            let (digest, flags) = (hex::encode(&upload.digest), upload.flags.join(" "));
            let subject = format!("{subject} sha256:{digest} {flags}");
            audit::record(&mut tx, "upload.settle", subject.trim_end()).await?;
            (Status::Settling, upload.flags)
        }
        (Step::Discard, Refused | Ready | Stopped, false) => {
            sqlx::query!("DELETE FROM uploads WHERE id = $1", id as _).execute(tx.conn()).await?;
            audit::record(&mut tx, "upload.discard", subject).await?;
            return tx.commit().await.map(|()| true);
        }
        (Step::CheckUndo, Settled | Stopped | UndoReady, true) => {
            (Status::CheckingUndo, upload.flags)
        }
        (Step::Undo, UndoReady, _) => (Status::Undoing, upload.flags),
        (Step::Keep, UndoReady, _) => (upload.status_without_undo(), upload.flags),
        _ => return Ok(false),
    };
    let actor = tx.actor().unwrap_or_default().to_owned();
    sqlx::query!(
        "UPDATE uploads
         SET status = $2, flags = $3, actor = $4, revision = revision + 1, attempts = 0,
             error = NULL, updated_at = now(),
             confirmed_at = CASE WHEN $5 THEN now() ELSE confirmed_at END,
             confirmed_by = CASE WHEN $5 THEN $4 ELSE confirmed_by END
         WHERE id = $1",
        id as _,
        status as _,
        &Vec::from_iter(flags.iter().map(storable)),
        actor,
        status == Status::Settling,
    )
    .execute(tx.conn())
    .await?;
    tx.commit().await.map(|()| true)
}

/// Deletes the files that have waited for `console.upload_life`. An upload that was imported keeps
/// its record, and scheduled runs have long since settled whatever it left.
pub(crate) async fn prune(db: Db) -> Result<()> {
    sqlx::query!(
        "WITH old AS (
             SELECT id, EXISTS (SELECT FROM imports WHERE id = u.id) AS is_imported FROM uploads u
             WHERE content IS NOT NULL AND status IN ('refused', 'ready', 'stopped', 'settled', 'undo_ready')
               AND updated_at < now() - make_interval(secs => $1)
             FOR UPDATE SKIP LOCKED),
         deleted AS (DELETE FROM uploads WHERE id IN (SELECT id FROM old WHERE NOT is_imported))
         UPDATE uploads SET content = NULL, status = 'settled', revision = revision + 1
         WHERE id IN (SELECT id FROM old WHERE is_imported)",
        db.settings().console.upload_life.as_secs_f64(),
    )
    .execute(db.pool())
    .await?;
    Ok(())
}
