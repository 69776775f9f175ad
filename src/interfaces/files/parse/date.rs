//! Dates and times in their common spellings.

use chrono::{Datelike, NaiveDate};

use super::date_parts::{AMBIGUOUS_ZONES, Day, SEPARATORS, day_and_time};
use super::evidence::Evidence;
use super::words::quoted;
use crate::types::calendar::{self, DateTime, GivenTime};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DateOrder {
    /// Day first: 31/01/2027
    Dmy,
    /// Month first: 01/31/2027
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Moment {
    Day(NaiveDate),
    Instant(DateTime),
}

impl Moment {
    pub(crate) fn start(self) -> GivenTime {
        match self {
            Self::Day(date) => GivenTime::start_of(date),
            Self::Instant(time) => time.into(),
        }
    }

    /// As an expiry, a date alone lasts through that day.
    pub(crate) fn end(self) -> GivenTime {
        match self {
            Self::Day(date) => GivenTime::end_of(date),
            Self::Instant(time) => time.into(),
        }
    }
}

/// All that can tell what `03/04/2026` means in one column.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DateStyle {
    chosen: Option<DateOrder>,
    /// For each separator, since 31.01.2027 says nothing about 03/04/2027.
    column: [Evidence<DateOrder>; SEPARATORS.len()],
}

impl DateStyle {
    pub(crate) fn with_order(self, chosen: Option<DateOrder>) -> Self {
        Self { chosen, ..self }
    }

    pub(crate) fn observe(&mut self, text: &str) {
        // Most files use ISO dates, which have nothing to show.
        if text.bytes().take(4).all(|byte| byte.is_ascii_digit()) {
            return;
        }
        if let Some((Day::Unordered { separator, dmy, mdy }, _)) = day_and_time(text) {
            match (dmy, mdy) {
                (Some(_), None) => self.column[separator].add(DateOrder::Dmy),
                (None, Some(_)) => self.column[separator].add(DateOrder::Mdy),
                _ => {}
            }
        }
    }

    pub(crate) fn read(&self, text: &str) -> Result<Moment, String> {
        let refuse = |why: &str| format!("{} {why}", quoted(text));
        let not_a_date = || refuse("is not a date such as 2027-01-31 or 2027-01-31T18:00:00Z");
        if let Some(moment) = counted(text) {
            return Ok(moment);
        }
        if let Some(zone) = text.rsplit(' ').next().filter(|last| AMBIGUOUS_ZONES.contains(last)) {
            return Err(refuse(&format!(
                "is not a date that can be placed, because several zones are called {zone}; write \
                 its offset, such as -06:00"
            )));
        }
        let (day, time) = day_and_time(text).ok_or_else(not_a_date)?;
        let date = match day {
            Day::Known(date) => date,
            Day::Unordered { dmy: None, mdy: None, .. } => return Err(not_a_date()),
            Day::Unordered { separator, dmy, mdy } => {
                let order = match self.chosen.map_or(self.column[separator], Evidence::Only) {
                    Evidence::Only(order) => Ok(order),
                    _ if dmy == mdy => Ok(DateOrder::Dmy),
                    Evidence::None => Err("is ambiguous"),
                    Evidence::Both => {
                        Err("is in a column with both day-first and month-first dates")
                    }
                };
                let order = order.map_err(|why| {
                    refuse(&format!("{why}; say which with --date-order dmy or --date-order mdy"))
                })?;
                let date = if order == DateOrder::Dmy { dmy } else { mdy };
                date.ok_or_else(|| refuse("is not a date in the order that --date-order gives"))?
            }
        };
        Ok(time
            .map_or(Moment::Day(date), |time| Moment::Instant(calendar::start_of_day(date) + time)))
    }
}

/// Whether `text` is written as a date, in any order of day and month.
pub(crate) fn is_written_date(text: &str) -> bool {
    day_and_time(text).is_some()
}

/// Whether `text` is Unix seconds, as APIs write a time and people do not.
pub(crate) fn is_unix_time(text: &str) -> bool {
    text.len() == 10 && text.bytes().all(|byte| byte.is_ascii_digit()) && counted(text).is_some()
}

/// A spreadsheet's day number, or Unix seconds or milliseconds, from 2000 to 2099.
fn counted(text: &str) -> Option<Moment> {
    const UNIX_EPOCH_DAY: i64 = 25_569;
    const DAY_SECONDS: i64 = 86_400;
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let count: i64 = whole.parse().ok()?;
    let fraction: f64 = format!("0.{fraction}").parse().ok().filter(|part| *part < 1.0)?;
    let time = match whole.len() {
        5 => {
            let seconds = (fraction * DAY_SECONDS as f64).round() as i64;
            DateTime::from_timestamp((count - UNIX_EPOCH_DAY) * DAY_SECONDS + seconds, 0)
        }
        10 => DateTime::from_timestamp_micros(count * 1_000_000 + (fraction * 1e6).round() as i64),
        13 => DateTime::from_timestamp_millis(count),
        _ => None,
    };
    let time = time.filter(|time| (2000..2100).contains(&time.year()))?;
    let is_day = whole.len() == 5 && fraction == 0.0;
    Some(if is_day { Moment::Day(time.date_naive()) } else { Moment::Instant(time) })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads the first of a column's values.
    fn read(column: &[&str]) -> Result<String, String> {
        let mut style = DateStyle::default();
        column.iter().for_each(|text| style.observe(text));
        Ok(match style.read(column[0])? {
            Moment::Day(date) => date.to_string(),
            Moment::Instant(time) => calendar::display(time),
        })
    }

    #[test]
    fn reads_everyday_dates() {
        for text in [
            "2027-01-31",
            "2027/1/31",
            "20270131",
            "31.01.2027",
            "1/31/27",
            "31-Jan-27",
            "31JAN2027",
            "Sunday, January 31st, 2027",
            "2027年1月31日",
            "46418",
        ] {
            assert_eq!(read(&[text]).as_deref(), Ok("2027-01-31"), "{text}");
        }
    }

    #[test]
    fn reads_everyday_times() {
        for text in [
            "2027-01-31T18:00:00Z",
            "2027-01-31 18:00",
            "2027-01-31 19:00:00.000+01",
            "2027-02-01T03:30:00+0930",
            "20270131T180000Z",
            "1/31/2027 6:00\u{202f}PM",
            "Jan 31, 2027 at 1pm GMT-5",
            "Sun, 31 Jan 2027 18:00:00 GMT",
            "1/31/2027 10:00 AM PST",
            "2027-01-31 19:00 CET",
            "2027-02-01 03:00 JST",
            "46418.75",
            "1801418400",
            "1801418400000",
        ] {
            assert_eq!(read(&[text]).as_deref(), Ok("2027-01-31T18:00:00Z"), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        for text in [
            "2027-02-30",
            "13/13/2027",
            "2027",
            "Jan 2027",
            "27-01-31",
            "2027-01-31 18:00 CST",
            "5",
        ] {
            assert!(read(&[text]).unwrap_err().contains("is not a date"), "{text}");
        }
    }

    #[test]
    fn only_its_column_orders_an_ambiguous_date() {
        assert_eq!(read(&["03/04/2026", "13/04/2026"]).unwrap(), "2026-04-03");
        assert_eq!(read(&["03/04/2026", "04/13/2026"]).unwrap(), "2026-03-04");
        assert_eq!(read(&["04/04/2026"]).unwrap(), "2026-04-04");
        for column in
            [&["03/04/2026"][..], &["03/04/2026", "13.04.2026"], &["13/04/2026", "04/13/2026"]]
        {
            assert!(read(column).unwrap_err().contains("--date-order"), "{column:?}");
        }
    }
}
