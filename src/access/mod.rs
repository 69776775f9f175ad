//! Who may call: operators' API keys and sessions, customers' portal tokens, and how often.

pub mod keys;
pub mod portal;
mod rate_limit;
mod secret;
pub mod sessions;

pub use keys::ApiKey;
pub use rate_limit::RateLimit;
