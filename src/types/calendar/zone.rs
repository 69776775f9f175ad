//! A wall clock, with one answer for the hours that daylight saving skips or repeats.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDateTime, NaiveTime, TimeZone};
use chrono_tz::{GapInfo, TZ_VARIANTS, Tz};

use super::DateTime;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, utoipa::ToSchema)]
#[schema(value_type = String, example = "Europe/Berlin")]
pub(crate) struct Zone(Tz);

impl Zone {
    pub(crate) fn wall_clock(self, time: DateTime) -> NaiveDateTime {
        time.with_timezone(&self.0).naive_local()
    }

    /// A skipped time moves to the first that exists; a repeated one counts the first time.
    pub(crate) fn instant(self, wall_clock: NaiveDateTime) -> DateTime {
        self.0
            .from_local_datetime(&wall_clock)
            .earliest()
            .or_else(|| GapInfo::new(&wall_clock, &self.0)?.end)
            .map_or_else(|| wall_clock.and_utc(), |time| time.to_utc())
    }

    /// When the calendar month that holds `time` began.
    pub(crate) fn start_of_month(self, time: DateTime) -> DateTime {
        let date = self.wall_clock(time).date();
        self.instant(date.with_day(1).unwrap_or(date).and_time(NaiveTime::MIN))
    }
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        name.parse()
            .ok()
            .or_else(|| TZ_VARIANTS.into_iter().find(|zone| zone.name().eq_ignore_ascii_case(name)))
            .map(Self)
            .ok_or_else(|| format!("{name:?} is not a time zone name such as Europe/Berlin"))
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}

crate::types::text::as_text!(Zone);

impl sqlx::Decode<'_, sqlx::Postgres> for Zone {
    fn decode(value: sqlx::postgres::PgValueRef<'_>) -> Result<Self, sqlx::error::BoxDynError> {
        Ok(value.as_str()?.parse()?)
    }
}
