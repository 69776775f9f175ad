//! Connections, transactions, the schema and business time.
//!
//! The functions that nearly everything awaits return a boxed future. A release build copies an
//! `async fn` into every codegen unit that awaits it, but compiles a boxed one once.

pub(crate) mod clock;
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

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgPool, Postgres};

pub(crate) use copy::CopyRows;
pub(crate) use group_commit::{Answer, GroupCommit, Performed, Request, SetOperation};
pub(crate) use grouper::Grouper;
pub(crate) use keys::{IdempotencyKey, UsedKeys, fingerprint};
pub(crate) use operation::Operation;
pub(crate) use page::{Listed, Page};
pub(crate) use records::{Loaded, Outcome, Record};
pub(crate) use rows::{ArrayRow, Field, Row, Unnest, row};
pub(crate) use transaction::{Tx, expect_rows};

use crate::platform::settings::Settings;
use crate::types::error::{Context, Result};

/// Marks our sessions, so that a stalled one can be told from other software's.
const APPLICATION_NAME: &str = "drawdown";

/// Room for every statement that a daemon uses.
const PREPARED_STATEMENTS: usize = 500;

/// A connection that was used this recently is not pinged first, which saves a round trip.
const TRUST_IDLE_FOR: Duration = Duration::from_millis(250);

/// The database, the settings, and who is acting. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Db {
    pool: PgPool,
    settings: Arc<Settings>,
    actor: Option<Arc<str>>,
}

impl Db {
    /// Connects without looking at the schema; see [`schema::require_current`].
    pub(crate) async fn connect(
        options: PgConnectOptions,
        settings: Arc<Settings>,
    ) -> Result<Self> {
        let options = options
            .application_name(APPLICATION_NAME)
            .options([
                ("search_path", "drawdown,public"),
                ("jit", "off"),
                ("client_min_messages", "warning"),
            ])
            .statement_cache_capacity(PREPARED_STATEMENTS)
            .disable_statement_logging();
        // One direct connection comes first, since the pool would report any failure as a timeout.
        let first =
            tokio::time::timeout(settings.database.connect_timeout, options.connect()).await;
        first
            .context("cannot connect to the database")?
            .context("cannot connect to the database")?
            .close()
            .await?;

        let pool = PgPoolOptions::new()
            .max_connections(settings.database.max_connections)
            .acquire_timeout(settings.database.connect_timeout)
            .test_before_acquire(false)
            .before_acquire(|connection, seen| {
                Box::pin(async move {
                    if seen.idle_for > TRUST_IDLE_FOR {
                        connection.ping().await?;
                    }
                    Ok(true)
                })
            })
            .connect_lazy_with(options);
        Ok(Self { pool, settings, actor: None })
    }

    /// The same database, with `actor` recorded on what is written through it.
    pub(crate) fn acting_as(&self, actor: &str) -> Self {
        Self { actor: Some(actor.into()), ..self.clone() }
    }

    /// The same database through separate connections, for work that must not wait for the pool.
    pub(crate) fn with_own_pool(&self, connections: u32) -> Self {
        let options = self.pool.options().clone().max_connections(connections);
        let pool = options.connect_lazy_with((*self.pool.connect_options()).clone());
        Self { pool, ..self.clone() }
    }

    pub(crate) fn pool(&self) -> &PgPool {
        &self.pool
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn connection(&self) -> BoxFuture<'_, Result<PoolConnection<Postgres>>> {
        Box::pin(async { Ok(self.pool.acquire().await?) })
    }
}
