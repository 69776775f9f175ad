//! Logs go to standard error, as text for people or as JSON for collectors.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

use crate::platform::settings::{Log, LogFormat};
use crate::types::error::{Context, Result};

/// The driver logs what it does not understand of a URL or a password file, secrets included.
const ALWAYS_SILENT: &str = "sqlx_postgres::options=off";
/// The daemon reports the queue's troubles itself, once and in its own words.
const QUIET_LIBRARIES: &str = "apalis=off,sqlx=error";

pub(crate) fn start(log: &Log, default_level: &str) -> Result<()> {
    let level = if log.level.is_empty() { default_level } else { &log.level };
    let filter = EnvFilter::try_new(format!("{QUIET_LIBRARIES},{level},{ALWAYS_SILENT}"));
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter.field("log.level")?)
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .with_target(false);
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    match log.format {
        LogFormat::Text => logs.with_ansi(colour).try_init(),
        LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).try_init(),
    }
    .context("cannot start logging")
}
