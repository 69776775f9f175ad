//! One apalis worker for each kind of job, replaced whenever it ends.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use apalis::prelude::{BackendExt, Codec, TaskId, WorkerBuilder, WorkerBuilderExt};
use apalis_postgres::{Config, PostgresStorage};
use futures_util::task::AtomicWaker;
use futures_util::{FutureExt, StreamExt, stream};
use sqlx::PgPool;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::{JobName, WorkerContext, attempt, queue_of};
use crate::platform::settings::HEARTBEATS_TO_LOSS;
use crate::types::error::{Context, Result};

/// apalis's own heartbeat costs seven statements for each worker, so it is left to come seldom.
/// The watcher does its work for all workers at once.
const APALIS_HEARTBEAT: Duration = Duration::from_mins(5);

/// A single failure is routine, as when a job is cancelled.
const FAILURES_TO_WARN: u64 = 3;

pub(crate) async fn supervise(daemon: &WorkerContext, job: JobName) {
    let (queue, workers) = (&daemon.db.settings().queue, &daemon.watcher.workers);
    let opened = || daemon.watcher.until(|now| now.storage_for(job).cloned());
    let mut failures = 0_u64;
    while let Some(storage) = daemon.shutdown.run_until_cancelled(opened()).await {
        let (name, attempts, due) =
            (workers.add(), TaskTracker::new(), Arc::<AtomicWaker>::default());
        // apalis queries the database whenever its task is woken, so it gets a task of its own.
        let worker =
            work(daemon.clone(), job, storage.clone(), name.clone(), attempts.clone(), due.clone());
        let mut worker = tokio::spawn(attempts.track_future(worker));
        let paused = daemon.watcher.until(|now| {
            if now.is_due(job) {
                due.wake();
            }
            now.storage_for(job).is_none().then_some(())
        });
        let ended = tokio::select! {
            ended = &mut worker => ended.context("the worker panicked").flatten(),
            _ = daemon.shutdown.run_until_cancelled(paused) => Ok(()),
            () = storage.close_event() => Ok(()),
        };
        worker.abort();
        attempts.close();
        attempts.wait().await;
        workers.remove(&name);
        // If this fails, the worker times out as lost, which also requeues its job.
        let deregistered = tokio::time::timeout(queue.heartbeat(), deregister(daemon, &name)).await;
        failures = if ended.is_err() { failures + 1 } else { 0 };
        if let Err(error) = ended {
            tracing::debug!(%job, %error, ?deregistered, "replacing a worker");
            if failures == FAILURES_TO_WARN {
                tracing::warn!(%job, %error, "a worker keeps failing; it is replaced each time");
            }
            daemon.shutdown.run_until_cancelled(tokio::time::sleep(queue.poll_interval)).await;
        }
    }
}

async fn work(
    daemon: WorkerContext,
    job: JobName,
    storage: PgPool,
    name: String,
    attempts: TaskTracker,
    due: Arc<AtomicWaker>,
) -> Result<()> {
    let config = Config::default()
        .queue(queue_of(job))
        // A fetched job that waits for a slot could have gone to another daemon.
        .batch_size(1)
        .heartbeat_interval(APALIS_HEARTBEAT.max(daemon.db.settings().queue.heartbeat()))
        .missed_heartbeats(HEARTBEATS_TO_LOSS as usize)
        .lock_tasks(false)
        .persist_results(false);
    // Waking the task is enough. After an item, apalis would not ask to be woken for the next.
    let wake_ups = stream::poll_fn(move |task| {
        due.register(task.waker());
        Poll::<Option<()>>::Pending
    });
    let storage = PostgresStorage::<RawArgs>::new(&storage).with_config(config);
    let backend = storage.with_codec(RawCodec).poll_with_stream(wake_ups.boxed());

    let worker = name.clone();
    let stuck = CancellationToken::new();
    let stuck_signal = stuck.clone();
    let handle = move |RawArgs(args): RawArgs, id: TaskId| {
        // The attempt has a task of its own, so that it ends properly even if the worker fails.
        let attempt = attempt::run(daemon.clone(), job, id.to_string(), worker.clone(), args);
        let stuck = stuck_signal.clone();
        attempts.spawn(attempt).map(move |ended| {
            if !matches!(ended, Ok(Ok(()))) {
                stuck.cancel();
            }
        })
    };
    let worker = WorkerBuilder::new(name).backend(backend).concurrency(1).build(handle);
    // If an attempt could not release its job, only ending the worker releases it.
    stuck.run_until_cancelled(worker.run()).await.unwrap_or(Ok(())).context("the worker ended")
}

/// Requeues a job that was fetched but never begun, and removes the worker from apalis's list.
async fn deregister(daemon: &WorkerContext, name: &str) -> Result<()> {
    let mut tx = daemon.db.begin().await?;
    sqlx::query!(
        "UPDATE apalis.jobs SET status = 'Pending', lock_by = NULL, lock_at = NULL
         WHERE lock_by = $1 AND status IN ('Queued', 'Running')",
        name
    )
    .execute(tx.conn())
    .await?;
    sqlx::query!("DELETE FROM apalis.workers WHERE id = $1", name).execute(tx.conn()).await?;
    tx.commit().await
}

struct RawArgs(Vec<u8>);

/// A payload that apalis fails to decode ends its worker, so the attempt does the decoding.
#[derive(Clone)]
struct RawCodec;

impl Codec<RawArgs> for RawCodec {
    type Error = Infallible;
    type Compact = Vec<u8>;

    fn encode(&self, payload: &RawArgs) -> Result<Vec<u8>, Infallible> {
        Ok(payload.0.clone())
    }

    fn decode(&self, bytes: &Vec<u8>) -> Result<RawArgs, Infallible> {
        Ok(RawArgs(bytes.clone()))
    }
}
