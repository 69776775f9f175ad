//! Stripe's API: the requests, the replies, the signed events and the units of its amounts.

mod amounts;
mod client;
mod customers;
mod error;
mod event;
mod intent;
mod payments;
mod requests;
mod reversals;
mod transport;

pub(crate) use amounts::ProviderUnits;
pub(crate) use client::{Provider, refuse_live_key_in_sandbox};
pub(crate) use event::read_event;
