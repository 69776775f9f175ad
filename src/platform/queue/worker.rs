//! One apalis worker for each kind of job, replaced whenever it ends.

use std::convert::Infallible;
use std::sync::{Arc, LazyLock};

use apalis::prelude::{BackendExt, Codec, TaskId, WorkerBuilder, WorkerBuilderExt};
use apalis_postgres::{Config, PostgresStorage};
use futures_util::{FutureExt, StreamExt, stream};
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::{Crew, JobName, attempt, queue_of};
use crate::platform::settings::HEARTBEATS_TO_LOSS;
use crate::types::error::{Context, Result};

static PROCESS: LazyLock<String> = LazyLock::new(|| {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname");
    format!("{}:{}", host.as_deref().map_or("localhost", str::trim), std::process::id())
});

pub(crate) async fn supervise(crew: &Crew, job: JobName) {
    let queue = &crew.db.settings().queue;
    let opened = || crew.board.until(|now| now.is_open(job).then_some(()));
    while crew.shutdown.run_until_cancelled(opened()).await.is_some() {
        // A name that was used before would keep its last holder's job from ever coming back.
        let name = format!("{}:{:08x}", *PROCESS, rand::random::<u32>());
        let (attempts, due) = (TaskTracker::new(), Arc::new(Notify::new()));
        // apalis queries the database whenever its task is woken, so it shares that with nothing.
        let worker = context(crew.clone(), job, name.clone(), attempts.clone(), due.clone());
        let mut worker = tokio::spawn(attempts.track_future(worker));
        let paused = crew.board.until(|now| {
            if now.is_due(job) {
                due.notify_one();
            }
            (!now.is_open(job)).then_some(())
        });
        let ended = tokio::select! {
            ended = &mut worker => ended.context("the worker panicked").flatten(),
            _ = crew.shutdown.run_until_cancelled(paused) => Ok(()),
        };
        worker.abort();
        attempts.close();
        attempts.wait().await;
        // If this fails too, the worker is found to be lost, which comes to the same.
        let retired = tokio::time::timeout(queue.heartbeat(), retire(crew, &name)).await;
        if let Err(error) = ended {
            tracing::debug!(%job, %error, ?retired, "replacing a worker");
            crew.shutdown.run_until_cancelled(tokio::time::sleep(queue.poll_interval)).await;
        }
    }
}

async fn context(
    crew: Crew,
    job: JobName,
    name: String,
    attempts: TaskTracker,
    due: Arc<Notify>,
) -> Result<()> {
    let config = Config::default()
        .queue(queue_of(job))
        // A fetched job that waits for a slot would hold up the worker's heartbeat.
        .batch_size(1)
        .heartbeat_interval(crew.db.settings().queue.heartbeat())
        .missed_heartbeats(HEARTBEATS_TO_LOSS as usize)
        .lock_tasks(false)
        .persist_results(false);
    let wake_ups = stream::unfold(due, |due| async move {
        due.notified().await;
        Some(((), due))
    });
    let storage = PostgresStorage::<Payload>::new(crew.db.pool()).with_config(config);
    let backend = storage.with_codec(Undecoded).poll_with_stream(wake_ups.boxed());

    let worker = name.clone();
    let stuck = CancellationToken::new();
    let stuck_signal = stuck.clone();
    let handle = move |Payload(args): Payload, id: TaskId| {
        // A task of its own, so that the attempt ends properly however the worker does.
        let attempt = attempt::run(crew.clone(), job, id.to_string(), worker.clone(), args);
        let stuck = stuck_signal.clone();
        attempts.spawn(attempt).map(move |ended| {
            if !matches!(ended, Ok(Ok(()))) {
                stuck.cancel();
            }
        })
    };
    let worker = WorkerBuilder::new(name).backend(backend).concurrency(1).build(handle);
    // A job that its attempt could not let go of is freed only by the end of its worker.
    stuck.run_until_cancelled(worker.run()).await.unwrap_or(Ok(())).context("the worker ended")
}

/// Hands back a job that was fetched but never begun, and signs the worker off.
async fn retire(crew: &Crew, name: &str) -> Result<()> {
    let mut tx = crew.db.begin().await?;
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

struct Payload(Vec<u8>);

/// A payload that apalis fails to decode ends its worker, so the attempt does the decoding.
#[derive(Clone)]
struct Undecoded;

impl Codec<Payload> for Undecoded {
    type Error = Infallible;
    type Compact = Vec<u8>;

    fn encode(&self, payload: &Payload) -> Result<Vec<u8>, Infallible> {
        Ok(payload.0.clone())
    }

    fn decode(&self, bytes: &Vec<u8>) -> Result<Payload, Infallible> {
        Ok(Payload(bytes.clone()))
    }
}
