//! Ends the wait for a statement that will never be answered.
//!
//! A failover can leave sockets open but silent, while a check of a large ledger is silent for
//! minutes with nothing wrong. So at each deadline we ask the server, on a new connection, whether
//! it is still at work on the statement. Unless it says so, the statement fails.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use sqlx::{AssertSqlSafe, Connection, Row};
use tokio::sync::Mutex;

use super::connector::{Connector, Opened};
use super::session::{BEGIN, Backend};

/// An answer that was on its way when we asked gets this long to arrive.
const LAST_CHANCE: Duration = Duration::from_millis(500);

/// How many deadlines a statement outlasts while the server is up but will not say what it does.
const MAX_UNCONFIRMED: usize = 40;

/// Watches the statements on the connections of one [`Connector`].
pub(super) struct Deadline {
    pub(super) connector: Connector,
    pub(super) period: Duration,
    /// What each host said last. Statements that are late together share one question.
    latest: Vec<Mutex<Option<(Instant, Activity)>>>,
    /// Another way to the same server, to ask by when a pooler has no connection to spare.
    direct: Option<Arc<Self>>,
}

#[derive(Clone)]
enum Activity {
    Unreachable,
    /// It is up, but has no connection to spare or refuses the question.
    Unknown,
    /// With the server processes that are at work.
    Known(Backend, Vec<i32>),
}

impl Deadline {
    pub(super) fn new(
        connector: Connector,
        period: Duration,
        direct: Option<Arc<Self>>,
    ) -> Arc<Self> {
        let latest = connector.url.hosts.iter().map(|_| Mutex::default()).collect();
        Arc::new(Self { connector, period, latest, direct })
    }

    /// Waits for `answer`, which is due from `backend` on `host`. After an outer error the
    /// connection must be dropped.
    pub(super) async fn wait_for<T>(
        &self,
        answer: impl Future<Output = T>,
        host: usize,
        backend: impl Fn() -> Backend + Sync,
    ) -> io::Result<T> {
        tokio::select! {
            biased;
            answer = answer => Ok(answer),
            error = self.expire(host, &backend) => Err(error),
        }
    }

    async fn expire(&self, host: usize, backend: &(dyn Fn() -> Backend + Sync)) -> io::Error {
        let mut unconfirmed = 0;
        while unconfirmed < MAX_UNCONFIRMED {
            tokio::time::sleep(self.period).await;
            match self.is_at_work(host, backend()).boxed().await {
                Some(true) => unconfirmed = 0,
                Some(false) => break,
                None => unconfirmed += 1,
            }
        }
        tokio::time::sleep(LAST_CHANCE).await;
        // The others most likely went silent with it, and each would cost another wait.
        self.connector.distrust_connections();
        let problem = "no answer within database.statement_deadline, so the connection was dropped";
        io::Error::new(ErrorKind::TimedOut, problem)
    }

    async fn is_at_work(&self, host: usize, backend: Backend) -> Option<bool> {
        let activity = match (self.activity(host).await, &self.direct) {
            (Activity::Unreachable, Some(direct)) => {
                direct.activity(direct.connector.first_choice()).await
            }
            (activity, _) => activity,
        };
        match activity {
            Activity::Unreachable => Some(false),
            Activity::Unknown => None,
            Activity::Known(now, pids) if now.server_started_at == backend.server_started_at => {
                Some(pids.contains(&backend.pid))
            }
            // One name may stand for several standbys, and this one knows nothing of the others.
            Activity::Known(now, _) => (!(now.is_standby && backend.is_standby)).then_some(false),
        }
    }

    async fn activity(&self, host: usize) -> Activity {
        let asked_at = Instant::now();
        match &mut *self.latest[host].lock().await {
            Some((answered_at, activity)) if *answered_at >= asked_at => activity.clone(),
            latest => {
                let activity = self.ask(host).await.unwrap_or_else(|error| {
                    tracing::warn!(%error, "cannot ask the database about a late statement");
                    self.judge(host, &error)
                });
                latest.insert((Instant::now(), activity)).1.clone()
            }
        }
    }

    async fn ask(&self, host: usize) -> io::Result<Activity> {
        let opened = self.connector.open_host(host).await?;
        let answer =
            tokio::time::timeout(self.connector.connect_timeout, self.read(opened)).await?;
        let (backend, pids, awaits_standby) = answer.map_err(|error| match error {
            sqlx::Error::Database(error) if error.code().as_deref() == Some("42501") => {
                io::Error::new(ErrorKind::PermissionDenied, error.message())
            }
            other => io::Error::other(other),
        })?;
        Ok(match awaits_standby && self.has_successor(host, &backend).await {
            true => Activity::Known(backend, Vec::new()),
            false => Activity::Known(backend, pids),
        })
    }

    fn judge(&self, host: usize, error: &io::Error) -> Activity {
        if matches!(error.kind(), ErrorKind::ResourceBusy | ErrorKind::PermissionDenied) {
            return Activity::Unknown;
        }
        self.connector.pass_over(host);
        Activity::Unreachable
    }

    /// Also says whether a commit has long been waiting for a synchronous standby.
    async fn read(&self, mut opened: Opened) -> sqlx::Result<(Backend, Vec<i32>, bool)> {
        let question = format!(
            "{BEGIN};
             SELECT pid, coalesce(wait_event = 'SyncRep' AND NOT is_recent, false)
             FROM pg_stat_activity,
                 LATERAL (SELECT state_change > now() - interval '{} ms' AS is_recent) change
             WHERE usename = session_user
               AND (is_recent OR coalesce(wait_event, '') NOT IN ('ClientRead', 'ClientWrite'));
             COMMIT",
            self.period.as_millis() / 2
        );
        let rows = sqlx::raw_sql(AssertSqlSafe(question)).fetch_all(&mut opened.raw).await?;
        opened.raw.close().await?;
        let pids = rows.iter().map(|row| row.try_get(0)).collect::<sqlx::Result<_>>()?;
        Ok((opened.backend, pids, rows.iter().any(|row| row.try_get(1).unwrap_or(false))))
    }

    /// A primary whose standby has been promoted waits for it for good. If there is no such
    /// successor we wait too, since each new try would leave one more process stuck on the server.
    async fn has_successor(&self, host: usize, primary: &Backend) -> bool {
        for other in (0..self.latest.len()).filter(|other| *other != host) {
            if let Ok(opened) = self.connector.open_host(other).await
                && !opened.backend.is_read_only
                && opened.backend.server_started_at != primary.server_started_at
            {
                self.connector.choose(opened);
                return true;
            }
        }
        false
    }
}
