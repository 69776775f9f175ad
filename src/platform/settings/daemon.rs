//! The sections of `config/drawdown.toml` for the queue and its own jobs.

use std::time::Duration;

use serde::Deserialize;

/// A process counts as lost after missing this many heartbeats in a row.
pub(crate) const HEARTBEATS_TO_LOSS: u32 = 8;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Queue {
    #[serde(with = "humantime_serde")]
    pub lost_after: Duration,
    #[serde(with = "humantime_serde")]
    pub poll_interval: Duration,
    #[serde(with = "humantime_serde")]
    pub longest_retry: Duration,
    #[serde(with = "humantime_serde")]
    pub stop_timeout: Duration,
    #[serde(with = "humantime_serde")]
    pub share_after: Duration,
}

impl Queue {
    pub(crate) fn heartbeat(&self) -> Duration {
        self.lost_after / HEARTBEATS_TO_LOSS
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Webhooks {
    #[serde(with = "humantime_serde")]
    pub timeout: Duration,
    pub retry_gaps: Vec<humantime_serde::Serde<Duration>>,
    #[serde(with = "humantime_serde")]
    pub longest_retry_after: Duration,
    pub concurrency: usize,
    pub max_batch_bytes: usize,
    #[serde(with = "humantime_serde")]
    pub poll_interval: Duration,
    #[serde(with = "humantime_serde")]
    pub longest_run: Duration,
    pub max_endpoints: usize,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct History {
    #[serde(with = "humantime_serde")]
    pub routine: Duration,
    #[serde(with = "humantime_serde")]
    pub jobs: Duration,
    #[serde(with = "humantime_serde")]
    pub runs: Duration,
    #[serde(with = "humantime_serde")]
    pub events: Duration,
    pub batch_size: u32,
}
