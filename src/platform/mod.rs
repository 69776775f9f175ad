//! What everything else runs on: the database, settings, the job queue, run records and events.
//!
//! No rule of money lives here. Start at [`db`], whose `Operation` is the shape of every write
//! that takes an idempotency key.

pub(crate) mod audit;
pub(crate) mod db;
pub(crate) mod events;
pub(crate) mod http_client;
pub(crate) mod queue;
pub(crate) mod runs;
pub(crate) mod settings;
