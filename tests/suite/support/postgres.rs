//! Servers that listen on TCP, for tests of replication and TLS.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, User, geteuid};

use super::{eventually, execute, server};

/// The folder of the programs that the shared server runs from.
static PROGRAMS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = "SELECT setting FROM pg_config WHERE name = 'BINDIR'";
    execute(&server::url("postgres"), folder).unwrap().remove(0).into()
});

/// Where a server runs.
#[derive(Clone)]
pub struct Host {
    pub address: String,
    pub namespace: Option<String>,
}

impl Host {
    pub fn loopback() -> Self {
        Self { address: "127.0.0.1".into(), namespace: None }
    }
}

pub struct Postgres {
    pub host: Host,
    pub port: u16,
    /// It holds the data, the log and a socket.
    folder: tempfile::TempDir,
    process: Option<Child>,
}

impl Postgres {
    /// With no data yet.
    pub fn at(host: Host) -> Self {
        Self { host, port: free_port(), folder: open_folder(), process: None }
    }

    /// Starts a new, empty server, which trusts every client.
    pub fn primary(host: Host) -> Self {
        let mut server = Self::at(host);
        let flags = "--username=drawdown --auth=trust --encoding=UTF8 --locale=C --no-sync";
        server.run("initdb", flags);
        server.append("pg_hba.conf", "host all,replication all all trust");
        server.append("postgresql.conf", "max_connections = 200\nwal_keep_size = 512MB");
        server.start();
        server
    }

    /// Starts as a standby of `primary`, from a new copy of its data.
    pub fn follow(&mut self, primary: &Self) {
        let _ = fs::remove_dir_all(self.folder().join("data"));
        let source = format!("--host={} --port={}", primary.folder().display(), primary.port);
        self.run("pg_basebackup", &format!("{source} -U drawdown --checkpoint=fast --no-sync"));
        self.append("standby.signal", "");
        let source = format!("host={} port={} user=drawdown", primary.host.address, primary.port);
        let settings = format!("primary_conninfo = '{source}'\nwal_retrieve_retry_interval = 200");
        self.append("postgresql.conf", &settings);
        self.start();
    }

    /// From now on a commit waits until a standby has it.
    pub fn require_standby(&self) {
        self.append("postgresql.conf", "synchronous_standby_names = '*'");
        self.sql("SELECT pg_reload_conf()");
    }

    pub fn await_standby(&self) {
        let synchronous = "SELECT pid FROM pg_stat_replication WHERE sync_state = 'sync'";
        eventually("a synchronous standby", || self.sql(synchronous).pop());
    }

    pub fn promote(&self) {
        assert_eq!(self.sql("SELECT pg_promote()"), ["t"]);
    }

    pub fn start(&mut self) {
        let log = File::options().create(true).append(true).open(self.folder().join("log"));
        let mut command = unprivileged(&PROGRAMS.join("postgres"), self.host.namespace.as_deref());
        command.args(["-D", "data", "-h", &self.host.address, "-p", &self.port.to_string(), "-k"]);
        command.arg(self.folder()).current_dir(self.folder()).stderr(log.unwrap());
        let mut process = command.stdout(Stdio::null()).spawn().unwrap();
        eventually("the server to answer", || {
            assert!(process.try_wait().unwrap().is_none(), "{}", self.log());
            execute(&self.socket_url(), "SELECT 1").ok()
        });
        self.process = Some(process);
    }

    /// An immediate stop: no checkpoint, and every connection is cut.
    pub fn crash(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = kill(Pid::from_raw(process.id().cast_signed()), Signal::SIGQUIT);
            let _ = process.wait();
        }
    }

    /// As `HOST:PORT`.
    pub fn address(&self) -> String {
        format!("{}:{}", self.host.address, self.port)
    }

    /// A way in that no fault of the network touches.
    pub fn socket_url(&self) -> String {
        let host = self.folder().display();
        format!("postgres://drawdown@localhost:{}/postgres?sslmode=disable&host={host}", self.port)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    #[track_caller]
    pub fn sql(&self, statements: &str) -> Vec<String> {
        execute(&self.socket_url(), statements).unwrap()
    }

    /// Adds to a file in the data folder, which only the server's account can then read.
    pub fn append(&self, file: &str, text: &str) {
        use std::os::unix::fs::OpenOptionsExt;
        let path = self.folder().join("data").join(file);
        let file = File::options().create(true).append(true).mode(0o600).open(&path);
        writeln!(file.unwrap(), "{text}").unwrap();
        hand_over(&path);
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder().join("log")).unwrap_or_default()
    }

    fn run(&self, program: &str, flags: &str) {
        let mut command = unprivileged(&PROGRAMS.join(program), None);
        let output = command.args(flags.split(' ')).args(["-D", "data"]).current_dir(self.folder());
        let output = output.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
        if std::thread::panicking() {
            let log = self.log();
            let last_lines = Vec::from_iter(log.lines().rev().take(20));
            eprintln!("a server's log, last line first:\n{}", last_lines.join("\n"));
        }
    }
}

/// The account for servers, if we are root, which they refuse to be.
fn account() -> Option<(u32, u32)> {
    let user = geteuid().is_root().then(|| User::from_name("nobody").unwrap().unwrap())?;
    Some((user.uid.as_raw(), user.gid.as_raw()))
}

pub fn unprivileged(program: &Path, namespace: Option<&str>) -> Command {
    let mut command = Command::new(if namespace.is_some() { "nsenter".as_ref() } else { program });
    match (account(), namespace) {
        (Some((user, group)), Some(namespace)) => command
            .args([format!("--net={namespace}"), format!("-S{user}"), format!("-G{group}")])
            .arg(program),
        (Some((user, group)), None) => command.uid(user).gid(group),
        (None, _) => &mut command,
    };
    command
}

/// A temporary folder that an [`unprivileged`] program can use.
pub fn open_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir_in("/tmp").unwrap();
    hand_over(folder.path());
    folder
}

fn hand_over(path: &Path) {
    if let Some((user, group)) = account() {
        std::os::unix::fs::chown(path, Some(user), Some(group)).unwrap();
    }
}

/// It lies below the ports that the system hands out, so no other test's socket takes it.
pub fn free_port() -> u16 {
    eventually("a free port", || {
        let port = rand::random_range(10_000..30_000);
        std::net::TcpListener::bind(("127.0.0.1", port)).ok().map(|_| port)
    })
}
