//! The reports of `drawdown report`, as pages and as files.

pub(crate) mod download;
pub(crate) mod expiring;
mod period;
pub(crate) mod roll_forward;
pub(crate) mod statement;

/// A page stops after this many rows. Its files have them all.
const MAX_ROWS: usize = 500;
