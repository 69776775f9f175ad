//! Black-box tests of the `drawdown` binary against real Postgres.

mod api;
mod architecture;
mod clock;
mod console;
mod daemon;
mod files;
mod local;
mod manual;
mod model;
mod money;
mod postgres;
mod queue;
mod react;
mod reference;
mod released;
mod reports;
mod schema;
mod settings;
mod support;
mod survival;
mod top_ups;
mod upkeep;
mod webhooks;
