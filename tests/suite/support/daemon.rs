//! Daemons as real processes, and a way to keep their jobs waiting.

use std::process::{Child, Command, ExitStatus};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::{RUNTIME, World, eventually};

/// Killed when dropped.
pub struct Daemon {
    process: Child,
    log: tempfile::NamedTempFile,
}

impl World {
    /// `drawdown run`, with every schedule off but those that this world has set.
    pub fn daemon(&self) -> Daemon {
        self.daemon_with("")
    }

    pub fn daemon_with(&self, arguments: &str) -> Daemon {
        Daemon::start(self.daemon_command(arguments))
    }

    pub fn daemon_command(&self, arguments: &str) -> Command {
        let mut command = self.command(&format!("run {arguments}"));
        for schedule in self.run("jobs schedules").as_array().unwrap() {
            let job = schedule["job"].as_str().unwrap().to_uppercase();
            let variable = format!("DRAWDOWN_JOBS__{job}__SCHEDULE");
            if !command.get_envs().any(|(name, _)| *name == *variable) {
                command.env(variable, "off");
            }
        }
        command
    }

    /// Runs `statement` in a transaction that stays open, with its locks, until it is dropped.
    pub fn hold(&self, statement: &str) -> Held {
        let statement = format!("SET search_path = drawdown; BEGIN; {statement}");
        Held(Some(RUNTIME.block_on(async {
            let mut conn = PgConnection::connect(&self.url()).await.unwrap();
            sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut conn).await.unwrap();
            conn
        })))
    }
}

impl Daemon {
    pub fn start(mut command: Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let process = command.stderr(log.reopen().unwrap()).spawn().unwrap();
        let daemon = Self { process, log };
        daemon.await_log("daemon started");
        daemon
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    #[track_caller]
    pub fn await_log(&self, text: &str) {
        eventually(text, || self.log().contains(text).then_some(()));
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.process.id().cast_signed()), signal).unwrap();
    }

    #[track_caller]
    pub fn exit_status(&mut self) -> ExitStatus {
        eventually("the daemon to exit", || self.process.try_wait().unwrap())
    }

    /// Sends SIGTERM, and expects a clean exit.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal(Signal::SIGTERM);
        assert!(self.exit_status().success());
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let exited = self.process.try_wait().ok().flatten();
        let _ = self.process.kill().and_then(|()| self.process.wait());
        if std::thread::panicking() {
            let state = exited.map_or("still running".into(), |status| status.to_string());
            eprintln!("a daemon's log ({state}):\n{}", self.log());
        }
    }
}

pub struct Held(Option<PgConnection>);

impl Held {
    pub fn commit(mut self) {
        RUNTIME.block_on(sqlx::raw_sql("COMMIT").execute(self.0.as_mut().unwrap())).unwrap();
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let _ = self.0.take().map(|conn| RUNTIME.block_on(conn.close()));
    }
}
