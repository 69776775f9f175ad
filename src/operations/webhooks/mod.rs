//! Sends the event feed to endpoints as Standard Webhooks, at least once. It runs on real time.
//!
//! [`deliver`] starts a [`sender`] for each endpoint. That takes messages from the endpoint's
//! [`failures`] and [`backlog`], and makes a [`request`] of each.

mod backlog;
mod deliver;
mod endpoints;
mod failures;
mod message;
mod prune;
mod request;
mod sender;

pub(crate) use deliver::{deliver, is_due};
pub(crate) use endpoints::{Endpoint, add, list, remove, replay};
pub(crate) use prune::prune_events;
