//! One connection. Every statement passes through here, and so has a deadline and our settings.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryStreamExt, poll};
use sqlx::postgres::{PgRow, PgStatement, PgTypeInfo};
use sqlx::{
    AssertSqlSafe, Connection as _, Describe, Execute, Executor, PgConnection, Postgres, SqlStr,
};

use super::connector::Opened;
use super::deadline::Deadline;
use super::query::{Answers, Query, first_row};
use super::session::{self, BEGIN, Backend, Scope};
use super::warnings;

/// A connection that was used this recently is not pinged first, which saves a round trip.
const TRUST_IDLE_FOR: Duration = Duration::from_millis(250);
/// After this, a new one follows any change of address, and makes its plans afresh.
const MAX_AGE: Duration = Duration::from_mins(30);
const MAX_IDLE: Duration = Duration::from_mins(10);
/// How long a connection may idle behind a session pooler, where other clients may be waiting for
/// it.
const MAX_POOLED_IDLE: Duration = Duration::from_secs(3);
/// How long a connection to a read-only or less preferred server is kept before we look for a
/// better one.
const MAX_STOPGAP_AGE: Duration = Duration::from_millis(250);

/// The server has become read-only, or a pooler has begun to share our session.
const SESSION_HAS_CHANGED: [&str; 3] = ["25006", "26000", "42P05"];

/// A commit with nothing to write waits for no standby. Yet "this was done already" may rest on a
/// first try that never reached the standby, so such a commit is given something to write.
const DURABLE_COMMIT: &str = "SELECT FROM commit_marker
    WHERE pg_current_xact_id_if_assigned() IS NULL
      AND current_setting('synchronous_standby_names') <> '' FOR KEY SHARE; COMMIT";

pub(crate) struct Connection {
    /// None once it has been dropped for its silence.
    raw: Option<PgConnection>,
    deadline: Arc<Deadline>,
    backend: Backend,
    host: usize,
    generation: u64,
    expires_at: Instant,
    used_at: Instant,
    transaction: Option<Transaction>,
    /// The last statement failed or was abandoned, so the server may have more to say.
    is_unfinished: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Transaction {
    Explicit,
    /// Keeps a single statement and our settings in one session, behind a pooler.
    Implicit,
}

impl Connection {
    pub(super) fn new(deadline: Arc<Deadline>, opened: Opened) -> Self {
        let (Opened { raw, backend, host }, connector) = (opened, &deadline.connector);
        let max_age = if connector.is_lasting(&backend) { MAX_AGE } else { MAX_STOPGAP_AGE };
        Self {
            raw: Some(raw),
            backend,
            host,
            generation: connector.generation(),
            expires_at: Instant::now() + max_age,
            used_at: Instant::now(),
            transaction: None,
            is_unfinished: false,
            deadline,
        }
    }

    pub(crate) fn server_version_num(&self) -> Option<u32> {
        self.raw.as_ref()?.server_version_num()
    }

    /// For errors: the role that it signed in as, and the setting which named that role.
    pub(crate) fn describe_role(&self) -> String {
        let url = &self.deadline.connector.url;
        format!("the role {} of {}", url.hosts[self.host].get_username(), url.source)
    }

    pub(crate) fn is_to_same_database(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.backend, &other.backend);
        ours.server_started_at == theirs.server_started_at && ours.database == theirs.database
    }

    /// `statement` is a `BEGIN`, with any `SET` after it.
    pub(crate) async fn begin(&mut self, statement: String) -> sqlx::Result<()> {
        self.start(Transaction::Explicit, statement).await
    }

    async fn start(&mut self, kind: Transaction, begin: String) -> sqlx::Result<()> {
        if self.transaction.is_some() {
            self.end("ROLLBACK").await?;
        }
        self.transaction = Some(kind);
        if matches!(self.deadline.connector.scope, Scope::Session) {
            return self.guard(|raw| raw.execute(AssertSqlSafe(begin))).await.map(drop);
        }
        let begin = format!("{begin}; {}", session::settings(Scope::Transaction, &[]));
        // Until the pooler has given us a server process, none can be at work for us.
        self.backend.pid = 0;
        self.backend = self
            .guard(|raw| async move { session::identify(raw, &begin, "").await }.boxed())
            .await?;
        Ok(())
    }

    /// `statement` ends with `COMMIT` or `ROLLBACK`.
    pub(crate) async fn end(&mut self, statement: &'static str) -> sqlx::Result<()> {
        self.guard(|raw| raw.execute(statement)).await?;
        self.transaction = None;
        Ok(())
    }

    /// Commits, and returns only once any synchronous standby has all that the transaction saw.
    pub(crate) async fn commit_durably(&mut self) -> sqlx::Result<()> {
        // A wait for the standby that is cancelled ends in success, with a warning. Another commit
        // waits for everything before it.
        for _ in 0..2 {
            let has_warned = self
                .guard(|raw| warnings::are_raised_by(raw.execute(DURABLE_COMMIT)).boxed())
                .await?;
            self.transaction = None;
            if !has_warned {
                return Ok(());
            }
            self.begin(BEGIN.into()).await?;
        }
        Err(io::Error::other("the wait for the synchronous standby was cancelled").into())
    }

    /// For what is not a query, such as a COPY. `work` has the same deadline as one.
    pub(crate) async fn with_raw<T>(
        &mut self,
        work: impl FnOnce(&mut PgConnection) -> BoxFuture<'_, sqlx::Result<T>>,
    ) -> sqlx::Result<T> {
        self.before_statement().await?;
        let output = self.guard(work).await?;
        self.after_statement().await.map(|()| output)
    }

    pub(super) fn run(&mut self, mut query: Query) -> Answers<'_> {
        let connector = &self.deadline.connector;
        query.is_persistent &=
            matches!(connector.scope, Scope::Session) && connector.url.prepared_statements > 0;
        Box::pin(async_stream::try_stream! {
            self.before_statement().await?;
            self.is_unfinished = true;
            let mut answers = self.raw.as_mut().ok_or_else(dropped)?.fetch_many(query);
            let end = loop {
                // Most rows have arrived already, and need no deadline of their own.
                let next = match poll!(answers.try_next()) {
                    Poll::Ready(next) => Ok(next),
                    Poll::Pending => {
                        let backend = || self.backend.clone();
                        self.deadline.wait_for(answers.try_next(), self.host, backend).await
                    }
                };
                match next {
                    Ok(Ok(Some(answer))) => yield answer,
                    end => break end,
                }
            };
            drop(answers);
            self.finish(end)?;
            self.after_statement().await?;
        })
    }

    async fn before_statement(&mut self) -> sqlx::Result<()> {
        match self.deadline.connector.scope {
            Scope::Transaction if self.transaction != Some(Transaction::Explicit) => {
                self.start(Transaction::Implicit, BEGIN.into()).boxed().await
            }
            _ => Ok(()),
        }
    }

    async fn after_statement(&mut self) -> sqlx::Result<()> {
        match self.transaction {
            Some(Transaction::Implicit) => self.end("COMMIT").boxed().await,
            _ => Ok(()),
        }
    }

    async fn guard<T>(
        &mut self,
        work: impl FnOnce(&mut PgConnection) -> BoxFuture<'_, sqlx::Result<T>>,
    ) -> sqlx::Result<T> {
        self.is_unfinished = true;
        let answer = work(self.raw.as_mut().ok_or_else(dropped)?);
        let end = self.deadline.wait_for(answer, self.host, || self.backend.clone()).await;
        self.finish(end)
    }

    fn finish<T>(&mut self, end: io::Result<sqlx::Result<T>>) -> sqlx::Result<T> {
        self.used_at = Instant::now();
        let answer = end.inspect_err(|_| self.raw = None)?;
        self.is_unfinished = answer.is_err();
        if let Err(sqlx::Error::Database(error)) = &answer
            && error.code().is_some_and(|state| SESSION_HAS_CHANGED.contains(&&*state))
        {
            self.deadline.connector.distrust_connections();
        }
        answer
    }

    /// Whether the next user could have it as it is.
    pub(super) fn is_clean(&self) -> bool {
        self.raw.is_none() || self.transaction.is_none() && !self.is_unfinished
    }

    /// Rolls back, and reads the server's remaining replies. If that fails, the connection is
    /// dropped.
    pub(super) async fn clean_up(&mut self) {
        let cleaned = match self.transaction {
            Some(_) => self.end("ROLLBACK").await,
            None => self.guard(|raw| raw.ping().boxed()).await,
        };
        if cleaned.is_err() {
            self.deadline.connector.check_for_pooler_again();
            self.raw = None;
        }
    }

    pub(super) fn is_current(&self) -> bool {
        let connector = &self.deadline.connector;
        let max_idle = if connector.is_pooled_by_session() { MAX_POOLED_IDLE } else { MAX_IDLE };
        self.raw.is_some()
            && self.generation == connector.generation()
            && self.used_at.elapsed() < max_idle
            && Instant::now() < self.expires_at
    }

    /// Whether an idle connection can be used again.
    pub(super) async fn is_usable(&mut self) -> bool {
        let is_sound = self.is_current() && self.is_clean();
        let Some(raw) = self.raw.as_mut().filter(|_| is_sound) else { return false };
        if self.used_at.elapsed() < TRUST_IDLE_FOR {
            return true;
        }
        let connector = &self.deadline.connector;
        let patience = self.deadline.period.min(connector.connect_timeout);
        let answer = tokio::time::timeout(patience, raw.ping()).await;
        match answer {
            Ok(Ok(())) => return true,
            Ok(Err(_)) => connector.check_for_pooler_again(),
            Err(_) => connector.distrust_connections(),
        }
        false
    }
}

fn dropped() -> io::Error {
    io::Error::new(ErrorKind::NotConnected, "the connection has been dropped")
}

impl std::fmt::Debug for Connection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.backend.fmt(f)
    }
}

impl<'c> Executor<'c> for &'c mut Connection {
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
        let types = types.to_vec();
        self.with_raw(|raw| async move { raw.prepare_with(sql, &types).await }.boxed()).boxed()
    }

    fn describe<'e>(self, sql: SqlStr) -> BoxFuture<'e, sqlx::Result<Describe<Postgres>>>
    where
        'c: 'e,
    {
        self.with_raw(|raw| raw.describe(sql)).boxed()
    }
}
