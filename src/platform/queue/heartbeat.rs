//! Shows that this daemon's workers are alive, with one statement for all of them.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::JobName;
use crate::platform::db::{Db, PlainPool};
use crate::types::error::{Refusal, Result};

/// How long a worker gets to appear, after a start or when its kind of job is resumed.
const START_UP: Duration = Duration::from_secs(2);

/// How the names of this process's workers begin.
static PROCESS: LazyLock<String> = LazyLock::new(|| {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname");
    format!("{}:{}:", host.as_deref().map_or("localhost", str::trim), std::process::id())
});

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum WorkerError {
    #[error("this daemon has no live worker for {0}")]
    WorkersDown(String),
}

impl Refusal for WorkerError {}

/// The names of the workers that are running.
#[derive(Clone, Default)]
pub(super) struct Workers(Arc<Mutex<BTreeSet<String>>>);

impl Workers {
    /// Each worker gets a new name. If one were reused, its last holder would seem to be alive,
    /// and that holder's job would never be requeued.
    pub(super) fn add(&self) -> String {
        let name = format!("{}{:08x}", *PROCESS, rand::random::<u32>());
        self.names().insert(name.clone());
        name
    }

    pub(super) fn remove(&self, name: &str) {
        self.names().remove(name);
    }

    /// It goes through apalis's own connection, so it also shows that they can fetch jobs.
    pub(super) async fn beat(&self, storage: &PlainPool) -> Result<()> {
        let names = Vec::from_iter(self.names().iter().cloned());
        let beat =
            sqlx::query!("UPDATE apalis.workers SET last_seen = now() WHERE id = ANY ($1)", &names);
        storage.within_deadline(beat.execute(&storage.pool)).await.map(drop)
    }

    fn names(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Refuses unless this process has a live worker for each kind of job that is not paused.
pub(crate) async fn require_workers(db: &Db) -> Result<()> {
    let started = Instant::now();
    loop {
        let missing = sqlx::query_scalar!(
            "SELECT job FROM schedules s
             WHERE job = ANY ($1) AND NOT paused AND NOT EXISTS (
                 SELECT FROM apalis.workers
                 WHERE worker_type = $2 || s.job AND starts_with(id, $3)
                   AND last_seen > now() - make_interval(secs => $4))
             ORDER BY job",
            &JobName::names(),
            super::QUEUE_PREFIX,
            *PROCESS,
            // A load balancer should hear of it before other daemons take the jobs away.
            db.settings().queue.lost_after.as_secs_f64() / 2.0,
        );
        let missing = missing.fetch_all(db.pool()).await?;
        if missing.is_empty() {
            return Ok(());
        }
        if started.elapsed() > START_UP {
            return Err(WorkerError::WorkersDown(missing.join(", ")).into());
        }
        tokio::time::sleep(START_UP / 20).await;
    }
}
