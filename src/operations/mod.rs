//! What keeps the service trustworthy in production: checks, health, metrics, webhooks and access.
//!
//! Nothing here moves money. Start at [`verify`], whose checks state what must always be true.

pub(crate) mod access;
pub(crate) mod health;
pub(crate) mod metrics;
pub(crate) mod verify;
pub(crate) mod webhooks;
