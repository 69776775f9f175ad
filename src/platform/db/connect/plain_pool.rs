//! A sqlx pool of one connection, for libraries that accept nothing else.
//!
//! It stays with one host, and what a library sends through it has no deadline. So its owner sends
//! something [within the deadline](PlainPool::within_deadline) now and then, which has to wait
//! behind any statement that is stuck, and replaces the pool after a failure.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::PgPoolOptions;
use sqlx::{Connection, PgPool};
use tokio::sync::watch;

use super::connector::Opened;
use super::deadline::Deadline;
use super::session::Backend;
use crate::types::error::Result;

/// It is the deadline that ends a wait for the connection, and not this.
const ACQUIRE_TIMEOUT: Duration = Duration::from_hours(24);

/// Dropping it closes the pool for every user.
pub(crate) struct PlainPool {
    pub pool: PgPool,
    deadline: Arc<Deadline>,
    backend: watch::Receiver<Backend>,
    host: usize,
    generation: u64,
}

impl PlainPool {
    pub(super) async fn open(deadline: Arc<Deadline>) -> Result<Self> {
        let Opened { raw, backend, host } =
            deadline.connector.open().await.map_err(sqlx::Error::Io)?;
        raw.close().await?;
        let ((connected, backend), owner) = (watch::channel(backend), deadline.clone());
        let pool = PgPoolOptions::new()
            .max_connections(1)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .idle_timeout(None)
            .max_lifetime(None)
            .test_before_acquire(false)
            .after_connect(move |raw, _| {
                let (owner, connected) = (owner.clone(), connected.clone());
                Box::pin(async move {
                    // sqlx reconnects without telling us, and a pooler may have restarted.
                    owner.connector.check_for_pooler_again();
                    connected.send_replace(owner.connector.set_up(raw, host).await?);
                    Ok(())
                })
            })
            .connect_lazy_with(deadline.connector.url.hosts[host].clone());
        Ok(Self { pool, backend, host, generation: deadline.connector.generation(), deadline })
    }

    pub(crate) async fn within_deadline<T>(
        &self,
        answer: impl Future<Output = sqlx::Result<T>>,
    ) -> Result<T> {
        let answer = match self.generation == self.deadline.connector.generation() {
            true => {
                self.deadline.wait_for(answer, self.host, || self.backend.borrow().clone()).await
            }
            false => Err(io::Error::other("other connections have found the server changed")),
        };
        Ok(answer.map_err(sqlx::Error::Io)??)
    }
}

impl Drop for PlainPool {
    fn drop(&mut self) {
        // It is marked as closed at once. The future would only wait for the connection to return.
        drop(self.pool.close());
    }
}
