//! The span of time that a report covers, in the reporting time zone.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, Months, NaiveDate, NaiveTime};

use crate::types::calendar::{self, DateTime, INSTANT, Zone};
use crate::types::error::{Error, Result};

const MAX_MONTHS: usize = 1200;

/// One end of a period as a user gives it. A month or a day is included whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bound {
    /// By its first day.
    Month(NaiveDate),
    Day(NaiveDate),
    Time(DateTime),
}

impl FromStr for Bound {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bound = match (format!("{text}-01").parse(), text.parse(), text.parse()) {
            (Ok(first), ..) => Some(Self::Month(first)),
            (_, Ok(day), _) => Some(Self::Day(day)),
            (.., time) => time.ok().map(Self::Time),
        };
        let is_in_range = |bound: &Self| {
            let (Self::Month(date) | Self::Day(date)) = *bound else {
                return calendar::parse_time(text).is_ok();
            };
            (1900..9999).contains(&date.year())
        };
        let expected = "expected a month such as 2027-01, a date, or a time";
        bound.filter(is_in_range).ok_or_else(|| expected.into())
    }
}

impl Bound {
    pub(crate) fn parse_month(text: &str) -> Result<Self, String> {
        let month = text.parse().ok().filter(|bound| matches!(bound, Self::Month(_)));
        month.ok_or_else(|| "expected a month such as 2027-01".into())
    }

    fn start(self, zone: Zone) -> DateTime {
        match self {
            Self::Month(date) | Self::Day(date) => zone.instant(date.and_time(NaiveTime::MIN)),
            Self::Time(time) => {
                DateTime::from_timestamp_micros(time.timestamp_micros()).unwrap_or(time)
            }
        }
    }

    fn end(self, zone: Zone) -> DateTime {
        match self {
            Self::Month(first) => Self::Day(first + Months::new(1)).start(zone),
            Self::Day(date) => Self::Day(date + Days::new(1)).start(zone),
            Self::Time(_) => self.start(zone),
        }
    }

    fn month_of(time: DateTime, zone: Zone) -> Self {
        let date = zone.wall_clock(time).date();
        Self::Month(date.with_day(1).unwrap_or(date))
    }
}

/// With nothing given, it means the last month that has ended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PeriodRequest {
    pub month: Option<Bound>,
    pub from: Option<Bound>,
    /// The present month if left out.
    pub to: Option<Bound>,
    /// The setting `reports.timezone` if left out.
    pub timezone: Option<Zone>,
}

impl PeriodRequest {
    pub(super) fn resolve(self, usual_zone: Zone, now: DateTime) -> Result<ReportPeriod> {
        let zone = self.timezone.unwrap_or(usual_zone);
        let this_month = Bound::month_of(now, zone);
        let (first, last) = match (self.month, self.from, self.to) {
            (Some(month), None, None) => (month, month),
            (Some(_), ..) => {
                return Err(Error::invalid("month", "cannot be given with from or to"));
            }
            (None, Some(from), to) => (from, to.unwrap_or(this_month)),
            (None, None, Some(_)) => return Err(Error::invalid("from", "is needed with to")),
            (None, None, None) => {
                let month = Bound::month_of(this_month.start(zone) - INSTANT, zone);
                (month, month)
            }
        };
        let period = ReportPeriod { start: first.start(zone), end: last.end(zone), zone };
        if period.end <= period.start {
            return Err(Error::invalid("to", "must not be before from"));
        }
        if period.months().nth(MAX_MONTHS).is_some() {
            return Err(Error::invalid("to", format!("a period is at most {MAX_MONTHS} months")));
        }
        Ok(period)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ReportPeriod {
    pub start: DateTime,
    /// The first instant after it.
    pub end: DateTime,
    pub zone: Zone,
}

impl ReportPeriod {
    pub(crate) fn date_of(&self, time: DateTime) -> NaiveDate {
        self.zone.wall_clock(time).date()
    }

    pub(crate) fn first_day(&self) -> NaiveDate {
        self.date_of(self.start)
    }

    pub(crate) fn last_day(&self) -> NaiveDate {
        self.date_of(self.end - INSTANT)
    }

    /// Its part of each calendar month.
    pub(super) fn months(self) -> impl Iterator<Item = Self> {
        let part_from = move |start| {
            let end = Bound::month_of(start, self.zone).end(self.zone).min(self.end);
            (start < end).then_some(Self { start, end, ..self })
        };
        std::iter::successors(part_from(self.start), move |part| part_from(part.end))
    }
}

/// For people: `January 2027`, or its first and last days.
impl fmt::Display for ReportPeriod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let month = Bound::month_of(self.start, self.zone);
        if (month.start(self.zone), month.end(self.zone)) == (self.start, self.end) {
            self.first_day().format("%B %Y").fmt(f)
        } else {
            write!(f, "{} to {}", self.first_day(), self.last_day())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period(from: &str, to: &str, zone: &str) -> Result<ReportPeriod> {
        let (from, to) = (from.parse().ok(), to.parse().ok());
        let now = "2027-03-01T02:00:00Z".parse().unwrap();
        PeriodRequest { from, to, ..PeriodRequest::default() }.resolve(zone.parse().unwrap(), now)
    }

    #[test]
    fn a_month_or_a_day_is_included_whole_and_follows_the_zone() {
        for (from, to, zone, start, end) in [
            ("2027-01", "2027-01", "UTC", "2027-01-01T00:00:00Z", "2027-02-01T00:00:00Z"),
            ("2027-01-10", "2027-01-10", "UTC", "2027-01-10T00:00:00Z", "2027-01-11T00:00:00Z"),
            ("2027-03", "2027-03", "Europe/Berlin", "2027-02-28T23:00:00Z", "2027-03-31T22:00:00Z"),
            (
                "2027-01",
                "2027-01-05T12:00:00Z",
                "UTC",
                "2027-01-01T00:00:00Z",
                "2027-01-05T12:00:00Z",
            ),
            ("2027-01", "", "UTC", "2027-01-01T00:00:00Z", "2027-04-01T00:00:00Z"),
            ("", "", "UTC", "2027-02-01T00:00:00Z", "2027-03-01T00:00:00Z"),
            ("", "", "America/New_York", "2027-01-01T05:00:00Z", "2027-02-01T05:00:00Z"),
        ] {
            let period = period(from, to, zone).unwrap();
            assert_eq!([period.start, period.end].map(calendar::display), [start, end]);
        }
    }

    #[test]
    fn a_period_splits_at_each_month() {
        let months = period("2027-01-20", "2027-03-02", "Asia/Tokyo").unwrap().months();
        assert_eq!(
            Vec::from_iter(months.map(|month| month.to_string())),
            ["2027-01-20 to 2027-01-31", "February 2027", "2027-03-01 to 2027-03-02"]
        );
    }

    #[test]
    fn a_period_that_is_backward_endless_or_misspelled_is_refused() {
        assert!(period("2027-02", "2027-01", "UTC").is_err());
        assert!(period("1900-01", "9998-12", "UTC").is_err());
        for text in ["2027-13", "27-01", "2027", "9999-12", "January", "+262142-12"] {
            assert!(text.parse::<Bound>().is_err(), "{text}");
        }
    }
}
