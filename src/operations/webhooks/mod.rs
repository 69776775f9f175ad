//! Sends the event feed to endpoints as Standard Webhooks, at least once. It runs on real time.

mod deliver;
mod endpoints;
mod prune;
mod request;
mod sender;

pub(crate) use deliver::{deliver, is_due};
pub(crate) use endpoints::{Endpoint, add, list, remove, replay};
pub(crate) use prune::prune_events;
