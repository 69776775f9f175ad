//! The Postgres servers that tests start for themselves, through the binary's own `local` commands.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::eventually;
use super::world::execute;

const TEMPLATE: &str = "migrated";

/// One for the whole run. It deletes itself when this process ends and so closes its input.
static SHARED: LazyLock<(Child, String)> = LazyLock::new(|| {
    let mut command = drawdown();
    command.args(["local", "throwaway"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut host = command.spawn().unwrap();
    let url = BufReader::new(host.stdout.take().unwrap()).lines().next();
    let url = url.expect("Postgres should start").unwrap();
    if let Ok(major) = std::env::var("TEST_POSTGRES_MAJOR") {
        let running = "SELECT current_setting('server_version_num')::int / 10000";
        assert_eq!(execute(&url, running).unwrap(), [major]);
    }
    // Tests of crashes use a private server. This one only has to make databases quickly.
    for statement in ["ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()"] {
        execute(&url, statement).unwrap();
    }
    execute(&url, &format!("CREATE DATABASE {TEMPLATE}")).unwrap();
    migrate(&with_database(&url, TEMPLATE));
    (host, url)
});

pub fn url(database: &str) -> String {
    with_database(&SHARED.1, database)
}

/// A new, migrated sandbox database.
pub fn create_database() -> String {
    create_from(TEMPLATE)
}

/// A new database with no schema.
pub fn create_empty_database() -> String {
    create_from("template0")
}

pub fn drop_database(name: &str) {
    execute(&SHARED.1, &format!("DROP DATABASE {name} (FORCE)")).unwrap();
}

fn create_from(template: &str) -> String {
    let name = format!("test_{}", uuid::Uuid::new_v4().simple());
    execute(&SHARED.1, &format!("CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy"))
        .unwrap();
    name
}

/// A durable server of one test's own, with a migrated sandbox, to crash and start again.
pub struct PrivateServer {
    directory: tempfile::TempDir,
    pub url: String,
}

impl PrivateServer {
    pub fn new() -> Self {
        let mut server = Self { directory: tempfile::tempdir().unwrap(), url: String::new() };
        server.url = server.start();
        migrate(&server.url);
        server
    }

    /// Returns the URL, which never changes, once the server answers.
    pub fn start(&self) -> String {
        let output = self.local("url").output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// An immediate stop: no checkpoint, and every connection is cut.
    pub fn crash(&self) {
        let pid_file = self.directory.path().join("postgres/server/data/postmaster.pid");
        let pid = std::fs::read_to_string(&pid_file).unwrap();
        let pid = Pid::from_raw(pid.lines().next().unwrap().parse().unwrap());
        kill(pid, Signal::SIGQUIT).unwrap();
        eventually("the server to end", || (!pid_file.exists()).then_some(()));
    }

    fn local(&self, subcommand: &str) -> Command {
        let mut command = drawdown();
        command.args(["local", subcommand]).env("DRAWDOWN_DATA_DIR", self.directory.path());
        command
    }
}

impl Drop for PrivateServer {
    fn drop(&mut self) {
        let _ = self.local("stop").output();
    }
}

/// The binary, with only as much of our environment as it needs to find Postgres.
pub fn drawdown() -> Command {
    let needed = |name: &str| {
        ["PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH"].contains(&name)
            || name.starts_with("DRAWDOWN_LOCAL__")
    };
    let mut command = Command::new(env!("CARGO_BIN_EXE_drawdown"));
    command
        .env_clear()
        .envs(std::env::vars_os().filter(|(name, _)| needed(&name.to_string_lossy())));
    command
}

fn migrate(url: &str) {
    let output =
        drawdown().args(["migrate", "--sandbox"]).env("DATABASE_URL", url).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn with_database(url: &str, database: &str) -> String {
    url.replacen("/postgres?", &format!("/{database}?"), 1)
}
