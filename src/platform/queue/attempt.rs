//! One attempt at a job: its lease, its time limit, and its heartbeat while the work goes on.

use std::convert::Infallible;
use std::future::pending;
use std::time::Instant;

use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tracing::{Instrument, Span, field};

use super::context::until_stopped;
use super::lease::{AttemptOutcome, JobLease};
use super::{Args, JobName, WorkerContext, shared_run};
use crate::platform::runs::{self, Run, RunStatus, Start};
use crate::types::error::{Error, Result};

/// Leaves the job done, dead or waiting for a retry. After an error, this worker still holds it.
pub(crate) async fn run(
    daemon: WorkerContext,
    job: JobName,
    id: String,
    worker: String,
    args: Vec<u8>,
) -> Result<()> {
    let queue = &daemon.db.settings().queue;
    let span = tracing::error_span!(
        "job",
        job = job.as_str(),
        job_id = id,
        run = field::Empty,
        customer = field::Empty
    );
    let attempt = async {
        let Some(lease) =
            retry_write(&daemon, || JobLease::take(&daemon.db, job, &id, &worker)).await?
        else {
            // Its kind may just have been paused. Let this daemon hear of that before it refetches.
            daemon.shutdown.run_until_cancelled(sleep(queue.poll_interval)).await;
            return Ok(());
        };
        let stop = daemon.shutdown.child_token();
        let outcome = tokio::select! {
            outcome = perform(&daemon, &lease, &args, &stop) => outcome,
            never = keep_lease(&daemon, &lease, &stop) => match never {},
        };
        let outcome = match outcome {
            Ok(run) if run.status == RunStatus::Interrupted => AttemptOutcome::Interrupted,
            Ok(run) => {
                log(&run);
                AttemptOutcome::Succeeded
            }
            Err(error) => AttemptOutcome::Failed(error),
        };
        retry_write(&daemon, || lease.end(&daemon.db, &outcome)).await
    };
    attempt.instrument(span.clone()).await.inspect_err(|error| {
        tracing::warn!(parent: span, %error, "cannot record the attempt; the job will run again");
    })
}

async fn perform(
    daemon: &WorkerContext,
    lease: &JobLease,
    args: &[u8],
    stop: &CancellationToken,
) -> Result<Run> {
    if lease.is_exhausted() {
        return Err(Error::Failed("its daemon was lost during its last attempt".into()));
    }
    let (job, args) = (lease.job, Args::parse(args)?);
    Span::current().record("customer", args.customer_id.as_deref());
    let customer = args.resolve(&daemon.db, job).await?;
    let start =
        Start { job: job.as_str(), scheduled_for: lease.tick, customer, stop: stop.clone() };
    let (span, timeout) = (Span::current(), daemon.db.settings().job(job).timeout);
    runs::record(&daemon.db, start, async |context| {
        span.record("run", field::display(context.run_id));
        lease.note_run(&daemon.db, context.run_id).await?;
        let mut timed_out = false;
        let time_limit = async {
            sleep(timeout).await;
            timed_out = true;
        };
        let invite_others = async {
            if let Err(error) = shared_run::invite(daemon, job, &context).await {
                tracing::debug!(%error, "cannot share the run");
            }
            pending::<Infallible>().await
        };
        tokio::select! {
            outcome = until_stopped(daemon, job, &context, time_limit) => outcome?,
            never = invite_others => match never {},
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

/// The watcher's heartbeat stops at a shutdown or a failure, so a running job sends its own.
async fn keep_lease(
    daemon: &WorkerContext,
    lease: &JobLease,
    stop: &CancellationToken,
) -> Infallible {
    loop {
        sleep(daemon.db.settings().queue.heartbeat()).await;
        if matches!(lease.renew(&daemon.db).await, Ok(false)) && !stop.is_cancelled() {
            tracing::warn!("stopping: the job was cancelled or given to another daemon");
            stop.cancel();
        }
    }
}

/// Tries `write` until it works, or until the worker counts as lost anyway.
async fn retry_write<T, F>(daemon: &WorkerContext, write: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let (queue, started) = (&daemon.db.settings().queue, Instant::now());
    loop {
        match write().await {
            Err(_) if started.elapsed() < queue.lost_after && !daemon.shutdown.is_cancelled() => {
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
