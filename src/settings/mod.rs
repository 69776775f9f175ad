//! Settings: built-in defaults, then a TOML file, then the environment, then flags.

mod sections;

use std::path::Path;

use figment::Figment;
use figment::providers::{Env, Format, Toml};
use serde::Deserialize;

pub use sections::*;

use crate::error::{Context, Error, Result};

const DEFAULTS: &str = include_str!("../../config/drawdown.toml");

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub database: Database,
    pub log: Log,
    pub queue: Queue,
    pub settlement: Settlement,
    pub wallets: Wallets,
    pub expiry: Expiry,
}

impl Settings {
    pub fn load(file: Option<&Path>) -> Result<Self> {
        let mut layers = Figment::from(Toml::string(DEFAULTS));
        if let Some(path) = file {
            layers = layers.merge(Toml::file_exact(path));
        }
        // A name without `__`, such as DRAWDOWN_CONFIG, is not a section's key.
        let environment = Env::prefixed("DRAWDOWN_").filter(|name| name.as_str().contains("__"));
        let settings: Self =
            layers.merge(environment.split("__")).extract().context("bad settings")?;
        if settings.settlement.batch_size == 0 {
            return Err(Error::invalid("settlement.batch_size", "must be at least 1"));
        }
        Ok(settings)
    }
}
