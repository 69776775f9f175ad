//! Periods that repeat on a wall clock. Each is computed from the anchor, so none can drift.

use chrono::{Days, Months, TimeDelta};

use super::{DateTime, Zone};

crate::types::text::word_enum! {
    pub(crate) enum Interval as "rule_interval", "snake_case" {
        Daily,
        Weekly,
        Monthly,
        Quarterly,
        Semiannual,
        Yearly,
    }
}

impl Interval {
    fn longest_days(self) -> i64 {
        match self {
            Self::Daily => 1,
            Self::Weekly => 7,
            Self::Monthly => 31,
            Self::Quarterly => 92,
            Self::Semiannual => 184,
            Self::Yearly => 366,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Period {
    pub start: DateTime,
    pub end: DateTime,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Periods {
    pub anchor: DateTime,
    pub interval: Interval,
    pub zone: Zone,
}

impl Periods {
    /// The first period start that is later than `time`.
    pub(crate) fn next_start_after(&self, time: DateTime) -> DateTime {
        // No period is longer than its longest, so the estimate is never past the answer.
        let estimate = ((time - self.anchor).num_days() - 2) / self.interval.longest_days();
        (u32::try_from(estimate).unwrap_or(0)..)
            .map_while(|number| self.start(number))
            .find(|&start| start > time)
            .unwrap_or(DateTime::MAX_UTC)
    }

    /// The period that opens at `start`. If the time zone has changed since `start` was worked
    /// out, it may lie just short of the same period's start in the new zone, which is no end.
    pub(crate) fn starting_at(&self, start: DateTime) -> Period {
        let midway = start + TimeDelta::hours(self.interval.longest_days() * 12);
        Period { start, end: self.next_start_after(midway) }
    }

    fn start(&self, number: u32) -> Option<DateTime> {
        if number == 0 {
            return Some(self.anchor);
        }
        let anchor = self.zone.wall_clock(self.anchor);
        let days = |count: u64| anchor.checked_add_days(Days::new(count * u64::from(number)));
        let months =
            |count: u32| anchor.checked_add_months(Months::new(count.checked_mul(number)?));
        let wall_clock = match self.interval {
            Interval::Daily => days(1),
            Interval::Weekly => days(7),
            Interval::Monthly => months(1),
            Interval::Quarterly => months(3),
            Interval::Semiannual => months(6),
            Interval::Yearly => months(12),
        };
        Some(self.zone.instant(wall_clock?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::calendar::{display, parse_time};

    fn starts(interval: &str, zone: &str, anchor: &str, count: usize) -> Vec<String> {
        let anchor = parse_time(anchor).unwrap();
        let periods =
            Periods { anchor, interval: interval.parse().unwrap(), zone: zone.parse().unwrap() };
        std::iter::successors(Some(anchor), |&time| Some(periods.next_start_after(time)))
            .skip(1)
            .take(count)
            .map(display)
            .collect()
    }

    #[test]
    fn a_short_month_does_not_move_later_ones() {
        assert_eq!(
            starts("monthly", "UTC", "2027-01-31", 3),
            ["2027-02-28T00:00:00Z", "2027-03-31T00:00:00Z", "2027-04-30T00:00:00Z"]
        );
        assert_eq!(
            starts("quarterly", "UTC", "2026-11-30", 2),
            ["2027-02-28T00:00:00Z", "2027-05-30T00:00:00Z"]
        );
        assert_eq!(
            starts("semiannual", "UTC", "2026-08-31", 2),
            ["2027-02-28T00:00:00Z", "2027-08-31T00:00:00Z"]
        );
    }

    #[test]
    fn a_leap_day_comes_back() {
        let years = starts("yearly", "UTC", "2028-02-29", 4);
        assert_eq!([&years[0], &years[3]], ["2029-02-28T00:00:00Z", "2032-02-29T00:00:00Z"]);
    }

    #[test]
    fn the_first_of_the_month_stays_the_first_far_from_utc() {
        assert_eq!(
            starts("monthly", "Pacific/Auckland", "2027-03-01T00:00:00+13:00", 2),
            ["2027-03-31T11:00:00Z", "2027-04-30T12:00:00Z"]
        );
    }

    #[test]
    fn a_skipped_time_moves_to_the_first_that_exists() {
        assert_eq!(
            starts("daily", "America/New_York", "2027-03-13T02:30:00-05:00", 2),
            ["2027-03-14T07:00:00Z", "2027-03-15T06:30:00Z"]
        );
    }

    #[test]
    fn a_repeated_time_counts_once() {
        assert_eq!(
            starts("daily", "America/New_York", "2027-11-06T01:30:00-04:00", 2),
            ["2027-11-07T05:30:00Z", "2027-11-08T06:30:00Z"]
        );
    }

    #[test]
    fn decades_of_weeks_miss_none() {
        let weeks = starts("weekly", "Australia/Lord_Howe", "2001-01-01T12:00:00+11:00", 1565);
        assert_eq!(weeks[1564], "2030-12-30T01:00:00Z");
    }
}
