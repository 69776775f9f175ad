//! A start, an end or an expiry as a user gave it: an instant, or a date alone.

use chrono::{NaiveDate, TimeDelta};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use utoipa::openapi::{KnownFormat, ObjectBuilder, RefOr, Schema, SchemaFormat, Type};

use super::{DateTime, Zone, checked, end_of_day, parse_time, start_of_day};
use crate::types::error::Result;

/// No time zone is further than this from UTC.
const WIDEST_OFFSET: TimeDelta = TimeDelta::hours(14);

/// A time in RFC 3339, or a date alone, which is a day in the customer's time zone.
// It serializes as it would be read in UTC, so that stored fingerprints hold whatever the zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GivenTime {
    in_utc: DateTime,
    is_date: bool,
}

impl GivenTime {
    pub(crate) fn start_of(date: NaiveDate) -> Self {
        Self { in_utc: start_of_day(date), is_date: true }
    }

    pub(crate) fn end_of(date: NaiveDate) -> Self {
        Self { in_utc: end_of_day(date), is_date: true }
    }

    /// A date alone is the midnight with which it begins.
    pub(crate) fn parse_start(text: &str) -> Result<Self, String> {
        let time = parse_time(text)?;
        Ok(text.parse().map_or(time.into(), Self::start_of))
    }

    /// A date alone lasts through that day.
    pub(crate) fn parse_end(text: &str) -> Result<Self, String> {
        let time = parse_time(text)?;
        Ok(text.parse().map_or(time.into(), Self::end_of))
    }

    /// Checks the year, and cuts the time to the microsecond that Postgres keeps.
    pub(crate) fn checked(field: &'static str, time: Option<Self>) -> Result<Option<Self>> {
        let in_utc = checked(field, time.map(|time| time.in_utc))?;
        Ok(time.zip(in_utc).map(|(time, in_utc)| Self { in_utc, ..time }))
    }

    /// Checks a time, and reads it in `zone`.
    pub(crate) fn resolve(
        field: &'static str,
        time: Option<Self>,
        zone: Zone,
    ) -> Result<Option<DateTime>> {
        Ok(Self::checked(field, time)?.map(|time| time.in_zone(zone)))
    }

    pub(crate) fn in_zone(self, zone: Zone) -> DateTime {
        if self.is_date { zone.instant(self.in_utc.naive_utc()) } else { self.in_utc }
    }

    pub(crate) fn in_utc(self) -> DateTime {
        self.in_utc
    }

    /// The date whose first midnight this is, if it was given as a date.
    pub(crate) fn date(self) -> Option<NaiveDate> {
        self.is_date.then(|| self.in_utc.date_naive())
    }

    /// Whether `given` could have been stored as `stored`. A date was read in the zone that its
    /// customer had at the time, which may be any.
    pub(crate) fn matches(given: Option<Self>, stored: Option<DateTime>) -> bool {
        let Some((given, stored)) = given.zip(stored) else {
            return given.is_none() && stored.is_none();
        };
        let offset = (stored - given.in_utc).abs();
        let is_a_midnight =
            offset <= WIDEST_OFFSET && offset == TimeDelta::minutes(offset.num_minutes() / 15 * 15);
        offset.is_zero() || (given.is_date && is_a_midnight)
    }
}

impl From<DateTime> for GivenTime {
    fn from(in_utc: DateTime) -> Self {
        Self { in_utc, is_date: false }
    }
}

impl utoipa::PartialSchema for GivenTime {
    fn schema() -> RefOr<Schema> {
        let description =
            "A time in RFC 3339, or a date alone, which is a day in the customer's zone.";
        let format = SchemaFormat::KnownFormat(KnownFormat::DateTime);
        ObjectBuilder::new()
            .schema_type(Type::String)
            .format(Some(format))
            .description(Some(description))
            .into()
    }
}

impl utoipa::ToSchema for GivenTime {}

impl Serialize for GivenTime {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.in_utc.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for GivenTime {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        Self::parse_start(&String::deserialize(source)?).map_err(serde::de::Error::custom)
    }
}
