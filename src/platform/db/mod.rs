//! Connections, transactions, the schema and business time. Start at [`Db`].
//!
//! `operation` commits one write with its idempotency key, and `group_commit` commits many in one
//! transaction. `rows` and `copy` write sets of rows. `local` runs a Postgres of our own.
//!
//! The functions that nearly everything awaits return a boxed future. A release build copies an
//! `async fn` into every codegen unit that awaits it, but compiles a boxed one once.

pub(crate) mod clock;
mod connect;
mod contention;
mod copy;
mod group_commit;
mod grouper;
mod keys;
pub(crate) mod local;
mod operation;
mod page;
mod records;
mod rows;
pub(crate) mod schema;
mod transaction;
mod writable;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use secrecy::ExposeSecret;

pub(crate) use connect::{
    APPLICATION_NAME, Connection, DatabaseUrl, PlainPool, Pool, PooledConnection,
};
pub(crate) use copy::CopyRows;
pub(crate) use group_commit::{Answer, GroupCommit, Performed, Request, SetOperation};
pub(crate) use grouper::Grouper;
pub(crate) use keys::{IdempotencyKey, UsedKeys, fingerprint};
pub(crate) use operation::Operation;
pub(crate) use page::{Listed, Page};
pub(crate) use records::{Loaded, Outcome, Record};
pub(crate) use rows::{ArrayRow, Field, Row, Unnest, row};
pub(crate) use transaction::{Tx, expect_rows};

use crate::platform::settings::{Pooler, Settings};
use crate::types::error::{Context, Error, Result};

const DIRECT_URL: &str = "database.direct_url";

/// The database, the settings, and who is acting. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Db {
    pool: Pool,
    /// Its connections have sessions of their own. Behind a transaction pooler there may be none.
    direct: Option<Pool>,
    settings: Arc<Settings>,
    actor: Option<Arc<str>>,
}

impl Db {
    /// Connects to the configured database without looking at the schema; see
    /// [`schema::require_current`].
    pub(crate) async fn connect(url: DatabaseUrl, settings: Arc<Settings>) -> Result<Self> {
        let database = &settings.database;
        let shares_sessions = database.pooler == Pooler::Transaction;
        let direct = match database.direct_url.expose_secret().trim() {
            "" => None,
            url => Some(Pool::new(DatabaseUrl::parse(DIRECT_URL, url)?, database, false, None)?),
        };
        let pool = Pool::new(url, database, shares_sessions, direct.as_ref())?;
        let direct = direct.or_else(|| (!shares_sessions).then(|| pool.clone()));
        Self::open(pool, direct, settings).await
    }

    /// Connects to a server that we started, which the settings for poolers are not about.
    pub(crate) async fn connect_local(url: &str, settings: Arc<Settings>) -> Result<Self> {
        let pool = Pool::new(DatabaseUrl::parse_local(url)?, &settings.database, false, None)?;
        Self::open(pool.clone(), Some(pool), settings).await
    }

    async fn open(pool: Pool, direct: Option<Pool>, settings: Arc<Settings>) -> Result<Self> {
        pool.acquire().await.map_err(without_preamble).context("cannot connect to the database")?;
        Ok(Self { pool, direct, settings, actor: None })
    }

    /// The same database, with `actor` recorded on what is written through it.
    pub(crate) fn acting_as(&self, actor: &str) -> Self {
        Self { actor: Some(actor.into()), ..self.clone() }
    }

    /// The same database through separate connections, for work that must not wait for the pool.
    pub(crate) fn with_own_pool(&self, connections: u32) -> Result<Self> {
        Ok(Self { pool: self.pool.sibling(connections)?, ..self.clone() })
    }

    /// The same, through connections whose sessions are their own. `purpose` is what needs that.
    pub(crate) async fn with_own_sessions(&self, connections: u32, purpose: &str) -> Result<Self> {
        let Some(direct) = &self.direct else {
            let problem = format!("must be set, since {purpose} cannot use a transaction pooler");
            return Err(Error::invalid(DIRECT_URL, problem));
        };
        let pool = direct.sibling(connections)?;
        if !pool.has_url_of(&self.pool) {
            let theirs = pool.acquire().await.map_err(without_preamble);
            let theirs = theirs.context(format_args!("cannot connect to {DIRECT_URL}"))?;
            if !self.connection().await?.is_to_same_database(&theirs) {
                let problem = "leads to another server or database than DATABASE_URL does";
                return Err(Error::invalid(DIRECT_URL, problem));
            }
        }
        Ok(Self { pool, ..self.clone() })
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn connection(&self) -> BoxFuture<'_, Result<PooledConnection>> {
        Box::pin(async { Ok(self.pool.acquire().await?) })
    }
}

/// sqlx starts the text of an I/O error with words that add nothing here.
fn without_preamble(error: sqlx::Error) -> std::io::Error {
    match error {
        sqlx::Error::Io(error) => error,
        other => std::io::Error::other(other),
    }
}
