//! The range that each number and duration must lie in.
//!
//! Every such setting is listed by its whole name, and a test keeps these lists in step with
//! `config/drawdown.toml`.

use std::time::Duration;

use toml::Value;

const MILLION: i64 = 1_000_000;
const ANY_COUNT: i64 = i32::MAX as i64;
const ANY_AMOUNT: i64 = 10_i64.pow(14) - 1;

const ZERO: Duration = Duration::ZERO;
const MILLISECOND: Duration = Duration::from_millis(1);
const SHORTEST_POLL: Duration = Duration::from_millis(10);
const SECOND: Duration = Duration::from_secs(1);
const DAY: Duration = Duration::from_hours(24);
const WEEK: Duration = DAY.saturating_mul(7);
const YEAR: Duration = DAY.saturating_mul(365);
const DECADE: Duration = YEAR.saturating_mul(10);

const COUNTS: &[(&str, i64, i64)] = &[
    ("database.max_connections", 2, 1000),
    ("http.max_body_bytes", 1024, 1 << 30),
    ("http.max_json_depth", 3, 100),
    ("portal.requests_per_minute", 1, MILLION),
    ("portal.recent_transactions", 1, 1000),
    ("console.page_size", 1, 1000),
    ("console.chart_days", 1, 366),
    ("console.max_upload_bytes", 1024, 1 << 29),
    ("webhooks.concurrency", 1, 256),
    ("webhooks.max_batch_bytes", 1, 1 << 24),
    ("webhooks.max_endpoints", 0, ANY_COUNT),
    ("history.batch_size", 1, MILLION),
    ("verify.rotation_nights", 1, 366),
    ("settlement.batch_size", 1, MILLION),
    ("settlement.connections", 1, 64),
    ("import.batch_size", 1, MILLION),
    ("import.listed_rows", 0, ANY_COUNT),
    ("import.max_row_bytes", 0, ANY_COUNT),
    ("import.max_columns", 0, ANY_COUNT),
    ("import.max_workbook_bytes", 0, ANY_COUNT),
    ("wallets.max_per_customer", 1, 100_000),
    ("wallets.batch_size", 1, MILLION),
    ("wallets.connections", 0, 64),
    ("top_ups.concurrency", 1, 256),
    ("top_ups.breaker_limit", 0, ANY_COUNT),
    ("top_ups.paid_top_up_min_amount_cents", 0, ANY_AMOUNT),
    ("top_ups.paid_top_up_max_amount_cents", 0, ANY_AMOUNT),
    ("stripe.retries", 0, 10),
    ("stripe.max_pages", 1, 100_000),
    ("jobs.*.max_attempts", 1, 1000),
];

const DURATIONS: &[(&str, Duration, Duration)] = &[
    ("database.connect_timeout", MILLISECOND, WEEK),
    ("database.stall_timeout", Duration::from_millis(100), DAY),
    ("database.statement_deadline", Duration::from_millis(100), DAY),
    ("database.lock_wait", ZERO, DECADE),
    ("local.idle_timeout", SECOND, DECADE),
    ("local.start_timeout", MILLISECOND, WEEK),
    ("http.request_timeout", MILLISECOND, WEEK),
    ("http.idle_timeout", MILLISECOND, WEEK),
    ("http.linger", ZERO, DECADE),
    ("portal.token_life", SECOND, YEAR),
    ("console.session_life", SECOND, YEAR),
    ("console.reload_interval", SECOND, DAY),
    ("console.late_after", ZERO, DECADE),
    ("console.charge_stuck_after", ZERO, DECADE),
    ("console.recent", ZERO, DECADE),
    ("console.upload_life", SECOND, DECADE),
    ("console.dry_run_life", SECOND, DECADE),
    ("queue.lost_after", SECOND, DAY),
    ("queue.poll_interval", SHORTEST_POLL, DAY),
    ("queue.longest_retry", ZERO, DECADE),
    ("queue.stop_timeout", MILLISECOND, WEEK),
    ("queue.share_after", ZERO, DECADE),
    ("webhooks.timeout", MILLISECOND, WEEK),
    ("webhooks.retry_gaps", ZERO, DECADE),
    ("webhooks.longest_retry_after", ZERO, DECADE),
    ("webhooks.poll_interval", SHORTEST_POLL, DAY),
    ("webhooks.longest_run", ZERO, DECADE),
    ("history.routine", ZERO, DECADE),
    ("history.jobs", ZERO, DECADE),
    ("history.runs", ZERO, DECADE),
    ("history.events", ZERO, DECADE),
    ("wallets.hold_life", SECOND, DECADE),
    ("expiry.grace", ZERO, DECADE),
    ("expiry.notice", ZERO, DECADE),
    ("expiry.restored_life", SECOND, DECADE),
    ("top_ups.poll_interval", SHORTEST_POLL, DAY),
    ("top_ups.decline_waits", ZERO, DECADE),
    ("top_ups.error_waits", SECOND, DAY.saturating_mul(30)),
    ("top_ups.breaker_window", ZERO, DECADE),
    ("top_ups.sweep_after", SECOND, DAY),
    ("top_ups.sweep_max_gap", SECOND, DAY.saturating_mul(30)),
    ("top_ups.resend_window", ZERO, DECADE),
    ("top_ups.form_life", ZERO, DECADE),
    ("top_ups.verification_life", ZERO, DECADE),
    ("top_ups.line_wait", ZERO, DECADE),
    ("top_ups.overdue_after", ZERO, DECADE),
    ("stripe.timeout", MILLISECOND, WEEK),
    ("stripe.retry_pause", ZERO, DECADE),
    ("stripe.clock_skew", ZERO, DECADE),
    ("stripe.event_tolerance", ZERO, DECADE),
    ("jobs.*.timeout", MILLISECOND, WEEK),
    ("jobs.*.first_retry", ZERO, DECADE),
];

/// What is wrong with `value`, if it is out of range.
pub(crate) fn check(key: &str, value: &Value) -> Option<String> {
    match value {
        Value::Integer(count) => {
            let (least, most) = broken_range(COUNTS, key, *count)?;
            Some(format!("must be from {least} to {most}"))
        }
        Value::String(text) => {
            let duration = humantime::parse_duration(text).ok()?;
            let (least, most) = broken_range(DURATIONS, key, duration)?;
            let (least, days) = (humantime::format_duration(least), most.as_secs() / DAY.as_secs());
            Some(format!("must be from {least} to {days}d"))
        }
        Value::Array(values) => values.iter().find_map(|value| check(key, value)),
        _ => None,
    }
}

fn broken_range<T: Copy + Ord>(ranges: &[(&str, T, T)], key: &str, value: T) -> Option<(T, T)> {
    let name = listed_name(key);
    let &(_, least, most) = ranges.iter().find(|(listed, ..)| *listed == name)?;
    (value < least || value > most).then_some((least, most))
}

/// All jobs share their ranges.
fn listed_name(key: &str) -> String {
    match key.strip_prefix("jobs.").and_then(|rest| rest.split_once('.')) {
        Some((_, name)) => format!("jobs.*.{name}"),
        None => key.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::platform::settings::Settings;

    fn is_duration(value: &Value) -> bool {
        let first = value.as_array().and_then(|values| values.first()).unwrap_or(value);
        first.as_str().is_some_and(|text| humantime::parse_duration(text).is_ok())
    }

    #[test]
    fn each_number_and_duration_has_a_range_and_each_range_a_setting() {
        let defaults = Settings::defaults().unwrap();
        let settings = |is_wanted: fn(&Value) -> bool| -> BTreeSet<String> {
            let wanted = defaults.values().filter(|(_, value)| is_wanted(value));
            wanted.map(|(key, _)| listed_name(key)).collect()
        };
        assert_eq!(settings(Value::is_integer), COUNTS.iter().map(|row| row.0.into()).collect());
        assert_eq!(settings(is_duration), DURATIONS.iter().map(|row| row.0.into()).collect());
    }
}
