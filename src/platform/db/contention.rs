//! Lock contention: retrying a transaction, and disconnecting a lock holder that has stalled.

use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;

use super::{APPLICATION_NAME, Db};
use crate::types::error::{Error, Result};

impl Db {
    /// Runs `transaction` again whenever it loses a wait for a lock, up to `database.lock_wait`.
    pub(crate) async fn retry_contention<T, F>(
        &self,
        mut transaction: impl FnMut() -> F,
    ) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let started = Instant::now();
        loop {
            match transaction().await {
                Err(error) if error.is_contention() => self.pause_to_retry(error, started).await?,
                outcome => return outcome,
            }
        }
    }

    /// Gives `error` back once the time is up.
    fn pause_to_retry(&self, error: Error, started: Instant) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            if started.elapsed() >= self.settings.database.lock_wait {
                return Err(error);
            }
            tracing::debug!(%error, "waiting for a lock");
            self.evict_stalled_sessions().await?;
            tokio::time::sleep(Duration::from_millis(rand::random_range(5..50))).await;
            Ok(())
        })
    }

    /// Ends our sessions that hold locks while their client has gone quiet. Postgres's own
    /// timeouts miss a client that froze in the middle of a COPY or of reading a reply.
    pub(crate) async fn evict_stalled_sessions(&self) -> Result<()> {
        let evicted = sqlx::query_scalar!(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
             WHERE datname = current_database() AND usename = current_user
               AND split_part(application_name, ' ', 1) = $1
               AND backend_xid IS NOT NULL AND wait_event IN ('ClientRead', 'ClientWrite')
               AND state_change < now() - make_interval(secs => $2)",
            APPLICATION_NAME,
            self.settings.database.stall_timeout.as_secs_f64(),
        )
        .fetch_all(&self.pool)
        .await?;
        if !evicted.is_empty() {
            tracing::warn!(sessions = evicted.len(), "cut off stalled sessions that held locks");
        }
        Ok(())
    }
}
