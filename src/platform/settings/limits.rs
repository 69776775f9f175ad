//! The range that each number and duration must lie in.

use std::time::Duration;

use toml::Value;

const SECOND: Duration = Duration::from_secs(1);
const DAY: Duration = Duration::from_secs(86_400);

/// By the end of a key's name; the first match counts.
const COUNTS: &[(&str, i64, i64)] = &[
    ("database.max_connections", 2, 1000),
    ("settlement.connections", 1, 64),
    ("wallets.connections", 0, 64),
    ("http.max_body_bytes", 1024, 1 << 30),
    ("http.max_json_depth", 3, 100),
    ("portal.requests_per_minute", 1, 1_000_000),
    ("portal.recent_transactions", 1, 1000),
    ("console.page_size", 1, 1000),
    ("console.chart_days", 1, 366),
    ("batch_size", 1, 1_000_000),
    ("concurrency", 1, 256),
    ("max_attempts", 1, 1000),
    ("wallets.max_per_customer", 1, 100_000),
    ("stripe.max_pages", 1, 100_000),
    ("stripe.retries", 0, 10),
    ("", 0, i32::MAX as i64),
];

const DURATIONS: &[(&str, Duration, Duration)] = &[
    ("database.stall_timeout", Duration::from_millis(100), DAY),
    ("queue.lost_after", SECOND, DAY),
    ("local.idle_timeout", SECOND, DAY.saturating_mul(3650)),
    ("poll_interval", Duration::from_millis(10), DAY),
    ("portal.token_life", SECOND, DAY.saturating_mul(365)),
    ("console.session_life", SECOND, DAY.saturating_mul(365)),
    ("console.reload_interval", SECOND, DAY),
    ("wallets.hold_life", SECOND, DAY.saturating_mul(3650)),
    ("top_ups.sweep_after", SECOND, DAY),
    ("top_ups.sweep_max_gap", SECOND, DAY.saturating_mul(30)),
    ("timeout", Duration::from_millis(1), DAY.saturating_mul(7)),
    ("", Duration::ZERO, DAY.saturating_mul(3650)),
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
    let &(_, least, most) = ranges.iter().find(|(ending, ..)| key.ends_with(ending))?;
    (value < least || value > most).then_some((least, most))
}
