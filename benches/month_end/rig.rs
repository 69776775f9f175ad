//! The server, its databases, and timed commands.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};

const DRAWDOWN: &str = env!("CARGO_BIN_EXE_drawdown");
const JOBS: [&str; 8] = [
    "finalize_invoices",
    "check_expired_wallets",
    "interval_top_ups",
    "threshold_top_ups",
    "sweep_top_ups",
    "deliver_webhooks",
    "verify_ledger",
    "prune_history",
];
pub const MEASURE_FLAG: &str = "--measure";

pub struct Rig {
    /// The server lasts until this process's input is closed.
    host: Child,
    url: url::Url,
    runtime: tokio::runtime::Runtime,
    files: tempfile::TempDir,
}

impl Rig {
    pub fn start() -> Self {
        let mut host = Command::new(DRAWDOWN)
            .args(["local", "throwaway"])
            .env("DRAWDOWN_LOCAL__SERVER_SETTINGS", "shared_buffers=1GB max_wal_size=8GB")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let url = BufReader::new(host.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let rig =
            Self { host, url: url.parse().unwrap(), runtime, files: tempfile::tempdir().unwrap() };

        let show = |name| rig.sql("postgres", &format!("SHOW {name}"));
        assert_eq!(
            ["fsync", "synchronous_commit", "shared_buffers", "max_wal_size"].map(show),
            ["on", "on", "1GB", "8GB"]
        );
        println!(
            "Postgres {}, {} cores",
            show("server_version"),
            std::thread::available_parallelism().unwrap()
        );
        rig
    }

    pub fn url(&self, database: &str) -> String {
        let mut url = self.url.clone();
        url.set_path(database);
        url.into()
    }

    /// The first value that the statements return, as text.
    pub fn sql(&self, database: &str, statements: &str) -> String {
        self.runtime.block_on(async {
            let mut conn = PgConnection::connect(&self.url(database)).await.unwrap();
            let rows = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut conn).await.unwrap();
            conn.close().await.unwrap();
            rows.first().map(|row| row.get_unchecked(0)).unwrap_or_default()
        })
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.files.path().join(file)
    }

    /// A copy of `template`, with nothing left to flush from earlier work.
    pub fn database(&self, template: &str) -> Database<'_> {
        let name = format!("bench_{}", uuid::Uuid::new_v4().simple());
        self.sql(
            "postgres",
            &format!("CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy"),
        );
        Database { rig: self, name }
    }

    /// An empty database with our schema.
    pub fn product(&self, migrate: &str) -> Database<'_> {
        let database = self.database("template0");
        database.run(migrate);
        database
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.host.wait().unwrap();
    }
}

pub struct Database<'a> {
    pub rig: &'a Rig,
    pub name: String,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_mb: f64,
}

impl Database<'_> {
    pub fn sql(&self, statements: &str) -> String {
        self.rig.sql(&self.name, statements)
    }

    /// With default settings, whatever our own environment says.
    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.rig.files.path())
            .env_clear()
            .env("DATABASE_URL", self.rig.url(&self.name));
        command
    }

    pub fn run(&self, arguments: &str) -> Value {
        let output = self
            .command(DRAWDOWN.as_ref())
            .arg("--json")
            .args(arguments.split(' '))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Times a whole command, from start to exit.
    pub fn measure(&self, arguments: &str) -> Cost {
        let mut command = self.command(&std::env::current_exe().unwrap());
        let output =
            command.args([MEASURE_FLAG, DRAWDOWN]).args(arguments.split(' ')).output().unwrap();
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let (seconds, peak_mb) = serde_json::from_slice(&output.stdout).unwrap();
        Cost { seconds, peak_mb }
    }

    /// A daemon that serves HTTP and does only the jobs that it is asked for.
    pub fn daemon(&self) -> Daemon {
        let mut command = self.command(DRAWDOWN.as_ref());
        command.envs(
            JOBS.map(|job| (format!("DRAWDOWN_JOBS__{}__SCHEDULE", job.to_uppercase()), "off")),
        );
        let mut child = command
            .args(["run", "--listen", "127.0.0.1:0"])
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let port = log.find_map(|line| {
            line.split_once("127.0.0.1:")?
                .1
                .split(|c: char| !c.is_ascii_digit())
                .next()?
                .parse()
                .ok()
        });
        std::thread::spawn(move || log.count());
        Daemon { child, port: port.expect("the daemon should log its address") }
    }
}

impl Drop for Database<'_> {
    fn drop(&mut self) {
        self.rig.sql("postgres", &format!("DROP DATABASE {} (FORCE)", self.name));
    }
}

pub struct Daemon {
    child: Child,
    pub port: u16,
}

impl Drop for Daemon {
    fn drop(&mut self) {
        kill(Pid::from_raw(self.child.id().try_into().unwrap()), Signal::SIGTERM).unwrap();
        self.child.wait().unwrap();
    }
}

/// Runs in a process of its own, because the system reports one peak for all of a process's children.
pub fn measure_for_parent(command: &[String]) {
    let started = Instant::now();
    let status =
        Command::new(&command[0]).args(&command[1..]).stdout(Stdio::null()).status().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert!(status.success());
    let bytes_per_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 * bytes_per_unit;
    println!("[{seconds}, {}]", peak / 1e6);
}
