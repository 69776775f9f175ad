use chrono::{Datelike, Timelike};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

fn at(time: &str) -> DateTime {
    format!("{time}:00Z").parse().unwrap()
}

/// The next three ticks, in UTC.
fn ticks(line: &str, zone: &str, after: &str) -> String {
    let (crontab, zone) = (line.parse::<Crontab>().unwrap(), zone.parse().unwrap());
    let ticks = std::iter::successors(Some(at(after)), |time| crontab.next_after(*time, zone));
    let ticks = ticks.skip(1).take(3).map(|tick| tick.format("%m-%d %H:%M").to_string());
    ticks.collect::<Vec<_>>().join(", ")
}

#[test]
fn days_mean_what_they_do_in_crontab() {
    // 1 January 2027 is a Friday.
    for (line, expected) in [
        ("0 9 * * 1-5", "01-01 09:00, 01-04 09:00, 01-05 09:00"),
        ("0 9 * * 0", "01-03 09:00, 01-10 09:00, 01-17 09:00"),
        ("0 9 * * 7", "01-03 09:00, 01-10 09:00, 01-17 09:00"),
        ("0 9 * JAN Sat-Sun", "01-02 09:00, 01-03 09:00, 01-09 09:00"),
        ("0 0 5 * mon", "01-04 00:00, 01-05 00:00, 01-11 00:00"),
        ("0 0 */2 * mon", "01-11 00:00, 01-25 00:00, 02-01 00:00"),
        ("0 0 31 * *", "01-31 00:00, 03-31 00:00, 05-31 00:00"),
        ("0 10-40/15 * * * *", "01-01 00:10, 01-01 00:25, 01-01 00:40"),
        ("@monthly", "02-01 00:00, 03-01 00:00, 04-01 00:00"),
        ("off", ""),
    ] {
        assert_eq!(ticks(line, "UTC", "2027-01-01T00:00"), expected, "{line}");
    }
}

#[test]
fn daylight_saving_neither_loses_nor_doubles_a_daily_tick() {
    // Berlin skips 02:00 to 03:00 on 28 March 2027, and repeats it on 31 October.
    for (line, after, expected) in [
        ("30 2 * * *", "2027-03-27T00:00", "03-27 01:30, 03-28 01:00, 03-29 00:30"),
        ("30 2 * * *", "2027-10-30T00:00", "10-30 00:30, 10-31 00:30, 11-01 01:30"),
        ("30 * * * *", "2027-10-31T00:00", "10-31 00:30, 10-31 01:30, 10-31 02:30"),
    ] {
        assert_eq!(ticks(line, "Europe/Berlin", after), expected, "{line}");
    }
}

#[test]
fn of_many_missed_ticks_only_the_latest_is_due() {
    let (cursor, now) = (at("2020-01-01T00:00"), at("2027-01-01T12:07"));
    for (line, expected) in [("* * * * * *", now), ("*/5 * * * *", at("2027-01-01T12:05"))] {
        let crontab: Crontab = line.parse().unwrap();
        assert_eq!(crontab.latest(cursor, now, Zone::default()), Some(expected));
        assert_eq!(crontab.latest(expected, now, Zone::default()), None);
    }
}

#[test]
fn a_bad_line_is_refused_with_its_cause() {
    for (line, cause) in [
        ("* * * *", "five fields"),
        ("60 * * * *", "minute"),
        ("*/0 * * * *", "minute"),
        ("0 5-1 * * *", "hour"),
        ("0 0 * * 8", "day of week"),
        ("0 0 30 2 *", "never comes"),
        (&"1,".repeat(1000), "at most"),
    ] {
        assert!(line.parse::<Crontab>().unwrap_err().contains(cause), "{line}");
    }
}

#[test]
fn random_text_is_refused_or_ticks_forward() {
    let pieces =
        ["*", "*", "*", "0", "1", "7", "31", "/", "-", ",", "sun", "feb", "é", "4294967296"];
    let mut random = StdRng::seed_from_u64(1);
    let (zone, time) = ("America/Santiago".parse().unwrap(), at("2027-04-04T02:30"));
    let mut accepted = 0;
    for _ in 0..30_000 {
        let mut line = String::new();
        for _ in 0..random.random_range(4..8) {
            let length = *[1, 1, 1, 1, 2, 3].choose(&mut random).unwrap();
            line.extend((0..length).map(|_| *pieces.choose(&mut random).unwrap()));
            line.push(' ');
        }
        if let Ok(crontab) = line.parse::<Crontab>() {
            accepted += 1;
            assert!(crontab.next_after(time, zone).is_some_and(|tick| tick > time), "{line}");
        }
    }
    assert!(accepted > 20, "only {accepted} lines were sound");
}

#[test]
fn random_lines_tick_when_a_minute_by_minute_reading_does() {
    let mut random = StdRng::seed_from_u64(2);
    for _ in 0..300 {
        let fields = [(0, 59), (0, 23), (1, 28), (1, 12), (0, 7)].map(|(least, most)| {
            let first = random.random_range(least..=most);
            let (last, step) = (random.random_range(first..=most), random.random_range(1..4));
            match random.random_bool(0.4) {
                true => ("*".into(), Vec::from_iter(0..60)),
                false => (format!("{first}-{last}/{step}"), (first..=last).step_by(step).collect()),
            }
        });
        let has = |field: usize, value: u32| fields[field].1.contains(&value);
        let on_day = |time: &DateTime| {
            let weekday = time.weekday().num_days_from_sunday();
            let (date, weekday) = (has(2, time.day()), has(4, weekday) || has(4, weekday + 7));
            let either = fields[2].0 != "*" && fields[4].0 != "*";
            has(3, time.month()) && if either { date || weekday } else { date && weekday }
        };
        let midnight = at("2027-01-01T00:00") + TimeDelta::days(random.random_range(0..1500));
        let start = midnight + TimeDelta::minutes(random.random_range(0..1440));
        let expected = (0..)
            .map(|days| midnight + TimeDelta::days(days))
            .filter(on_day)
            .flat_map(|day| (0..1440).map(move |minutes| day + TimeDelta::minutes(minutes)))
            .find(|time| *time > start && has(0, time.minute()) && has(1, time.hour()));
        let line = fields.each_ref().map(|(text, _)| String::clone(text)).join(" ");
        let actual = line.parse::<Crontab>().unwrap().next_after(start, Zone::default());
        assert_eq!(actual, expected, "{line} after {start}");
    }
}
