//! A real, durable Postgres that needs no set-up, for when there is no `DATABASE_URL`.
//!
//! The first command starts a keeper process, which runs the server until nothing uses it.
//! Processes agree through two file locks, which the system frees however their holder ends.

mod binaries;
mod cluster;
mod download;
mod keeper;
mod throwaway;

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use nix::sys::signal::Signal;

pub(crate) use keeper::keep;
pub(crate) use throwaway::Throwaway;

use self::binaries::Binaries;
use self::cluster::{Cluster, POLL};
use crate::platform::settings::Local;
use crate::types::error::{Context, Error, Result};

const DATA_DIR_VARIABLE: &str = "DRAWDOWN_DATA_DIR";
/// Shared by each command while it runs, and exclusive while the server stops. Its modification
/// time is when the server was last used.
const USE_LOCK: &str = "use.lock";
/// Held by the keeper, and before that by the command that starts it.
const KEEPER_LOCK: &str = "keeper.lock";

/// The local server, which stays up at least as long as this value.
pub(crate) struct LocalServer {
    cluster: Cluster,
    _in_use: File,
}

impl LocalServer {
    /// Joins the running server, or else starts it, creating its database the first time.
    pub(crate) async fn open(settings: &Local) -> Result<Self> {
        let data_dir = data_dir()?;
        let cluster = Cluster::at(&data_dir)?;
        let in_use = cluster.open(USE_LOCK)?;
        in_use.lock_shared().context("cannot lock the local database")?;
        mark_used(&in_use)?;

        let started = Instant::now();
        let mut keeper = None;
        while !cluster.answers().await {
            match &mut keeper {
                None => {
                    if let Some(lock) = try_lock(&cluster, KEEPER_LOCK)? {
                        let binaries = Binaries::obtain(settings, &cluster).await?;
                        if !cluster.exists() {
                            cluster.create(&binaries.dir, true)?;
                            tracing::warn!(
                                "DATABASE_URL is not set, so a local database was created in {}",
                                data_dir.display()
                            );
                        }
                        keeper = Some(keeper::spawn(&data_dir, &binaries, settings, lock)?);
                    }
                }
                Some(keeper) => cluster.require_running(keeper)?,
            }
            if started.elapsed() > settings.start_timeout {
                return Err(cluster.failure("did not start within local.start_timeout"));
            }
            tokio::time::sleep(POLL).await;
        }
        Ok(Self { cluster, _in_use: in_use })
    }

    pub(crate) fn url(&self) -> String {
        self.cluster.url()
    }
}

/// Stops the local server, and says whether it was running.
pub(crate) async fn stop(settings: &Local) -> Result<bool> {
    let cluster = Cluster::at(&data_dir()?)?;
    let Some(_unused) = keeper::lock_out_commands(&cluster).await? else {
        return Err(Error::Failed("other commands are using the local database".into()));
    };
    let was_running = cluster.answers().await;
    if was_running {
        cluster.signal(Signal::SIGINT)?;
    }
    let started = Instant::now();
    while try_lock(&cluster, KEEPER_LOCK)?.is_none() || was_running && cluster.pid().is_some() {
        if started.elapsed() > settings.start_timeout {
            return Err(cluster.failure("did not stop within local.start_timeout"));
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(was_running)
}

fn data_dir() -> Result<PathBuf> {
    let chosen = std::env::var_os(DATA_DIR_VARIABLE).filter(|path| !path.is_empty());
    let path = chosen.map(PathBuf::from).or_else(|| Some(dirs::data_dir()?.join("drawdown")));
    let path = path.ok_or_else(|| {
        Error::Failed(format!("there is no home folder: set DATABASE_URL or {DATA_DIR_VARIABLE}"))
    })?;
    std::path::absolute(path).context(DATA_DIR_VARIABLE)
}

fn try_lock(cluster: &Cluster, name: &str) -> Result<Option<File>> {
    let file = cluster.open(name)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(error) => Err(error).context("cannot lock the local database"),
    }
}

fn mark_used(use_lock: &File) -> Result<()> {
    use_lock.set_modified(SystemTime::now()).context("cannot mark the local database as used")
}

/// This binary again, as `drawdown local SUBCOMMAND`. It is in a process group of its own, so that
/// a Ctrl-C meant for the command does not reach it.
fn own_command(
    subcommand: &str,
    bin_dir: &Path,
    settings: &Local,
) -> Result<std::process::Command> {
    use std::os::unix::process::CommandExt;

    let binary = std::env::current_exe().context("cannot find this program")?;
    let mut command = cluster::bare_command(&binary);
    command.args(["local", subcommand]).env("DRAWDOWN_LOCAL__SEARCH_PATH", bin_dir);
    command.env("DRAWDOWN_LOCAL__SERVER_SETTINGS", &settings.server_settings).process_group(0);
    Ok(command)
}
