//! What the tests share: a server, a database for each test, and ways to drive the binary.

mod daemon;
pub mod http;
mod pooler;
pub mod postgres;
pub mod receiver;
pub mod relay;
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

/// Set where daemons run on other hosts, and so cannot reach our fakes on loopback.
pub const OWN_ADDRESS_VARIABLE: &str = "TEST_OWN_ADDRESS";

/// A free port for a fake to listen on.
fn fake_address() -> String {
    format!("{}:0", std::env::var(OWN_ADDRESS_VARIABLE).as_deref().unwrap_or("127.0.0.1"))
}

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
