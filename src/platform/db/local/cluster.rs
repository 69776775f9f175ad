//! A Postgres cluster on disk: its folders, its socket, and the account that runs it.

use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, User, geteuid};
use sha2::{Digest, Sha256};
use sqlx::{Connection, PgConnection};

use crate::platform::settings::Local;
use crate::types::error::{Context, Error, Result};

/// How often a wait for the server looks again.
pub(crate) const POLL: Duration = Duration::from_millis(20);
/// A socket's whole path must fit in 104 bytes.
const MAX_SOCKET_DIR_BYTES: usize = 85;
/// At a start, a log larger than this is rotated. Only one old log is kept.
const MAX_LOG_BYTES: u64 = 10 << 20;
const LOG: &str = "server.log";
/// A private socket only, with room for several daemons.
const SERVER_SETTINGS: [&str; 4] =
    ["listen_addresses=", "port=5432", "max_connections=300", "log_checkpoints=off"];

pub(crate) struct Cluster {
    /// A folder that no other user can enter. The server has no other authentication.
    private: PathBuf,
    /// The server's own folder inside it, with the data and the socket.
    home: PathBuf,
    /// `home`, by a path that suits a socket and a URL.
    socket_dir: PathBuf,
    /// The user and group that the server runs as when we are root, which Postgres refuses.
    account: Option<(u32, u32)>,
}

impl Cluster {
    pub(crate) fn at(data_dir: &Path) -> Result<Self> {
        Self::lay_out(data_dir)
            .context(format_args!("cannot keep a database in {}", data_dir.display()))
    }

    fn lay_out(data_dir: &Path) -> io::Result<Self> {
        let private = data_dir.join("postgres");
        let home = private.join("server");
        make_private(&private)?;
        DirBuilder::new().recursive(true).mode(0o700).create(&home)?;
        let account = geteuid().is_root().then(|| unprivileged_owner(&home)).transpose()?;
        let socket_dir = if suits_a_socket(&home) { home.clone() } else { short_link(&home)? };
        Ok(Self { private, home, socket_dir, account })
    }

    pub(crate) fn url(&self) -> String {
        let host = self.socket_dir.display();
        format!("postgres://drawdown@localhost:5432/postgres?sslmode=disable&host={host}")
    }

    pub(crate) async fn connect(&self) -> sqlx::Result<PgConnection> {
        PgConnection::connect(&self.url()).await
    }

    pub(crate) async fn answers(&self) -> bool {
        match self.connect().await {
            Ok(conn) => conn.close().await.is_ok(),
            // Any refusal but "starting up or shutting down" comes from a running server.
            Err(error) => Error::from(error).sql_state().is_some_and(|state| state != "57P03"),
        }
    }

    pub(crate) fn exists(&self) -> bool {
        self.home.join("data/PG_VERSION").exists()
    }

    /// The only major version of Postgres that can open the data.
    pub(crate) fn major_version(&self) -> Option<u32> {
        fs::read_to_string(self.home.join("data/PG_VERSION")).ok()?.trim().parse().ok()
    }

    /// Builds the data in a temporary folder and renames it, so an interruption leaves no part.
    pub(crate) fn create(&self, bin_dir: &Path, sync: bool) -> Result<()> {
        let unfinished = self.home.join("data.new");
        let _ = fs::remove_dir_all(&unfinished);
        let mut initdb = self.spawn(&bin_dir.join("initdb"), |initdb, home, _| {
            initdb.args(["--username=drawdown", "--auth=trust", "--encoding=UTF8", "--locale=C"]);
            initdb.args((!sync).then_some("--no-sync")).arg("-D").arg(home.join("data.new"));
        })?;
        if !initdb.wait().context("cannot run initdb")?.success() {
            return Err(self.failure("could not be created"));
        }
        fs::rename(unfinished, self.home.join("data"))
            .and_then(|()| File::open(&self.home)?.sync_all())
            .context("cannot create the local database")
    }

    pub(crate) fn start(&self, bin_dir: &Path, settings: &Local) -> Result<Child> {
        let log = self.private.join(LOG);
        if log.metadata().is_ok_and(|log| log.len() > MAX_LOG_BYTES) {
            fs::rename(&log, log.with_extension("log.old")).context("cannot set the log aside")?;
        }
        self.spawn(&bin_dir.join("postgres"), |postgres, home, socket_dir| {
            postgres.arg("-D").arg(home.join("data")).arg("-k").arg(socket_dir);
            let chosen = settings.server_settings.split_whitespace();
            postgres.args(
                SERVER_SETTINGS.into_iter().chain(chosen).flat_map(|setting| ["-c", setting]),
            );
        })
    }

    pub(crate) fn pid(&self) -> Option<Pid> {
        let file = fs::read_to_string(self.home.join("data/postmaster.pid")).ok()?;
        file.lines().next()?.parse().ok().filter(|pid| *pid > 1).map(Pid::from_raw)
    }

    /// Only for a server that answers: a dead one's id may belong to another process by now.
    pub(crate) fn signal(&self, signal: Signal) -> Result<()> {
        let pid = self.pid().ok_or_else(|| self.failure("has no process id"))?;
        kill(pid, signal).context("cannot stop the local database")
    }

    pub(crate) fn require_running(&self, process: &mut Child) -> Result<()> {
        match process.try_wait() {
            Ok(None) => Ok(()),
            _ => Err(self.failure("could not start")),
        }
    }

    /// An error that quotes the end of the server's log.
    pub(crate) fn failure(&self, what: &str) -> Error {
        let path = self.private.join(LOG);
        let log = fs::read(&path).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let lines: Vec<&str> = log.lines().collect();
        let tail = lines[lines.len().saturating_sub(5)..].join("\n  ");
        Error::Failed(format!("the local database {what}; {} ends:\n  {tail}", path.display()))
    }

    /// One of our own files, created if need be.
    pub(crate) fn open(&self, name: &str) -> Result<File> {
        let path = self.private.join(name);
        File::options().create(true).append(true).open(&path).context(path.display())
    }

    pub(crate) fn log(&self) -> Result<File> {
        self.open(LOG)
    }

    /// `program`, run as the server's account.
    pub(crate) fn command(&self, program: &Path) -> Command {
        let mut command = bare_command(program);
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        command
    }

    /// `arguments` is given the paths by which the server's account reaches home and the socket.
    fn spawn(
        &self,
        program: &Path,
        arguments: impl FnOnce(&mut Command, &Path, &Path),
    ) -> Result<Child> {
        let mut command = self.command(program);
        let home = File::open(&self.home).context(self.home.display())?;
        if self.account.is_some() {
            // That account cannot enter root's folders, so it inherits its own already open.
            fcntl(&home, FcntlArg::F_SETFD(FdFlag::empty())).context(self.home.display())?;
            let inherited = PathBuf::from(format!("/proc/self/fd/{}", home.as_raw_fd()));
            arguments(&mut command, &inherited, &inherited);
        } else {
            arguments(&mut command, &self.home, &self.socket_dir);
        }
        command.stderr(self.log()?).stdout(Stdio::null()).process_group(0);
        command.spawn().context(format_args!("cannot run {}", program.display()))
    }
}

/// A command that takes neither our secrets, nor our input, nor our working folder.
pub(crate) fn bare_command(program: &Path) -> Command {
    let kept = ["LD_LIBRARY_PATH", "TMPDIR"];
    let mut command = Command::new(program);
    command.env_clear().current_dir("/").stdin(Stdio::null());
    command.envs(kept.iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
    command
}

fn make_private(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)?;
    let found = path.symlink_metadata()?;
    if !found.is_dir() || found.uid() != geteuid().as_raw() {
        return Err(io::Error::other(format!("{} is not a folder of yours", path.display())));
    }
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700))
}

/// The account that owns `home`, after handing it over if it is still root's.
fn unprivileged_owner(home: &Path) -> io::Result<(u32, u32)> {
    if home.metadata()?.uid() == 0 {
        let user = ["postgres", "nobody"].iter().find_map(|name| User::from_name(name).ok()?);
        let user = user.ok_or_else(|| io::Error::other("there is no user postgres or nobody"))?;
        std::os::unix::fs::chown(home, Some(user.uid.as_raw()), Some(user.gid.as_raw()))?;
    }
    home.metadata().map(|home| (home.uid(), home.gid()))
}

fn suits_a_socket(path: &Path) -> bool {
    let bytes = path.as_os_str().as_encoded_bytes();
    bytes.len() <= MAX_SOCKET_DIR_BYTES
        && bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(byte))
}

/// Not under TMPDIR, which may itself be long, and may differ between commands.
fn short_link(home: &Path) -> io::Result<PathBuf> {
    let links = PathBuf::from(format!("/tmp/drawdown-{}", geteuid()));
    make_private(&links)?;
    for link in links.read_dir()?.flatten().filter(|link| !link.path().exists()) {
        // Its database has been deleted. Another command may be clearing it up too.
        let _ = fs::remove_file(link.path());
    }
    let home = home.canonicalize()?;
    let link = links.join(hex::encode(&Sha256::digest(home.as_os_str().as_encoded_bytes())[..12]));
    match std::os::unix::fs::symlink(home, &link) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(link),
    }
}
