//! The `[top_ups]` and `[stripe]` sections.

use std::time::Duration;

use humantime_serde::Serde;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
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

    pub(crate) fn is_live(&self) -> bool {
        self.secret_key.expose_secret().contains("_live_")
    }
}
