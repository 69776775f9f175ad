//! Black-box tests of the `drawdown` binary against real Postgres.

mod clock;
mod support;
