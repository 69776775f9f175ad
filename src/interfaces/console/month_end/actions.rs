//! What an operator can do with an upload.

use std::time::{Duration, Instant};

use axum::response::{Redirect, Response};
use chrono::Utc;

use super::dry_run::DryRun;
use super::{options, upload};
use crate::billing::uploads::{self, Status, Step, Upload};
use crate::interfaces::console::file_form::FILE;
use crate::interfaces::console::notice::Notice;
use crate::interfaces::console::{ConsoleRequest, links};
use crate::interfaces::download;
use crate::interfaces::files::export::{self, Format};
use crate::types::calendar;
use crate::types::error::{Error, Result};
use crate::types::ids::ImportId;

/// Most files take less, and their operator then never sees the page that reloads itself.
const WAIT_FOR_STEP: Duration = Duration::from_secs(2);
const LOOK_EVERY: Duration = Duration::from_millis(50);

pub(crate) async fn create(request: ConsoleRequest) -> Result<Redirect> {
    let file = request.file.as_ref().filter(|file| !file.content.is_empty());
    let file = file.ok_or_else(|| Error::invalid(FILE, "choose a file that is not empty"))?;
    let id = uploads::create(&request.db, &file.name, &file.content).await?;
    wait_for_step(&request, id).await?;
    Ok(Redirect::to(&links::upload_path(id)))
}

pub(crate) async fn step(request: ConsoleRequest) -> Result<Redirect> {
    let (id, revision) = (request.id("upload")?, request.required("revision")?);
    let (path, name) = (links::upload_path(id), request.text("step"));
    if name == "discard" {
        let is_gone = uploads::request(&request.db, id, revision, Step::Discard).await?
            || matches!(find(&request, id).await, Err(Error::NotFound { .. }));
        return Ok(if is_gone {
            Notice::Discarded.at(links::MONTH_END)
        } else {
            Notice::MovedOn.at(&path)
        });
    }

    let upload = find(&request, id).await?;
    let life = request.db.settings().console.dry_run_life;
    let is_stale = upload.updated_at < calendar::before(Utc::now(), life);
    let (step, notice) = match name {
        "check" => {
            let dry_run: DryRun = upload::stored(upload.dry_run.as_ref())?.unwrap_or_default();
            let questions = dry_run.questions.map(|it| it.questions).unwrap_or_default();
            (Step::Check(options::from_form(&request, &upload.flags, &questions)?), None)
        }
        "settle" if is_stale && upload.status == Status::Ready => {
            (Step::Check(upload.flags), Some(Notice::Stale))
        }
        "undo" if is_stale => (Step::CheckUndo, Some(Notice::Stale)),
        "settle" => (Step::Settle, None),
        "check-undo" => (Step::CheckUndo, None),
        "undo" => (Step::Undo, None),
        "keep" => (Step::Keep, None),
        _ => return Err(Error::invalid("step", "is not one that an upload takes")),
    };
    let is_taken = uploads::request(&request.db, id, revision, step).await?;
    wait_for_step(&request, id).await?;
    let notice = if is_taken { notice } else { Some(Notice::MovedOn) };
    Ok(notice.map_or_else(|| Redirect::to(&path), |notice| notice.at(&path)))
}

async fn find(request: &ConsoleRequest, id: ImportId) -> Result<Upload> {
    uploads::find(&mut *request.db.connection().await?, id).await
}

async fn wait_for_step(request: &ConsoleRequest, id: ImportId) -> Result<()> {
    let wait = WAIT_FOR_STEP.min(request.db.settings().http.request_timeout / 20);
    let started = Instant::now();
    while started.elapsed() < wait && find(request, id).await?.status.is_at_work() {
        tokio::time::sleep(LOOK_EVERY).await;
    }
    Ok(())
}

pub(crate) async fn results(request: ConsoleRequest) -> Result<Response> {
    let upload = find(&request, request.id("upload")?).await?;
    if !upload.is_imported || upload.status == Status::Settling {
        return Err(Error::not_found("result yet for the upload", upload.id));
    }
    let (format, extension) = match request.text("format") {
        "xlsx" => (Format::Xlsx, "xlsx"),
        "csv" | "" => (Format::Csv, "csv"),
        _ => return Err(Error::invalid("format", "must be csv or xlsx")),
    };
    let stem = upload.file_name.rsplit_once('.').map_or(&*upload.file_name, |(stem, _)| stem);
    download::file(&format!("{stem}-results.{extension}"), |out| async {
        let mut snapshot = request.db.lookup().await?;
        let invoices = uploads::invoices(snapshot.conn(), upload.id).await?;
        export::write_invoices(invoices, format, out).await
    })
    .await
}
