//! The names of the jobs, and each one's definition from `jobs/*.toml`.

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use crate::types::calendar::{Crontab, Zone};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
    clap::ValueEnum,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub(crate) enum JobName {
    FinalizeInvoices,
    CheckExpiredWallets,
    IntervalTopUps,
    ThresholdTopUps,
    SweepTopUps,
    DeliverWebhooks,
    VerifyLedger,
    PruneHistory,
}

impl JobName {
    pub(crate) const ALL: &[Self] = Self::VARIANTS;

    pub(crate) fn names() -> Vec<String> {
        Self::ALL.iter().map(Self::to_string).collect()
    }

    pub(crate) fn as_str(self) -> &'static str {
        self.into()
    }

    pub(super) fn built_in_definition(self) -> &'static str {
        match self {
            Self::FinalizeInvoices => include_str!("../../../jobs/finalize_invoices.toml"),
            Self::CheckExpiredWallets => include_str!("../../../jobs/check_expired_wallets.toml"),
            Self::IntervalTopUps => include_str!("../../../jobs/interval_top_ups.toml"),
            Self::ThresholdTopUps => include_str!("../../../jobs/threshold_top_ups.toml"),
            Self::SweepTopUps => include_str!("../../../jobs/sweep_top_ups.toml"),
            Self::DeliverWebhooks => include_str!("../../../jobs/deliver_webhooks.toml"),
            Self::VerifyLedger => include_str!("../../../jobs/verify_ledger.toml"),
            Self::PruneHistory => include_str!("../../../jobs/prune_history.toml"),
        }
    }
}

impl FromStr for JobName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names = || Self::ALL.iter().copied();
        names().find(|job| job.as_str() == text).ok_or_else(|| {
            let text: String = text.chars().take(60).collect();
            let nearest = names().min_by_key(|job| strsim::levenshtein(job.as_str(), &text));
            let nearest = nearest.map_or("", Self::as_str);
            format!("there is no job {text:?}; did you mean {nearest}?")
        })
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct JobDefinition {
    pub purpose: String,
    pub schedule: Crontab,
    pub timezone: Zone,
    #[serde(with = "humantime_serde")]
    pub timeout: Duration,
    pub max_attempts: i32,
    #[serde(with = "humantime_serde")]
    pub first_retry: Duration,
    pub example_args: String,
}
