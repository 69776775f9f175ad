//! Instants, time zones and repeating periods. Nothing here reads a clock.

mod crontab;
mod given;
pub(crate) mod input;
mod periods;
mod zone;

use chrono::{Datelike, NaiveDate, NaiveTime, SecondsFormat, SubsecRound, Utc};

pub(crate) use crontab::Crontab;
pub(crate) use given::GivenTime;
pub(crate) use periods::{Interval, Period, Periods};
pub(crate) use zone::Zone;

use crate::types::error::{Error, Result};

pub(crate) type DateTime = chrono::DateTime<Utc>;

/// The smallest step of time that Postgres keeps.
pub(crate) const INSTANT: chrono::TimeDelta = chrono::TimeDelta::microseconds(1);

const YEARS: std::ops::RangeInclusive<i32> = 1900..=9999;

/// Checks a time given as input, and cuts it to the microsecond that Postgres keeps.
pub(crate) fn checked(field: &'static str, time: Option<DateTime>) -> Result<Option<DateTime>> {
    match time {
        Some(time) if !YEARS.contains(&time.year()) => {
            Err(Error::invalid(field, "the year must be from 1900 to 9999"))
        }
        // Going through the timestamp also folds a leap second into the next one.
        _ => Ok(time.and_then(|time| DateTime::from_timestamp_micros(time.timestamp_micros()))),
    }
}

/// Reads RFC 3339, or a date alone as midnight UTC.
pub(crate) fn parse_time(text: &str) -> Result<DateTime, String> {
    text.parse::<DateTime>()
        .or_else(|_| text.parse().map(start_of_day))
        .ok()
        .filter(|time| YEARS.contains(&time.year()))
        .ok_or_else(|| "expected a time such as 2027-01-31T18:00:00Z, or a date".into())
}

pub(crate) fn start_of_day(date: NaiveDate) -> DateTime {
    date.and_time(NaiveTime::MIN).and_utc()
}

/// The first instant after `date` in UTC. The last day of year 9999, a common "never", stays in it.
pub(crate) fn end_of_day(date: NaiveDate) -> DateTime {
    match date.succ_opt().filter(|next| YEARS.contains(&next.year())) {
        Some(next) => start_of_day(next),
        None => start_of_day(date),
    }
}

/// For people: RFC 3339 in UTC, to the second.
pub(crate) fn display(time: DateTime) -> String {
    time.trunc_subsecs(0).to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// `time` less a duration from the settings.
pub(crate) fn before(time: DateTime, duration: std::time::Duration) -> DateTime {
    let earlier =
        chrono::TimeDelta::from_std(duration).ok().and_then(|delta| time.checked_sub_signed(delta));
    earlier.unwrap_or(DateTime::MIN_UTC)
}
