//! Opens connections, on whichever host of the URL is the kind of server that it asks for.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use sqlx::{ConnectOptions, PgConnection};

use super::session::{self, BEGIN, Backend, Scope};
use super::url::{DatabaseUrl, Target};
use super::{pooler, tls};
use crate::platform::settings::Database;
use crate::types::calendar::DateTime;

/// The server is starting or has no connection to spare, or its socket has yet to be made.
const MAY_PASS: [ErrorKind; 3] =
    [ErrorKind::ConnectionRefused, ErrorKind::ResourceBusy, ErrorKind::NotFound];

pub(super) struct Connector {
    pub(super) url: DatabaseUrl,
    /// How long what a connection sets stays with it.
    pub(super) scope: Scope,
    /// For each host.
    pub(super) connect_timeout: Duration,
    /// The host that was right last time.
    first_choice: AtomicUsize,
    /// It goes up when open connections can no longer be trusted. Older ones are not used again.
    generation: AtomicU64,
    /// It goes up when a connection is lost, since a pooler may have restarted in another mode.
    losses: AtomicU64,
    /// For each host, `losses` when it was last checked for a pooler. One check runs at a time.
    checked_at: Vec<tokio::sync::Mutex<Option<u64>>>,
    is_pooled_by_session: AtomicBool,
    /// When the server that was chosen last had started, and whether it was read-only.
    chosen: Mutex<Option<(DateTime, bool)>>,
}

/// A connection with our settings applied.
pub(super) struct Opened {
    pub raw: PgConnection,
    pub backend: Backend,
    pub host: usize,
}

impl Connector {
    pub(super) fn new(url: DatabaseUrl, settings: &Database, shares_sessions: bool) -> Self {
        Self {
            scope: if shares_sessions { Scope::Transaction } else { Scope::Session },
            connect_timeout: url.connect_timeout.unwrap_or(settings.connect_timeout),
            first_choice: AtomicUsize::new(0),
            generation: AtomicU64::new(1),
            losses: AtomicU64::new(0),
            checked_at: url.hosts.iter().map(|_| Default::default()).collect(),
            is_pooled_by_session: AtomicBool::new(false),
            chosen: Mutex::default(),
            url,
        }
    }

    /// Tries each host once. An error of the kind `ConnectionRefused` may soon pass.
    pub(super) async fn open(&self) -> io::Result<Opened> {
        let (first, count) = (self.first_choice.load(Relaxed), self.url.hosts.len());
        let (mut second_best, mut failures) = (None, Vec::new());
        for host in (first..first + count).map(|host| host % count) {
            match self.open_host(host).await {
                Ok(opened) if self.is_wanted(&opened.backend) => return Ok(self.choose(opened)),
                Ok(opened) if matches!(self.url.target, Target::Any | Target::PreferStandby) => {
                    second_best.get_or_insert(opened);
                }
                Ok(opened) => failures.push(self.unwanted(&opened)),
                Err(failure) => failures.push(failure),
            }
        }
        second_best.map(|opened| self.choose(opened)).ok_or_else(|| {
            let may_pass = failures.iter().any(|failure| MAY_PASS.contains(&failure.kind()));
            let kind = if may_pass { ErrorKind::ConnectionRefused } else { ErrorKind::Other };
            io::Error::new(
                kind,
                Vec::from_iter(failures.iter().map(|it| it.to_string())).join("; "),
            )
        })
    }

    /// An error of the kind `ResourceBusy` or `PermissionDenied` comes from a server that is up.
    pub(super) async fn open_host(&self, host: usize) -> io::Result<Opened> {
        let opened = tokio::time::timeout(self.connect_timeout, self.connect(host)).await;
        let advice = match self.is_pooled_by_session() {
            true => "no answer in time; the pooler may have no connection to spare",
            false => "no answer in time",
        };
        let timed_out = || io::Error::new(ErrorKind::TimedOut, advice).into();
        opened.unwrap_or_else(|_| Err(timed_out())).map_err(|error| {
            let (kind, cause) = match &error {
                _ if let Some(advice) = tls::advice(&error) => (ErrorKind::Other, advice),
                sqlx::Error::Io(error) => (error.kind(), error.to_string()),
                sqlx::Error::Database(error) => match error.code().as_deref() {
                    Some("57P01" | "57P03") => {
                        (ErrorKind::ConnectionRefused, error.message().into())
                    }
                    Some("53300") => (ErrorKind::ResourceBusy, error.message().into()),
                    Some("28000" | "28P01") => {
                        (ErrorKind::PermissionDenied, error.message().into())
                    }
                    _ => (ErrorKind::Other, error.message().into()),
                },
                other => (ErrorKind::Other, other.to_string()),
            };
            io::Error::new(kind, format!("{}: {cause}", self.name(host)))
        })
    }

    async fn connect(&self, host: usize) -> sqlx::Result<Opened> {
        let options = self.url.hosts[host].clone();
        let options = options.statement_cache_capacity(self.url.prepared_statements);
        let mut raw = options.connect().await?;
        Ok(Opened { backend: self.set_up(&mut raw, host).await?, raw, host })
    }

    async fn refuse_shared_session(&self, raw: &mut PgConnection, host: usize) -> sqlx::Result<()> {
        let (mut checked_at, losses) =
            (self.checked_at[host].lock().await, self.losses.load(Relaxed));
        if *checked_at != Some(losses) {
            let is_pooled = !pooler::is_direct(raw).await?;
            self.is_pooled_by_session.store(is_pooled, Relaxed);
            if is_pooled && pooler::shares_sessions(raw, &self.url.hosts[host]).await? {
                return Err(io::Error::other(self.undeclared_pooler()).into());
            }
            *checked_at = Some(losses);
        }
        Ok(())
    }

    pub(super) async fn set_up(
        &self,
        raw: &mut PgConnection,
        host: usize,
    ) -> sqlx::Result<Backend> {
        let settings = match self.scope {
            Scope::Session => {
                self.refuse_shared_session(raw, host).await?;
                session::settings(Scope::Session, &self.url.keepalives)
            }
            Scope::Transaction => String::new(),
        };
        session::identify(raw, &format!("{BEGIN}; {settings}"), "COMMIT").await
    }

    /// With no wish stated, a server that can write is the better one.
    fn is_wanted(&self, backend: &Backend) -> bool {
        match self.url.target {
            Target::Any | Target::ReadWrite => !backend.is_read_only,
            Target::ReadOnly => backend.is_read_only,
            Target::Primary => !backend.is_standby,
            Target::Standby | Target::PreferStandby => backend.is_standby,
        }
    }

    /// Whether a new search could find nothing better. A session stays read-only for good if it
    /// began that way by a setting.
    pub(super) fn is_lasting(&self, backend: &Backend) -> bool {
        self.is_wanted(backend) && !(self.url.target == Target::Primary && backend.is_read_only)
    }

    pub(super) fn is_pooled_by_session(&self) -> bool {
        self.is_pooled_by_session.load(Relaxed)
    }

    pub(super) fn has_connected(&self) -> bool {
        self.chosen.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    pub(super) fn choose(&self, opened: Opened) -> Opened {
        self.first_choice.store(opened.host, Relaxed);
        let server = (opened.backend.server_started_at, opened.backend.is_read_only);
        let mut chosen = self.chosen.lock().unwrap_or_else(PoisonError::into_inner);
        if chosen.replace(server).is_some_and(|former| former != server) {
            let (host, read_only) = (self.name(opened.host), server.1);
            tracing::info!(host, read_only, "the database server has changed or restarted");
            self.distrust_connections();
        }
        opened
    }

    /// Has the next search start after `host`, so that it need not wait for that one first.
    pub(super) fn pass_over(&self, host: usize) {
        let next = (host + 1) % self.url.hosts.len();
        let _ = self.first_choice.compare_exchange(host, next, Relaxed, Relaxed);
    }

    pub(super) fn generation(&self) -> u64 {
        self.generation.load(Relaxed)
    }

    pub(super) fn distrust_connections(&self) {
        self.generation.fetch_add(1, Relaxed);
        self.check_for_pooler_again();
    }

    pub(super) fn check_for_pooler_again(&self) {
        self.losses.fetch_add(1, Relaxed);
    }

    pub(super) fn first_choice(&self) -> usize {
        self.first_choice.load(Relaxed)
    }

    fn name(&self, host: usize) -> String {
        let host = &self.url.hosts[host];
        let socket = host.get_socket().map(|folder| folder.display().to_string());
        format!("{}:{}", socket.unwrap_or_else(|| host.get_host().into()), host.get_port())
    }

    fn unwanted(&self, opened: &Opened) -> io::Error {
        let kind = match opened.backend {
            Backend { is_standby: true, .. } => "a standby",
            Backend { is_read_only: true, .. } => "read-only",
            _ => "a primary",
        };
        let host = self.name(opened.host);
        let problem = format!("{host}: it is {kind}, which target_session_attrs rules out");
        io::Error::new(ErrorKind::ConnectionRefused, problem)
    }

    fn undeclared_pooler(&self) -> String {
        format!(
            "{} leads to a pooler in transaction mode. Such a pooler needs \
             database.pooler = \"transaction\", and a database.direct_url that goes around it",
            self.url.source
        )
    }
}
