//! Black-box tests of the `drawdown` binary against real Postgres.

mod api;
mod clock;
mod console;
mod daemon;
mod files;
mod local;
mod model;
mod money;
mod queue;
mod schema;
mod settings;
mod support;
mod top_ups;
mod survival;
mod architecture;
mod upkeep;
mod webhooks;
