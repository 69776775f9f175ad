//! The sections of `config/drawdown.toml`, which gives each key's meaning and default.

use std::time::Duration;

use secrecy::SecretString;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Database {
    pub max_connections: u32,
    #[serde(with = "humantime_serde")]
    pub connect_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub stall_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub lock_wait: Duration,
    #[serde(with = "humantime_serde")]
    pub statement_deadline: Duration,
    pub pooler: Pooler,
    pub direct_url: SecretString,
}

/// What lies between `DATABASE_URL` and Postgres.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Pooler {
    None,
    Session,
    Transaction,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Local {
    #[serde(with = "humantime_serde")]
    pub idle_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub start_timeout: Duration,
    pub server_settings: String,
    pub search_path: String,
    pub download_url: String,
    pub download_version: String,
    pub download_sha256: String,
    pub download_dir: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Log {
    pub format: LogFormat,
    pub level: String,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Verify {
    pub rotation_nights: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settlement {
    pub pay_open_invoices: bool,
    pub batch_size: u32,
    pub connections: u32,
    pub give_way: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Import {
    pub batch_size: usize,
    pub listed_rows: usize,
    pub max_row_bytes: usize,
    pub max_columns: usize,
    pub max_workbook_bytes: u64,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wallets {
    pub max_per_customer: usize,
    #[serde(with = "humantime_serde")]
    pub hold_life: Duration,
    pub batch_size: u32,
    pub connections: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Expiry {
    #[serde(with = "humantime_serde")]
    pub grace: Duration,
    #[serde(with = "humantime_serde")]
    pub notice: Duration,
    #[serde(with = "humantime_serde")]
    pub restored_life: Duration,
}
