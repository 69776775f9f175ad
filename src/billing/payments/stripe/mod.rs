//! Stripe's PaymentIntents: the requests, the replies, and the signed events. It knows nothing of
//! wallets, and decides nothing about sending a charge again.

mod amounts;
mod client;
mod event;
mod payment;
mod transport;

pub(crate) use amounts::Units;
pub(crate) use client::{Charge, Stripe, refuse_live_key_in_sandbox};
pub(crate) use event::payment_in_event;
pub(crate) use payment::{Payment, PaymentState, Problem};
pub(crate) use transport::{Trouble, TroubleKind};
