//! Takes the steps that operators have asked for, one at a time on each daemon.

use std::panic::AssertUnwindSafe;

use futures_util::{FutureExt, TryStreamExt};
use serde::Serialize;
use tokio_util::sync::CancellationToken;

use super::dry_run::DryRun;
use super::totals::Totals;
use super::undo::UndoReport;
use super::{options, upload};
use crate::billing::imports::Undo;
use crate::billing::uploads::{self, Claim, Finished, Status};
use crate::interfaces::files::import::{Import, Kind, Questions};
use crate::interfaces::files::{Source, settle};
use crate::platform::audit;
use crate::platform::db::Db;
use crate::platform::queue::{self, QueueWatcher, WaitingWork};
use crate::platform::runs::RunStatus;
use crate::types::error::{Context, Error, Result};

pub(crate) async fn serve(
    db: Db,
    watcher: QueueWatcher,
    shutdown: CancellationToken,
) -> Result<()> {
    let period = db.settings().queue.poll_interval;
    // Polling ends only between steps, so that a step can hand itself over at shutdown.
    let stopped = CancellationToken::new();
    queue::poll("working on uploads", period, &stopped, || async {
        shutdown.run_until_cancelled(watcher.until_waiting(WaitingWork::Uploads)).await;
        let worked = work(&db, &shutdown).await;
        if shutdown.is_cancelled() {
            stopped.cancel();
        }
        worked
    })
    .await;
    Ok(())
}

async fn work(db: &Db, shutdown: &CancellationToken) -> Result<()> {
    while !shutdown.is_cancelled() {
        // A claim that was cut short might hold its lease, so shutdown waits a while for it.
        let given_up = async {
            shutdown.cancelled().await;
            tokio::time::sleep(db.settings().database.connect_timeout).await;
        };
        let claim = tokio::select! {
            claim = uploads::claim(db) => claim?,
            () = given_up => None,
        };
        let Some(claim) = claim else { break };
        let outcome = tokio::select! {
            outcome = AssertUnwindSafe(take_step(&claim, shutdown)).catch_unwind() => outcome,
            never = claim.keep_alive() => match never {},
        };
        match outcome.unwrap_or_else(|_| Err(Error::Failed("the step panicked".into()))) {
            Ok(Some(finished)) => claim.finish(finished).await?,
            Ok(None) => claim.release().await?,
            // The lease runs out, and the step is tried again.
            Err(error) if error.is_transient() => return Err(error),
            Err(error) => claim.finish(failed(&claim, &error)).await?,
        }
    }
    Ok(())
}

/// Gives nothing if shutdown came first.
async fn take_step(claim: &Claim, shutdown: &CancellationToken) -> Result<Option<Finished>> {
    claim.require_attempts_left()?;
    let step = match claim.upload.status {
        Status::Settling => return settle(claim, shutdown).boxed().await,
        Status::Checking => check(claim).boxed(),
        status => undo(claim, status == Status::CheckingUndo).boxed(),
    };
    shutdown.run_until_cancelled(step).await.transpose()
}

fn failed(claim: &Claim, error: &Error) -> Finished {
    tracing::warn!(upload = %claim.upload.id, %error, "a step of an upload failed");
    let status = match claim.upload.status {
        Status::Checking => Status::Refused,
        Status::Settling => Status::Stopped,
        _ => claim.upload.status_without_undo(),
    };
    // An earlier dry run was made with other options, and must not be shown as this one.
    let dry_run = json(&DryRun::default()).ok().filter(|_| status == Status::Refused);
    Finished { error: Some(error.to_string()), dry_run, ..status.into() }
}

async fn open(claim: &Claim) -> Result<Import> {
    let (upload, content) = (&claim.upload, claim.content().await?);
    let (name, options) = (upload.file_name.clone(), options::parse(&upload.flags)?);
    let source = move || Source::spool(&content[..]);
    let mut file = Import::open(Kind::Invoices, name, source, options, claim.db.settings()).await?;
    file.id = upload.id;
    Ok(file)
}

async fn check(claim: &Claim) -> Result<Finished> {
    let file = match open(claim).await {
        Err(Error::Other(error)) if error.is::<Questions>() => {
            let dry_run = DryRun { questions: error.downcast_ref().cloned(), ..DryRun::default() };
            return Ok(Finished { dry_run: Some(json(&dry_run)?), ..Status::Refused.into() });
        }
        file => file?,
    };
    uploads::note_drafts(&claim.db, claim.upload.id).await?;
    let tried = settle::dry_run(&claim.db, Some(&file), None, &|_| {}).await?;
    let dry_run = DryRun {
        questions: None,
        file: tried.import.map(Into::into),
        totals: tried.run.as_ref().ok().map(Totals::from),
    };
    let error = tried.run.err().map(|refusal| refusal.to_string());
    let status = if error.is_some() { Status::Refused } else { Status::Ready };
    Ok(Finished { error, dry_run: Some(json(&dry_run)?), ..status.into() })
}

async fn settle(claim: &Claim, shutdown: &CancellationToken) -> Result<Option<Finished>> {
    let Claim { db, upload, .. } = claim;
    let import = async {
        let file = open(claim).await?;
        // If an earlier attempt stored the file, a dry run still says whether a run may follow.
        let report = file.run(db, upload.is_imported, &|_| {}).await?;
        if upload.is_imported { Ok(report) } else { file.accept(&report).map(|()| report) }
    };
    let Some(report) = shutdown.run_until_cancelled(import).await.transpose()? else {
        return Ok(None);
    };
    let run = settle::run(db, Some(&report), None, shutdown.clone()).await;
    let own =
        uploads::add_invoices(db, upload.id, run.as_ref().ok().and_then(|run| run.id)).await?;
    let run = run?;
    if run.status != RunStatus::Succeeded {
        return Ok(None);
    }
    let mut snapshot = db.lookup().await?;
    let invoices = uploads::read(snapshot.conn(), own);
    let add = |totals: Totals, invoice| async move { Ok(totals.with(&invoice)) };
    let totals = invoices.try_fold(Totals::noting(&run), add).await?;
    Ok(Some(Finished { results: Some(json(&totals)?), ..Status::Settled.into() }))
}

async fn undo(claim: &Claim, is_preview: bool) -> Result<Finished> {
    let Claim { db, upload, .. } = claim;
    // The preview names the invoices that stay, so they need not refuse the rest.
    let mut undo =
        Undo { import_id: upload.id, keep_paid: true, allow_top_ups: false, dry_run: true };
    let preview = UndoReport::from(undo.run(db).await?);
    let seen: Option<UndoReport> = upload::stored(upload.undo.as_ref())?;
    if is_preview || seen.as_ref() != Some(&preview) {
        let changed =
            "nothing more was undone, because the amounts have changed since you saw them";
        let error = (!is_preview).then(|| changed.to_owned());
        return Ok(Finished { error, undo: Some(json(&preview)?), ..Status::UndoReady.into() });
    }
    undo.dry_run = false;
    let report = UndoReport::from(undo.run(db).await?);
    let subject = format!("{} {}: {}", upload.file_name, upload.id, report.summary());
    let mut tx = db.begin().await?;
    audit::record(&mut tx, "upload.undo", subject).await?;
    tx.commit().await?;
    Ok(Finished { undo: Some(json(&report)?), ..Status::Settled.into() })
}

fn json(report: &impl Serialize) -> Result<String> {
    serde_json::to_string(report).context("cannot encode the report")
}
