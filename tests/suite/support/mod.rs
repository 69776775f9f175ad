//! What the tests share: a server, a database for each test, and ways to drive the binary.

mod daemon;
pub mod http;
pub mod receiver;
mod server;
pub mod stripe;
mod world;

use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use daemon::Daemon;
pub use server::{PrivateServer, drawdown};
pub use world::{START, World, execute};

/// Tests are plain functions; their SQL, HTTP clients and fakes run here.
pub static RUNTIME: LazyLock<tokio::runtime::Runtime> =
    LazyLock::new(|| tokio::runtime::Runtime::new().unwrap());

/// Waits until `probe` gives something. The deadline only keeps a broken build from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(90);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// One field of each row, as text.
pub fn column(rows: &[serde_json::Value], field: &str) -> Vec<String> {
    rows.iter()
        .map(|row| row[field].as_str().map_or_else(|| row[field].to_string(), str::to_owned))
        .collect()
}
