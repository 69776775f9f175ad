//! Who may call: operators' API keys and sessions, customers' portal tokens, and how often.

mod callers;
pub(crate) mod keys;
pub(crate) mod portal;
mod rate_limit;
mod secret;
pub(crate) mod sessions;

pub(crate) use callers::{Authenticator, KeyHolder, put_in_scope};
pub(crate) use keys::ApiKey;
pub(crate) use rate_limit::RateLimit;
