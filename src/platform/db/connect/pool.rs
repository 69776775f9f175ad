//! A pool of connections. sqlx's own has one fixed host, and pings with no deadline.

use std::io::{self, ErrorKind};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::{Duration, Instant};

use deadpool::Runtime;
use deadpool::managed::{self, Metrics, Object, PoolError, QueueMode, RecycleError, RecycleResult};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryStreamExt};
use sqlx::postgres::{PgRow, PgStatement, PgTypeInfo};
use sqlx::{Describe, Execute, Executor, Postgres, SqlStr};

use super::connection::Connection;
use super::connector::Connector;
use super::deadline::Deadline;
use super::plain_pool::PlainPool;
use super::query::{Answers, Query, first_row};
use super::url::DatabaseUrl;
use crate::platform::settings::Database;
use crate::types::error::{Context, Result};

const SLOW_CONNECT: Duration = Duration::from_millis(500);
const FIRST_RETRY: Duration = Duration::from_millis(10);
const LONGEST_RETRY: Duration = Duration::from_millis(500);

/// Cheap to clone.
#[derive(Clone)]
pub(crate) struct Pool(managed::Pool<Manager>);

/// Dropping it rolls back any open transaction, and returns it to its pool.
pub(crate) struct PooledConnection(Option<Object<Manager>>);

struct Manager {
    deadline: Arc<Deadline>,
}

impl Pool {
    /// It opens no connection until one is needed. `direct` goes around any pooler at `url`.
    pub(crate) fn new(
        url: DatabaseUrl,
        settings: &Database,
        shares_sessions: bool,
        direct: Option<&Self>,
    ) -> Result<Self> {
        let connector = Connector::new(url, settings, shares_sessions);
        let direct = direct.map(|direct| direct.0.manager().deadline.clone());
        let deadline = Deadline::new(connector, settings.statement_deadline, direct);
        Self::build(deadline, settings.max_connections, settings.connect_timeout)
    }

    /// Another pool for the same database.
    pub(crate) fn sibling(&self, connections: u32) -> Result<Self> {
        let wait = self.0.timeouts().wait.unwrap_or_default();
        Self::build(self.0.manager().deadline.clone(), connections, wait)
    }

    pub(crate) fn has_url_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0.manager().deadline, &other.0.manager().deadline)
    }

    fn build(deadline: Arc<Deadline>, connections: u32, wait: Duration) -> Result<Self> {
        let pool = managed::Pool::builder(Manager { deadline })
            .max_size(connections as usize)
            // Taking the last one back first keeps work on the connections whose statements are
            // already prepared.
            .queue_mode(QueueMode::Lifo)
            .wait_timeout(Some(wait))
            .runtime(Runtime::Tokio1);
        pool.build().map(Self).context("cannot make a pool of connections")
    }

    pub(crate) fn acquire(&self) -> BoxFuture<'_, sqlx::Result<PooledConnection>> {
        Box::pin(async {
            let got = loop {
                tokio::select! {
                    biased;
                    got = self.0.get() => break got,
                    () = self.until_one_is_idle() => {}
                }
            };
            match got {
                Ok(connection) => Ok(PooledConnection(Some(connection))),
                Err(PoolError::Backend(error)) => Err(error.into()),
                Err(_) => Err(sqlx::Error::PoolTimedOut),
            }
        })
    }

    /// A server or a pooler may allow fewer connections than we do. A wait for a new one then gives
    /// way to one of ours that has come free.
    async fn until_one_is_idle(&self) {
        loop {
            tokio::time::sleep(SLOW_CONNECT).await;
            if self.close_outdated() > 0 {
                return;
            }
        }
    }

    /// Gives the server back the idle connections that would not be used again, and counts the rest.
    pub(crate) fn close_outdated(&self) -> usize {
        self.0.retain(|connection, _| connection.is_current()).retained
    }

    pub(crate) async fn plain(&self) -> Result<PlainPool> {
        PlainPool::open(self.0.manager().deadline.clone()).await
    }
}

impl managed::Manager for Manager {
    type Type = Connection;
    type Error = io::Error;

    /// It keeps trying for a while, so that a restart or a promotion fails no request.
    async fn create(&self) -> io::Result<Connection> {
        let (connector, started, mut pause) =
            (&self.deadline.connector, Instant::now(), FIRST_RETRY);
        loop {
            match connector.open().await {
                Ok(opened) => return Ok(Connection::new(self.deadline.clone(), opened)),
                // If no connection has ever been made, the URL is more likely wrong.
                Err(error)
                    if error.kind() == ErrorKind::ConnectionRefused
                        && connector.has_connected()
                        && started.elapsed() + pause < connector.connect_timeout => {}
                Err(error) => return Err(error),
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_RETRY.min(pause * 2);
        }
    }

    async fn recycle(&self, connection: &mut Connection, _: &Metrics) -> RecycleResult<io::Error> {
        connection.is_usable().await.then_some(()).ok_or(RecycleError::message("not usable"))
    }
}

impl Deref for PooledConnection {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        self.0.as_ref().expect("it is only taken by the drop")
    }
}

impl DerefMut for PooledConnection {
    fn deref_mut(&mut self) -> &mut Connection {
        self.0.as_mut().expect("it is only taken by the drop")
    }
}

impl Drop for PooledConnection {
    fn drop(&mut self) {
        if let Some(mut connection) = self.0.take_if(|connection| !connection.is_clean())
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move { connection.clean_up().await });
        }
    }
}

impl std::fmt::Debug for Pool {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.status().fmt(f)
    }
}

impl Pool {
    fn run(&self, query: Query) -> Answers<'_> {
        Box::pin(async_stream::try_stream! {
            let mut connection = self.acquire().await?;
            let mut answers = connection.run(query);
            while let Some(answer) = answers.try_next().await? {
                yield answer;
            }
        })
    }
}

impl<'c> Executor<'c> for &'c Pool {
    type Database = Postgres;

    fn fetch_many<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(self, query: E) -> Answers<'e>
    where
        'c: 'e,
    {
        self.run(Query::of(query))
    }

    fn fetch_optional<'e, 'q: 'e, E: 'q + Execute<'q, Postgres>>(
        self,
        query: E,
    ) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
    where
        'c: 'e,
    {
        first_row(self.fetch_many(query))
    }

    fn prepare_with<'e>(
        self,
        sql: SqlStr,
        types: &'e [PgTypeInfo],
    ) -> BoxFuture<'e, sqlx::Result<PgStatement>>
    where
        'c: 'e,
    {
        async move { self.acquire().await?.prepare_with(sql, types).await }.boxed()
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        async move { self.acquire().await?.describe(sql).await }.boxed()
    }
}
