//! What the worker runs on: the database, settings, the job queue, run records and events.
//!
//! Nothing here knows what a wallet or an invoice is. Start at [`db`], whose `Operation` is the
//! shape of every keyed write.

pub(crate) mod audit;
pub(crate) mod db;
pub(crate) mod events;
pub(crate) mod http_client;
pub(crate) mod queue;
pub(crate) mod runs;
pub(crate) mod settings;
