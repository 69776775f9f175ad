//! Black-box tests of the `drawdown` binary against real Postgres.

mod clock;
mod files;
mod local;
mod schema;
mod settings;
mod support;
