//! One test's own sandbox database, driven through the binary.

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use sqlx::postgres::PgConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Row};

use super::pooler::PgBouncer;
use super::postgres::free_port;
use super::{RUNTIME, server};

/// Where each world's clock starts.
pub const START: &str = "2026-12-01T00:00:00Z";

/// If it is set, the commands of every new world are [restricted](World::restrict).
const RESTRICTED_VARIABLE: &str = "TEST_RESTRICTED";

pub struct World {
    url: String,
    /// Its database on the shared server, unless it has a private server.
    database: Option<String>,
    directory: tempfile::TempDir,
    environment: Vec<(String, String)>,
    pooler: Option<PgBouncer>,
}

impl World {
    pub fn new() -> Self {
        let mut world = Self::shared(server::create_database());
        world.clock(START);
        if std::env::var_os(RESTRICTED_VARIABLE).is_some() {
            world.restrict();
        }
        world
    }

    pub fn unmigrated() -> Self {
        Self::shared(server::create_empty_database())
    }

    pub fn on(server: &server::PrivateServer) -> Self {
        let world = Self::at(&server.url);
        world.clock(START);
        world
    }

    fn shared(database: String) -> Self {
        let mut world = Self::at(&server::url(&database));
        world.database = Some(database);
        world
    }

    /// Any database, as it is.
    pub fn at(url: &str) -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { url: url.into(), database: None, directory, environment: Vec::new(), pooler: None }
    }

    pub fn database(&self) -> &str {
        self.database.as_deref().unwrap_or("postgres")
    }

    /// Runs SQL outside this world's database, where that one's settings do not apply.
    #[track_caller]
    pub fn on_server(&self, statement: &str) {
        execute(&self.url.replace(self.database(), "postgres"), statement).unwrap();
    }

    /// A role that may log in, and nothing else.
    pub fn new_role(&self) -> String {
        let role = format!("role_{:016x}", rand::random::<u64>());
        self.on_server(&format!("CREATE ROLE {role} LOGIN"));
        role
    }

    /// A role with the privileges that the manual asks for.
    pub fn runtime_role(&self) -> String {
        let role = self.new_role();
        self.sql(&include_str!("../../../config/runtime-role.sql").replace("drawdown_app", &role));
        role
    }

    /// For later commands. Our own SQL still runs as the owner.
    pub fn connect_as(&mut self, role: &str) -> &mut Self {
        self.set_variable("DATABASE_URL", self.url.replace("drawdown@", &format!("{role}@")))
    }

    /// This world's database, through something that listens on loopback.
    pub fn url_through(&self, port: u16) -> String {
        format!("postgres://drawdown@127.0.0.1:{port}/{}?sslmode=disable", self.database())
    }

    /// Sends later commands through PgBouncer without telling them, and gives its URL. It takes the
    /// place of any earlier one.
    pub fn add_pooler(&mut self, role: &str, mode: &str) -> String {
        let port = self.pooler.take().map_or_else(free_port, |former| former.port);
        self.pooler = Some(PgBouncer::before(&self.url, role, mode, port));
        let url = self.url_through(port).replace("drawdown@", &format!("{role}@"));
        self.set_variable("DATABASE_URL", &url);
        url
    }

    /// Later commands have only the runtime role, and go through a transaction pooler.
    fn restrict(&mut self) {
        let role = self.runtime_role();
        // Tests set the clock, which no daemon does.
        self.sql(&format!("GRANT UPDATE ON clock TO {role}"));
        self.add_pooler(&role, "transaction");
        let direct = self.url.replace("drawdown@", &format!("{role}@"));
        self.set("database.pooler", "transaction").set("database.direct_url", direct);
    }

    /// Changes a setting, such as `expiry.grace`, for later commands.
    pub fn set(&mut self, key: &str, value: impl ToString) -> &mut Self {
        self.set_variable(&format!("DRAWDOWN_{}", key.replace('.', "__").to_uppercase()), value)
    }

    pub fn set_variable(&mut self, name: &str, value: impl ToString) -> &mut Self {
        self.environment.push((name.into(), value.to_string()));
        self
    }

    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// `drawdown` with these arguments, split as a shell would, and nothing from our environment.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_drawdown"));
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(self.directory.path())
            .env_clear()
            .env("DATABASE_URL", self.url())
            .envs(self.environment.iter().cloned());
        command
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn text(&self, arguments: &str) -> String {
        String::from_utf8(self.expect_exit(0, arguments).stdout).unwrap()
    }

    /// The `--json` result of a command that must succeed.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("--json {arguments}"))).unwrap()
    }

    /// All that a command prints as it exits with 1.
    #[track_caller]
    pub fn refused(&self, arguments: &str) -> String {
        let output = self.expect_exit(1, arguments);
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    #[track_caller]
    pub fn expect_exit(&self, code: i32, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(code),
            "drawdown {arguments}\n{}{}",
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    /// Writes a file where commands run, so that they can name it plainly.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.directory.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }

    /// Imports CSV, whose lines may be indented.
    #[track_caller]
    pub fn import(&self, kind: &str, csv: &str) -> Value {
        self.file(
            "import.csv",
            csv.trim().lines().map(|line| format!("{}\n", line.trim())).collect::<String>(),
        );
        self.run(&format!("import {kind} import.csv"))
    }

    #[track_caller]
    pub fn export(&self, kind: &str) -> Vec<Value> {
        self.text(&format!("export {kind} --format jsonl"))
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn clock(&self, time: &str) {
        self.text(&format!("clock set {time}"));
    }

    #[track_caller]
    pub fn verify(&self) {
        self.text("verify");
    }

    /// Runs SQL in our schema, and returns the first column of each row as text.
    #[track_caller]
    pub fn sql(&self, statements: &str) -> Vec<String> {
        self.try_sql(statements).unwrap()
    }

    pub fn try_sql(&self, statements: &str) -> sqlx::Result<Vec<String>> {
        execute(&self.url(), &format!("SET search_path = drawdown, public; {statements}"))
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if let Some(database) = self.database.as_ref().filter(|_| !std::thread::panicking()) {
            server::drop_database(database);
        }
    }
}

pub fn execute(url: &str, statements: &str) -> sqlx::Result<Vec<String>> {
    RUNTIME.block_on(async {
        // PgBouncer refuses a client that sends this setting.
        let mut conn = url.parse::<PgConnectOptions>()?.extra_float_digits(None).connect().await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut conn).await?;
        conn.close().await?;
        Ok(rows
            .iter()
            .map(|row| row.get_unchecked::<Option<String>, _>(0).unwrap_or_default())
            .collect())
    })
}
