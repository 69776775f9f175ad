//! One attempt at a job: its claim, its time limit, and its heartbeat while the work goes on.

use std::convert::Infallible;
use std::future::pending;
use std::time::Instant;

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tracing::{Instrument, Span, field};

use super::claim::{Claim, Ending};
use super::{Args, Crew, JobName, helper};
use crate::platform::runs::{self, JobContext, Run, RunStatus, Start};
use crate::types::error::{Error, Result};

/// Leaves the job done, dead or waiting to be tried again. An error means that it is still held.
pub(crate) async fn run(
    crew: Crew,
    job: JobName,
    id: String,
    worker: String,
    args: Vec<u8>,
) -> Result<()> {
    let queue = &crew.db.settings().queue;
    let span = tracing::error_span!(
        "job",
        job = job.as_str(),
        job_id = id,
        run = field::Empty,
        customer = field::Empty
    );
    let attempt = async {
        let Some(claim) = persist(&crew, || Claim::take(&crew.db, job, &id, &worker)).await? else {
            // Its kind may just have been paused. Let this daemon hear of that before it refetches.
            crew.shutdown.run_until_cancelled(sleep(queue.poll_interval)).await;
            return Ok(());
        };
        let stop = crew.shutdown.child_token();
        let outcome = tokio::select! {
            outcome = perform(&crew, &claim, &args, &stop) => outcome,
            never = keep_claim(&crew, &claim, &stop) => match never {},
        };
        let ending = match outcome {
            Ok(run) if run.status == RunStatus::Interrupted => Ending::Interrupted,
            Ok(run) => {
                log(&run);
                Ending::Succeeded
            }
            Err(error) => Ending::Failed(error),
        };
        persist(&crew, || claim.end(&crew.db, &ending)).await
    };
    attempt.instrument(span.clone()).await.inspect_err(|error| {
        tracing::warn!(parent: span, %error, "cannot record the attempt; the job will run again");
    })
}

/// Does a job's work. When `enough` is ready or the work is told to stop, it gets
/// `queue.stop_timeout` to finish the batch in hand, and is then dropped, which rolls that back.
pub(crate) async fn until_stopped(
    crew: &Crew,
    job: JobName,
    context: &JobContext,
    enough: impl Future<Output = ()>,
) -> Result<()> {
    let cut_off = async {
        context.stop.run_until_cancelled(enough).await;
        context.stop.cancel();
        sleep(crew.db.settings().queue.stop_timeout).await;
    };
    tokio::select! {
        outcome = (crew.perform)(&crew.work_db, job, context) => outcome,
        () = cut_off => Ok(()),
    }
}

async fn perform(crew: &Crew, claim: &Claim, args: &[u8], stop: &CancellationToken) -> Result<Run> {
    if claim.is_exhausted() {
        return Err(Error::Failed("its daemon was lost during its last attempt".into()));
    }
    let (job, args) = (claim.job, Args::parse(args)?);
    Span::current().record("customer", args.customer_id.as_deref());
    let customer = args.resolve(&crew.db, job).await?;
    let start =
        Start { job: job.as_str(), scheduled_for: claim.tick, customer, stop: stop.clone() };
    let (span, timeout) = (Span::current(), crew.db.settings().job(job).timeout);
    runs::record(&crew.db, start, async |context| {
        span.record("run", field::display(context.run_id));
        claim.note_run(&crew.db, context.run_id).await?;
        let mut timed_out = false;
        let time_limit = async {
            sleep(timeout).await;
            timed_out = true;
        };
        let invite_help = async {
            if let Err(error) = helper::invite(crew, job, &context).await {
                tracing::debug!(%error, "cannot share the run");
            }
            pending::<Infallible>().await
        };
        tokio::select! {
            outcome = until_stopped(crew, job, &context, time_limit) => outcome?,
            never = invite_help => match never {},
        }
        match timed_out {
            true => Err(Error::Failed(format!(
                "timed out after {}",
                humantime::format_duration(timeout)
            ))),
            false => Ok(()),
        }
    })
    .await
}

/// apalis stops a worker's heartbeat when it drains or fails, so a running job beats for itself.
async fn keep_claim(crew: &Crew, claim: &Claim, stop: &CancellationToken) -> Infallible {
    loop {
        sleep(crew.db.settings().queue.heartbeat()).await;
        if matches!(claim.renew(&crew.db).await, Ok(false)) && !stop.is_cancelled() {
            tracing::warn!("stopping: the job was cancelled or given to another daemon");
            stop.cancel();
        }
    }
}

/// Tries `write` until it works, or until the worker counts as lost anyway.
async fn persist<T, F>(crew: &Crew, write: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let (queue, started) = (&crew.db.settings().queue, Instant::now());
    loop {
        match write().await {
            Err(_) if started.elapsed() < queue.lost_after && !crew.shutdown.is_cancelled() => {
                sleep(queue.poll_interval).await;
            }
            outcome => return outcome,
        }
    }
}

fn log(run: &Run) {
    if run.was_idle() {
        tracing::debug!("nothing to do");
    } else {
        tracing::info!(duration_ms = run.duration_ms, counts = ?run.counts, "job succeeded");
    }
}
