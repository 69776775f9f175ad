//! The local Postgres that commands use when there is no `DATABASE_URL`.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};

use crate::support::{RUNTIME, drawdown, eventually, execute};

fn command(data_dir: &Path, arguments: &str) -> Command {
    let mut command = drawdown();
    command.args(arguments.split(' ')).env("DRAWDOWN_DATA_DIR", data_dir);
    command
}

/// Reads both pipes to their end, so it also shows that the server keeps neither open.
#[track_caller]
fn text(data_dir: &Path, arguments: &str) -> String {
    let output = command(data_dir, arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().into()
}

#[test]
fn commands_share_a_durable_server_that_stops_when_told_or_unused() {
    let closed = tempfile::tempdir().unwrap();
    std::fs::set_permissions(closed.path(), PermissionsExt::from_mode(0o700)).unwrap();
    let data = closed.path().join("a name, too long for a socket ".repeat(5));
    let together: Vec<_> = (0..4)
        .map(|_| command(&data, "clock show").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn())
        .collect();
    for command in together {
        let output = command.unwrap().wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    text(&data, "migrate --sandbox");
    text(&data, "clock set 2031-01-01");
    let url = text(&data, "local url");
    for (setting, value) in
        [("fsync", "on"), ("synchronous_commit", "on"), ("listen_addresses", "")]
    {
        assert_eq!(execute(&url, &format!("SHOW {setting}")).unwrap(), [value]);
    }

    assert!(text(&data, "local stop").contains("has stopped"));
    assert!(execute(&url, "SELECT 1").is_err());
    assert!(text(&data, "clock show --set local.idle_timeout=1s").starts_with("2031-01-01"));
    let pid_file = data.join("postgres/server/data/postmaster.pid");
    eventually("the unused server to stop", || (!pid_file.exists()).then_some(()));
}

#[test]
fn a_throwaway_server_leaves_nothing_behind() {
    let temporary = tempfile::tempdir().unwrap();
    let mut command = command(temporary.path(), "local throwaway");
    command.env("TMPDIR", temporary.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut host = command.spawn().unwrap();
    let url = BufReader::new(host.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(execute(&url, "SHOW fsync").unwrap(), ["on"]);
    assert!(host.wait().unwrap().success());
    assert!(execute(&url, "SELECT 1").is_err());
    assert_eq!(temporary.path().read_dir().unwrap().count(), 0);
}

/// Serves any release as an archive whose `initdb` only says that it ran.
fn release_host(honest_checksum: bool) -> String {
    let serve = async move |uri: axum::http::Uri| {
        let (name, extension) = uri.path().rsplit('/').next().unwrap().split_once(".tar").unwrap();
        let gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        let mut archive = tar::Builder::new(gzip);
        for (program, script) in [
            ("postgres", "#!/bin/sh\necho 'postgres (PostgreSQL) 17.1'"),
            ("initdb", "#!/bin/sh\necho 'the downloaded initdb ran' >&2; exit 1"),
        ] {
            let mut header = tar::Header::new_gnu();
            header.set_mode(0o755);
            header.set_size(script.len() as u64);
            let path = format!("{name}/bin/{program}");
            archive.append_data(&mut header, path, script.as_bytes()).unwrap();
        }
        let archive = archive.into_inner().unwrap().finish().unwrap();
        match (extension, honest_checksum) {
            (".gz", _) => archive,
            (_, true) => format!("{}  {name}", hex::encode(Sha256::digest(archive))).into(),
            (_, false) => hex::encode(Sha256::digest("another archive")).into(),
        }
    };
    let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    RUNTIME.spawn(axum::serve(listener, axum::Router::new().fallback(serve)).into_future());
    url
}

/// What a command says on a machine with no Postgres, and what it has downloaded.
fn without_postgres(download_url: &str) -> (String, Vec<PathBuf>) {
    let directory = tempfile::tempdir().unwrap();
    std::fs::set_permissions(directory.path(), PermissionsExt::from_mode(0o755)).unwrap();
    let downloads = directory.path().join("downloads");
    let output = command(directory.path(), "clock show --set local.search_path=")
        .env_remove("PATH")
        .env("DRAWDOWN_LOCAL__DOWNLOAD_URL", download_url)
        .env("DRAWDOWN_LOCAL__DOWNLOAD_DIR", &downloads)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    let kept = downloads.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    (String::from_utf8(output.stderr).unwrap(), kept.collect())
}

#[test]
fn missing_binaries_are_downloaded_and_run() {
    let (errors, kept) = without_postgres(&release_host(true));
    assert!(errors.contains("the downloaded initdb ran"), "{errors}");
    assert_eq!(kept.len(), 1);
}

#[test]
fn without_a_sound_download_the_error_names_the_package() {
    for (url, cause) in [(release_host(false), "checksum"), (String::new(), "turned off")] {
        let (errors, kept) = without_postgres(&url);
        assert!(errors.contains(cause) && errors.contains("`postgresql`"), "{errors}");
        assert!(kept.is_empty());
    }
}
