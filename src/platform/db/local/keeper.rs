//! The process that outlives commands: it runs the local server, and stops it once it is unused.

use std::fs::File;
use std::os::fd::RawFd;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use sqlx::Connection;

use super::{
    Binaries, Cluster, DATA_DIR_VARIABLE, POLL, USE_LOCK, data_dir, mark_used, own_command,
    try_lock,
};
use crate::platform::settings::Local;
use crate::types::error::{Context, Error, Result};

const WATCH_EVERY: Duration = Duration::from_millis(200);
/// A start can fail for a moment after a crash, while the old server's processes wind up.
const MAX_FAILED_STARTS: u32 = 10;

/// The keeper inherits `lock` as its standard input, so it is never free in between.
pub(crate) fn spawn(
    data_dir: &Path,
    binaries: &Binaries,
    settings: &Local,
    lock: File,
) -> Result<Child> {
    own_command("keep", &binaries.dir, settings)?
        .env(DATA_DIR_VARIABLE, data_dir)
        .env("DRAWDOWN_LOCAL__IDLE_TIMEOUT", format!("{}ms", settings.idle_timeout.as_millis()))
        .stdin(lock)
        .stdout(Stdio::null())
        .stderr(Cluster::at(data_dir)?.log()?)
        .spawn()
        .context("cannot start the local database")
}

/// Runs the server until it is unused, starting it again if it ends under a running command.
pub(crate) async fn keep(settings: &Local) -> Result<()> {
    close_inherited_files();
    let cluster = Cluster::at(&data_dir()?)?;
    let binaries = Binaries::find(settings, &cluster)
        .ok_or_else(|| Error::Failed("Postgres's programs have gone".into()))?;
    let mut failed_starts = 0;
    while failed_starts < MAX_FAILED_STARTS {
        let mut server = cluster.start(&binaries.dir, settings)?;
        failed_starts += 1;
        while cluster.require_running(&mut server).is_ok() {
            tokio::time::sleep(WATCH_EVERY).await;
            if failed_starts > 0 && cluster.answers().await {
                failed_starts = 0;
            }
            // An error here means that the data folder has been removed.
            let unused = lock_if_unused(&cluster, settings).await;
            if !matches!(unused, Ok(None)) || !cluster.exists() {
                return end(server, Signal::SIGINT);
            }
        }
        if !has_commands(&cluster)? {
            return Ok(());
        }
    }
    Err(Error::Failed("Postgres keeps failing to start".into()))
}

pub(crate) fn end(mut server: Child, signal: Signal) -> Result<()> {
    if matches!(server.try_wait(), Ok(None)) {
        kill(Pid::from_raw(server.id().cast_signed()), signal).context("cannot stop Postgres")?;
    }
    server.wait().map(drop).context("cannot stop Postgres")
}

/// Keeps new commands waiting, unless one is running. It tries for a moment, since the keeper
/// also takes this lock briefly.
pub(crate) async fn lock_out_commands(cluster: &Cluster) -> Result<Option<File>> {
    for _ in 0..25 {
        if let Some(lock) = try_lock(cluster, USE_LOCK)? {
            return Ok(Some(lock));
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(None)
}

/// Commands share the lock. `local stop` holds it alone, and does not count.
fn has_commands(cluster: &Cluster) -> Result<bool> {
    let held = try_lock(cluster, USE_LOCK)?.is_none();
    Ok(held && cluster.open(USE_LOCK)?.try_lock_shared().is_ok())
}

async fn lock_if_unused(cluster: &Cluster, settings: &Local) -> Result<Option<File>> {
    let Some(lock) = try_lock(cluster, USE_LOCK)? else {
        return mark_used(&cluster.open(USE_LOCK)?).map(|()| None);
    };
    let last_used = lock.metadata().and_then(|file| file.modified()).context(USE_LOCK)?;
    if last_used.elapsed().unwrap_or_default() < settings.idle_timeout {
        return Ok(None);
    }
    // Programs that were given the URL hold no lock, only a connection.
    if has_clients(cluster).await.unwrap_or(false) {
        return mark_used(&lock).map(|()| None);
    }
    Ok(Some(lock))
}

async fn has_clients(cluster: &Cluster) -> sqlx::Result<bool> {
    let mut conn = cluster.connect().await?;
    let found = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM pg_stat_activity
           WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()) AS "found!""#
    );
    let found = found.fetch_one(&mut conn).await?;
    conn.close().await.map(|()| found)
}

/// Whoever ran the command may be waiting for a pipe that we inherited to close. Files that this
/// process opened itself are told apart by their close-on-exec flag.
fn close_inherited_files() {
    let open = std::fs::read_dir("/proc/self/fdinfo").into_iter().flatten().flatten();
    let inherited = open.filter_map(|entry| {
        let descriptor: RawFd = entry.file_name().to_str()?.parse().ok()?;
        let info = std::fs::read_to_string(entry.path()).ok()?;
        let flags = info.lines().find_map(|line| line.strip_prefix("flags:"))?;
        let flags = OFlag::from_bits_truncate(i32::from_str_radix(flags.trim(), 8).ok()?);
        (descriptor > 2 && !flags.contains(OFlag::O_CLOEXEC)).then_some(descriptor)
    });
    for descriptor in inherited.collect::<Vec<_>>() {
        let _ = nix::unistd::close(descriptor);
    }
}
