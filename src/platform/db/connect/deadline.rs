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

/// Watches the statements on the connections of one [`Connector`].
pub(super) struct Deadline {
    pub(super) connector: Connector,
    pub(super) period: Duration,
    /// What each host said last. Statements that are late together share one question.
    latest: Vec<Mutex<Option<(Instant, Activity)>>>,
}

enum Activity {
    Unreachable,
    /// It has no connection to spare, which shows that it is up.
    Full,
    /// With the server processes that are at work.
    Known(Backend, Vec<i32>),
}

impl Deadline {
    pub(super) fn new(connector: Connector, period: Duration) -> Arc<Self> {
        let latest = connector.url.hosts.iter().map(|_| Mutex::default()).collect();
        Arc::new(Self { connector, period, latest })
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
        tokio::time::sleep(self.period).await;
        while self.is_at_work(host, backend()).boxed().await {
            tokio::time::sleep(self.period).await;
        }
        tokio::time::sleep(LAST_CHANCE).await;
        // The others most likely went silent with it, and each would cost another wait.
        self.connector.distrust_connections();
        let problem = "no answer within database.statement_deadline, so the connection was dropped";
        io::Error::new(ErrorKind::TimedOut, problem)
    }

    async fn is_at_work(&self, host: usize, backend: Backend) -> bool {
        let asked_at = Instant::now();
        let mut latest = self.latest[host].lock().await;
        if latest.as_ref().is_none_or(|(answered_at, _)| *answered_at < asked_at) {
            let activity = self.ask(host).await;
            *latest = Some((Instant::now(), activity));
        }
        match latest.as_ref().map(|(_, activity)| activity) {
            None | Some(Activity::Unreachable) => false,
            Some(Activity::Full) => true,
            Some(Activity::Known(now, pids))
                if now.server_started_at == backend.server_started_at =>
            {
                pids.contains(&backend.pid)
            }
            // One name may stand for several standbys, and this one knows nothing of the others.
            Some(Activity::Known(now, _)) => now.is_standby && backend.is_standby,
        }
    }

    async fn ask(&self, host: usize) -> Activity {
        let answer = match self.connector.open_host(host).await {
            Err(error) if error.kind() == ErrorKind::ResourceBusy => return Activity::Full,
            Err(_) => None,
            Ok(opened) => {
                let answer =
                    tokio::time::timeout(self.connector.connect_timeout, self.read(opened));
                answer.await.ok().and_then(Result::ok)
            }
        };
        match answer {
            Some((backend, _, true)) if self.has_successor(host, &backend).await => {}
            Some((backend, pids, _)) => return Activity::Known(backend, pids),
            None => self.connector.pass_over(host),
        }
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
