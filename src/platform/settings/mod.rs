//! Settings: built-in defaults, then a TOML file, then the environment, then flags.

mod daemon;
mod http;
mod jobs;
mod layers;
mod limits;
mod reports;
mod sections;
mod top_ups;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

pub(crate) use daemon::{HEARTBEATS_TO_LOSS, History, Queue, Webhooks};
pub(crate) use http::{Console, Http, Portal};
pub(crate) use jobs::{JobDefinition, JobName};
pub(crate) use reports::{Accounts, Reports};
pub(crate) use sections::*;
pub(crate) use top_ups::{Stripe, TopUps};

use self::layers::Layers;
use crate::types::error::Result;

const DEFAULTS: &str = include_str!("../../../config/drawdown.toml");

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub database: Database,
    pub local: Local,
    pub log: Log,
    jobs: BTreeMap<String, JobDefinition>,
    pub http: Http,
    pub portal: Portal,
    pub console: Console,
    pub queue: Queue,
    pub webhooks: Webhooks,
    pub history: History,
    pub verify: Verify,
    pub settlement: Settlement,
    pub import: Import,
    pub wallets: Wallets,
    pub expiry: Expiry,
    pub reports: Reports,
    pub top_ups: TopUps,
    pub stripe: Stripe,
}

impl Settings {
    /// `flags` are keys with their values, from the command line.
    pub(crate) fn load(file: Option<&Path>, flags: &[(String, String)]) -> Result<Self> {
        let mut layers = Self::defaults()?;
        if let Some(path) = file {
            layers.add_file(path)?;
        }
        layers.add_environment()?;
        Self::finish(layers, flags)
    }

    /// The defaults and `flags` alone, whatever the user has configured.
    pub(crate) fn built_in(flags: &[(String, String)]) -> Result<Self> {
        Self::finish(Self::defaults()?, flags)
    }

    fn defaults() -> Result<Layers> {
        let mut layers = Layers::default();
        layers.add_toml("", DEFAULTS, "the defaults")?;
        for job in JobName::ALL {
            layers.add_toml(&format!("jobs.{job}."), job.built_in_definition(), "the defaults")?;
        }
        Ok(layers)
    }

    fn finish(mut layers: Layers, flags: &[(String, String)]) -> Result<Self> {
        for (key, value) in flags {
            layers.add_text(key, value, "--set");
        }
        for (key, value) in layers.values() {
            let job = key.strip_prefix("jobs.").and_then(|rest| rest.split('.').next());
            let unknown_job = job.and_then(|job| job.parse::<JobName>().err());
            if let Some(problem) = unknown_job.or_else(|| limits::check(key, value)) {
                return Err(layers.error_at(key, &problem));
            }
        }
        let settings: Self = layers.extract()?;
        settings.top_ups.check(&settings.stripe)?;
        Ok(settings)
    }

    pub(crate) fn job(&self, job: JobName) -> &JobDefinition {
        // Every job has built-in defaults, and no layer can remove a key.
        &self.jobs[job.as_str()]
    }
}
