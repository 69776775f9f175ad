//! Finds Postgres's programs on this machine.

use std::path::{Path, PathBuf};

use super::{Cluster, download};
use crate::platform::db::schema::OLDEST_POSTGRES;
use crate::platform::settings::Local;
use crate::types::error::{Error, Result};

pub(crate) struct Binaries {
    pub dir: PathBuf,
}

impl Binaries {
    /// Installed binaries that suit `cluster`, or else downloaded ones.
    pub(crate) async fn obtain(settings: &Local, cluster: &Cluster) -> Result<Self> {
        if let Some(found) = Self::find(settings, cluster) {
            return Ok(found);
        }
        let why_not = match download::install(settings, cluster.major_version()).await {
            Err(error) => error.to_string(),
            Ok(()) => match Self::find(settings, cluster) {
                Some(found) => return Ok(found),
                None => "the download does not run on this machine".into(),
            },
        };
        let wanted = cluster.major_version().map_or_else(
            || format!("{OLDEST_POSTGRES} or later"),
            |major| format!("{major}, which made the local database,"),
        );
        Err(Error::Failed(format!(
            "Postgres {wanted} was not found, and {why_not}. Set DATABASE_URL, or install the \
             package `postgresql` (apt, brew, pacman) or `postgresql-server` and \
             `postgresql-contrib` (dnf)"
        )))
    }

    /// The newest that can open the cluster's data, and that its account may run.
    pub(crate) fn find(settings: &Local, cluster: &Cluster) -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let listed = std::env::split_paths(&settings.search_path).flat_map(|dir| expand(&dir));
        let downloaded = download::directory(settings).map(|dir| expand(&dir.join("*/bin")));
        let needed = cluster.major_version();
        listed
            .chain(std::env::split_paths(&path))
            .chain(downloaded.into_iter().flatten())
            .filter(|dir| dir.is_absolute() && dir.join("initdb").exists())
            .filter_map(|dir| Some((major_version(&dir, cluster)?, dir)))
            .filter(|(major, _)| needed.map_or(*major >= OLDEST_POSTGRES, |only| only == *major))
            .min_by_key(|(major, _)| std::cmp::Reverse(*major))
            .map(|(_, dir)| Self { dir })
    }
}

/// From a line such as `postgres (PostgreSQL) 15.4 (Debian 15.4-1)`.
fn major_version(dir: &Path, cluster: &Cluster) -> Option<u32> {
    let output = cluster.command(&dir.join("postgres")).arg("--version").output().ok()?;
    let line = String::from_utf8(output.stdout).ok()?;
    line.split_whitespace().nth(2)?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// The paths that `pattern` stands for. One of its folders may end in `*`.
fn expand(pattern: &Path) -> Vec<PathBuf> {
    let Some((before, after)) = pattern.to_str().and_then(|text| text.split_once("*/")) else {
        return vec![pattern.into()];
    };
    let parent = before.rsplit_once('/').map_or(before, |(parent, _)| parent);
    let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| path.to_str().is_some_and(|path| path.starts_with(before)))
        .map(|path| path.join(after))
        .collect()
}
