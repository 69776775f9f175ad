//! The `[http]`, `[portal]` and `[console]` sections.

use std::num::NonZeroU16;
use std::time::Duration;

use serde::Deserialize;
use url::Url;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Http {
    pub listen: String,
    pub max_body_bytes: usize,
    pub max_json_depth: usize,
    #[serde(with = "humantime_serde")]
    pub request_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub idle_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub linger: Duration,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Portal {
    #[serde(with = "humantime_serde")]
    pub token_life: Duration,
    pub requests_per_minute: u32,
    pub allowed_origins: Vec<Origin>,
    pub recent_transactions: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Console {
    #[serde(with = "humantime_serde")]
    pub session_life: Duration,
    pub page_size: u32,
    pub chart_days: NonZeroU16,
    #[serde(with = "humantime_serde")]
    pub reload_interval: Duration,
    #[serde(with = "humantime_serde")]
    pub late_after: Duration,
    #[serde(with = "humantime_serde")]
    pub charge_stuck_after: Duration,
    #[serde(with = "humantime_serde")]
    pub recent: Duration,
    pub max_upload_bytes: usize,
    #[serde(with = "humantime_serde")]
    pub upload_life: Duration,
    #[serde(with = "humantime_serde")]
    pub dry_run_life: Duration,
}

/// `*`, or an origin spelled as a browser sends it.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Origin(String);

impl Origin {
    pub(crate) fn admits(&self, origin: &[u8]) -> bool {
        self.0 == "*" || self.0.as_bytes() == origin
    }
}

impl TryFrom<String> for Origin {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match Url::parse(&text) {
            _ if text == "*" => Ok(Self(text)),
            Ok(url) if url.origin().is_tuple() && url.path() == "/" && !text.contains('*') => {
                Ok(Self(url.origin().ascii_serialization()))
            }
            _ => Err("must be * or an origin such as https://app.example.com"),
        }
    }
}
