//! The `[top_ups]` and `[stripe]` sections.

use std::time::Duration;

use humantime_serde::Serde;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use url::Url;

use crate::types::error::{Error, Result};

/// Stripe keeps an idempotency key at least this long.
const KEY_LIFE: Duration = Duration::from_hours(24);

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TopUps {
    #[serde(with = "humantime_serde")]
    pub poll_interval: Duration,
    pub concurrency: usize,
    pub decline_waits: Vec<Serde<Duration>>,
    pub error_waits: Vec<Serde<Duration>>,
    pub paid_top_up_min_amount_cents: i64,
    pub paid_top_up_max_amount_cents: i64,
    pub breaker_limit: u32,
    #[serde(with = "humantime_serde")]
    pub breaker_window: Duration,
    #[serde(with = "humantime_serde")]
    pub sweep_after: Duration,
    #[serde(with = "humantime_serde")]
    pub sweep_max_gap: Duration,
    #[serde(with = "humantime_serde")]
    pub resend_window: Duration,
    #[serde(with = "humantime_serde")]
    pub form_life: Duration,
    #[serde(with = "humantime_serde")]
    pub verification_life: Duration,
    #[serde(with = "humantime_serde")]
    pub line_wait: Duration,
    #[serde(with = "humantime_serde")]
    pub overdue_after: Duration,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stripe {
    pub secret_key: SecretString,
    pub webhook_secret: SecretString,
    pub base_url: Url,
    #[serde(with = "humantime_serde")]
    pub timeout: Duration,
    pub retries: u32,
    #[serde(with = "humantime_serde")]
    pub retry_pause: Duration,
    pub max_pages: u32,
    #[serde(with = "humantime_serde")]
    pub clock_skew: Duration,
    #[serde(with = "humantime_serde")]
    pub event_tolerance: Duration,
}

impl TopUps {
    /// Refuses values that would make a second charge possible, or expose a live key.
    pub(super) fn check(&self, stripe: &Stripe) -> Result<()> {
        if self.resend_window + stripe.timeout > KEY_LIFE {
            let problem =
                "with stripe.timeout, must be within the 24 hours that Stripe keeps a key";
            return Err(Error::invalid("top_ups.resend_window", problem));
        }
        if (1..self.paid_top_up_min_amount_cents).contains(&self.paid_top_up_max_amount_cents) {
            let problem = "must not be below top_ups.paid_top_up_min_amount_cents";
            return Err(Error::invalid("top_ups.paid_top_up_max_amount_cents", problem));
        }
        if self.error_waits.is_empty() {
            return Err(Error::invalid("top_ups.error_waits", "must hold at least one wait"));
        }
        match stripe.base_url.scheme() {
            "https" => Ok(()),
            "http" if !stripe.is_live() => Ok(()),
            _ => Err(Error::invalid("stripe.base_url", "must be https, or http with a test key")),
        }
    }
}

impl Stripe {
    pub(crate) fn has_key(&self) -> bool {
        !self.secret_key.expose_secret().trim().is_empty()
    }

    /// Tells one key from another, and is safe to store.
    pub(crate) fn key_digest(&self) -> String {
        hex::encode(&Sha256::digest(self.secret_key.expose_secret().trim())[..8])
    }

    pub(crate) fn is_live(&self) -> bool {
        self.secret_key.expose_secret().contains("_live_")
    }
}
