//! Schedules with crontab's meaning. The `cron` crate finds the times, but reads a line in its own
//! way, so each field is spelled out for it as a plain list.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use chrono::{NaiveDateTime, SubsecRound, TimeDelta};

use super::{DateTime, Zone};

const MAX_BYTES: usize = 500;
const MONTHS: &[&str] =
    &["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: &[&str] = &["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

const FIELDS: [Field; 6] = [
    Field { name: "second", least: 0, most: 59, words: &[] },
    Field { name: "minute", least: 0, most: 59, words: &[] },
    Field { name: "hour", least: 0, most: 23, words: &[] },
    Field { name: "day of month", least: 1, most: 31, words: &[] },
    Field { name: "month", least: 1, most: 12, words: MONTHS },
    Field { name: "day of week", least: 0, most: 7, words: WEEKDAYS },
];

/// Five fields, six with seconds first, a name such as `@daily`, or `off`.
#[derive(Clone, Debug)]
pub(crate) struct Crontab {
    text: String,
    /// A time is a tick if any of these has it.
    alternatives: Vec<cron::Schedule>,
    /// With `*` for the hour or the minute, it also ticks in the hour that autumn repeats.
    ticks_in_repeated_hour: bool,
}

impl Crontab {
    pub(crate) fn is_off(&self) -> bool {
        self.alternatives.is_empty()
    }

    /// The first tick after `time`. One that spring skips comes at the end of the gap.
    pub(crate) fn next_after(&self, time: DateTime, zone: Zone) -> Option<DateTime> {
        let time = time.trunc_subsecs(0);
        let first = self.next_on_wall(zone.wall_clock(time));
        let on_first_pass = std::iter::successors(first, |wall| self.next_on_wall(*wall))
            .map(|wall| zone.instant(wall))
            .find(|tick| *tick > time);
        let coming_offsets = [time, time + TimeDelta::days(1)]
            .map(|moment| zone.wall_clock(moment) - moment.naive_utc());
        let on_second_pass = coming_offsets.into_iter().filter_map(|offset| {
            let wall = self.next_on_wall(time.naive_utc() + offset)?;
            let tick = (wall - offset).and_utc();
            (self.ticks_in_repeated_hour && zone.wall_clock(tick) == wall).then_some(tick)
        });
        on_first_pass.into_iter().chain(on_second_pass).min()
    }

    /// The last tick after `cursor` and not after `now`.
    pub(crate) fn latest(&self, cursor: DateTime, now: DateTime, zone: Zone) -> Option<DateTime> {
        let due_after = |time| self.next_after(time, zone).filter(|tick| *tick <= now);
        // Halving the span keeps a long outage from costing a step for each missed tick.
        let (mut latest, mut none_after) = (due_after(cursor)?, now);
        while none_after - latest >= TimeDelta::seconds(1) {
            let middle = latest + (none_after - latest) / 2;
            match due_after(middle) {
                Some(tick) => latest = tick,
                None => none_after = middle,
            }
        }
        Some(latest)
    }

    fn next_on_wall(&self, wall: NaiveDateTime) -> Option<NaiveDateTime> {
        let ticks = self.alternatives.iter().filter_map(|one| one.after(&wall.and_utc()).next());
        ticks.min().map(|tick| tick.naive_utc())
    }
}

impl FromStr for Crontab {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err(format!("a schedule has at most {MAX_BYTES} characters"));
        }
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        let line = match text.as_str() {
            "off" => return Ok(Self { text, alternatives: vec![], ticks_in_repeated_hour: false }),
            "@hourly" => "0 * * * *",
            "@daily" | "@midnight" => "0 0 * * *",
            "@weekly" => "0 0 * * 0",
            "@monthly" => "0 0 1 * *",
            "@yearly" | "@annually" => "0 0 1 1 *",
            line => line,
        };
        let mut fields: Vec<&str> = line.split(' ').collect();
        if fields.len() == 5 {
            fields.insert(0, "0");
        }
        let fields: [&str; 6] = fields
            .try_into()
            .map_err(|_| "a schedule has five fields, or six with seconds first, or is `off`")?;
        let mut lists: [String; 6] = Default::default();
        for ((list, field), text) in lists.iter_mut().zip(&FIELDS).zip(fields) {
            *list = field.spell_out(text)?;
        }

        let [_, any_minute, any_hour, any_date, _, any_weekday] =
            fields.map(|f| f.starts_with('*'));
        let [second, minute, hour, date, month, weekday] = lists.each_ref().map(String::as_str);
        // When both kinds of day are restricted, crontab takes a day that matches either.
        let days = match any_date || any_weekday {
            true => vec![(date, weekday)],
            false => vec![(date, "*"), ("*", weekday)],
        };
        let alternatives = days
            .iter()
            .map(|(date, weekday)| format!("{second} {minute} {hour} {date} {month} {weekday}"))
            .map(|line| line.parse().map_err(|error| format!("{error}")))
            .collect::<Result<_, _>>()?;
        let crontab = Self { text, alternatives, ticks_in_repeated_hour: any_minute || any_hour };
        match crontab.next_on_wall(DateTime::UNIX_EPOCH.naive_utc()) {
            Some(_) => Ok(crontab),
            None => Err("this schedule names a day that never comes".into()),
        }
    }
}

impl fmt::Display for Crontab {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

crate::types::text::as_text!(Crontab);

struct Field {
    name: &'static str,
    least: u32,
    most: u32,
    /// Names for its values, from the least up.
    words: &'static [&'static str],
}

impl Field {
    /// Turns `1-5/2,9` into `1,3,5,9`, in the `cron` crate's numbering.
    fn spell_out(&self, text: &str) -> Result<String, String> {
        let mut values = BTreeSet::new();
        for item in text.split(',') {
            let Self { name, least, most, .. } = self;
            values.extend(self.values(item).ok_or_else(|| {
                format!("the {name} {item:?} is not a value, range or step from {least} to {most}")
            })?);
        }
        if self.words == WEEKDAYS {
            values = values.iter().map(|day| day % 7 + 1).collect();
        }
        Ok(values.iter().map(u32::to_string).collect::<Vec<_>>().join(","))
    }

    fn values(&self, item: &str) -> Option<impl Iterator<Item = u32>> {
        let (range, step) = match item.split_once('/') {
            Some((range, step)) => (range, Some(step.parse().ok().filter(|step| *step > 0)?)),
            None => (item, None),
        };
        let (first, last) = match range.split_once('-') {
            None if range == "*" => (self.least, self.most),
            None if step.is_some() => (self.value(range)?, self.most),
            None => (self.value(range)?, self.value(range)?),
            Some((first, "sun")) if self.words == WEEKDAYS && self.value(first)? > 0 => {
                (self.value(first)?, self.most)
            }
            Some((first, last)) => (self.value(first)?, self.value(last)?),
        };
        (first <= last).then(|| (first..=last).step_by(step.unwrap_or(1)))
    }

    fn value(&self, text: &str) -> Option<u32> {
        let named = (self.least..).zip(self.words).find(|(_, word)| **word == text);
        let value = named.map(|(value, _)| value).or_else(|| text.parse().ok())?;
        (self.least..=self.most).contains(&value).then_some(value)
    }
}

#[cfg(test)]
mod tests;
