//! Stripe's PaymentIntents: the requests, the replies, and the signed events. It knows nothing of
//! wallets, and decides nothing about sending a charge again.

mod amounts;
mod client;
mod event;
mod payment;
mod transport;

pub use amounts::Units;
pub use client::{Charge, Stripe, refuse_live_key_in_sandbox};
pub use event::payment_in_event;
pub use payment::{Payment, PaymentState, Problem};
pub use transport::{Trouble, TroubleKind};
