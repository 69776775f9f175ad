//! What every command starts from: settings, a way to print, and the database.

use std::env::VarError;
use std::sync::Arc;

use nix::unistd::{User, getuid};
use tokio::sync::OnceCell;

use super::output::Output;
use crate::billing::payments;
use crate::platform::db::local::LocalServer;
use crate::platform::db::{DatabaseUrl, Db, schema};
use crate::platform::settings::Settings;
use crate::types::error::{Error, Result};

const URL_VARIABLE: &str = "DATABASE_URL";

pub(crate) struct Session {
    pub settings: Arc<Settings>,
    pub output: Output,
    /// Once opened, it stays up until the command ends.
    local: OnceCell<LocalServer>,
}

impl Session {
    pub(crate) fn new(settings: Settings, json: bool) -> Self {
        Self { settings: Arc::new(settings), output: Output { json }, local: OnceCell::new() }
    }

    /// The database, with a schema that matches this binary.
    pub(crate) async fn db(&self) -> Result<Db> {
        let db = self.connect().await?;
        if self.local.initialized() {
            schema::migrate(&db, crate::platform::queue::migrate).await?;
        } else {
            schema::require_current(&db).await?;
        }
        payments::refuse_live_key_in_sandbox(&db).await?;
        Ok(db)
    }

    /// The database, whatever its schema.
    pub(crate) async fn connect(&self) -> Result<Db> {
        match std::env::var(URL_VARIABLE) {
            Ok(url) if !url.is_empty() => {
                let url = DatabaseUrl::parse(URL_VARIABLE, &url)?;
                Db::connect(url, self.settings.clone()).await.map(acting_as_user)
            }
            Err(VarError::NotUnicode(_)) => Err(Error::invalid(URL_VARIABLE, "is not UTF-8")),
            _ => self.connect_local(&self.local_server().await?.url()).await,
        }
    }

    /// A database that this process has started.
    pub(crate) async fn connect_local(&self, url: &str) -> Result<Db> {
        Db::connect_local(url, self.settings.clone()).await.map(acting_as_user)
    }

    pub(crate) async fn local_server(&self) -> Result<&LocalServer> {
        self.local.get_or_try_init(|| LocalServer::open(&self.settings.local)).await
    }
}

fn acting_as_user(db: Db) -> Db {
    let user = User::from_uid(getuid()).ok().flatten();
    db.acting_as(&user.map_or_else(|| format!("uid {}", getuid()), |user| user.name))
}
