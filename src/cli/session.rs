//! What every command starts from: settings, a way to print, and the database.

use std::path::Path;
use std::sync::Arc;

use super::output::Output;
use crate::db::{Db, clock, schema};
use crate::error::{Context, Result};
use crate::settings::Settings;

pub struct Session {
    pub settings: Arc<Settings>,
    pub output: Output,
}

impl Session {
    pub fn new(config: Option<&Path>, json: bool) -> Result<Self> {
        Ok(Self { settings: Arc::new(Settings::load(config)?), output: Output { json } })
    }

    /// The database, with a schema that matches this binary.
    pub async fn db(&self) -> Result<Db> {
        let db = self.connect().await?;
        schema::require_current(&db).await?;
        Ok(db.acting_as("cli"))
    }

    pub async fn migrate(&self, sandbox: bool) -> Result<()> {
        let db = self.connect().await?;
        schema::migrate(&db).await?;
        if sandbox {
            clock::make_sandbox(&db).await?;
        }
        Ok(())
    }

    async fn connect(&self) -> Result<Db> {
        let url = std::env::var("DATABASE_URL").context("DATABASE_URL")?;
        Db::connect(url.parse()?, self.settings.clone()).await
    }
}
