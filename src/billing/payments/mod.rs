//! Card payments, and the provider that takes them.

pub(crate) mod stripe;
