//! Takes a written date and time apart, leaving the order of day and month open.

use chrono::{Month, NaiveDate, NaiveTime, TimeDelta, Weekday};

pub(crate) const SEPARATORS: [char; 3] = ['/', '.', '-'];

/// Abbreviations with one meaning in business, and their minutes ahead of UTC.
const ZONES: [(&str, i64); 28] = [
    ("HST", -600),
    ("AKST", -540),
    ("AKDT", -480),
    ("PST", -480),
    ("PDT", -420),
    ("MST", -420),
    ("MDT", -360),
    ("CDT", -300),
    ("EST", -300),
    ("EDT", -240),
    ("BRT", -180),
    ("WET", 0),
    ("WEST", 60),
    ("BST", 60),
    ("CET", 60),
    ("CEST", 120),
    ("EET", 120),
    ("SAST", 120),
    ("EEST", 180),
    ("MSK", 180),
    ("HKT", 480),
    ("SGT", 480),
    ("JST", 540),
    ("KST", 540),
    ("AEST", 600),
    ("AEDT", 660),
    ("NZST", 720),
    ("NZDT", 780),
];
/// CST is Chicago or China, IST is India, Ireland or Israel, and AST is the Atlantic or Arabia.
pub(crate) const AMBIGUOUS_ZONES: [&str; 3] = ["CST", "IST", "AST"];

pub(crate) enum Day {
    Known(NaiveDate),
    Unordered { separator: usize, dmy: Option<NaiveDate>, mdy: Option<NaiveDate> },
}

/// The day and, if there is a time, how long after that day's midnight in UTC it is.
pub(crate) fn day_and_time(text: &str) -> Option<(Day, Option<TimeDelta>)> {
    let mut rest = Scanner(text);
    let day = rest.day()?;
    rest.take(|c| c.is_whitespace() || matches!(c, ',' | '日'));
    if rest.0.is_empty() {
        return Some((day, None));
    }
    rest.eat(&["T", "at "]);
    let time = rest.time()? - NaiveTime::MIN - rest.offset()?;
    rest.0.is_empty().then_some((day, Some(time)))
}

#[derive(Clone, Copy)]
enum Part {
    Digits { value: u32, count: usize },
    Month(u32),
}

/// What is left to read.
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn day(&mut self) -> Option<Day> {
        use Part::{Digits, Month};
        let mut after_weekday = Scanner(self.0);
        if after_weekday.take(char::is_alphabetic).parse::<Weekday>().is_ok() {
            after_weekday.gap();
            self.0 = after_weekday.0;
        }
        let first = self.part()?;
        if let Digits { value, count: 8 } = first {
            return date(value / 10_000, value / 100 % 100, value % 100).map(Day::Known);
        }
        let (gap, second) = (self.gap(), self.part()?);
        let (second_gap, Digits { value: last, count }) = (self.gap(), self.part()?) else {
            return None;
        };
        let year = match count {
            2 => Some(2000 + last),
            4 => Some(last),
            _ => None,
        };
        match (first, second) {
            (Digits { value: year, count: 4 }, Digits { value: month, .. } | Month(month)) => {
                date(year, month, last).map(Day::Known)
            }
            (Digits { value: day, .. }, Month(month))
            | (Month(month), Digits { value: day, .. }) => date(year?, month, day).map(Day::Known),
            // 26-03-04 could just as well start with its year.
            (Digits { value: a, .. }, Digits { value: b, .. }) if gap != "-" || count == 4 => {
                let between = |&sign: &char| gap.contains(sign) && second_gap.contains(sign);
                let separator = SEPARATORS.iter().position(between)?;
                Some(Day::Unordered { separator, dmy: date(year?, b, a), mdy: date(year?, a, b) })
            }
            _ => None,
        }
    }

    fn part(&mut self) -> Option<Part> {
        match self.take(|c| c.is_ascii_digit()) {
            "" => {
                let name = self.take(char::is_alphabetic);
                let name = if name.eq_ignore_ascii_case("sept") { "sep" } else { name };
                Some(Part::Month(name.parse::<Month>().ok()?.number_from_month()))
            }
            digits => {
                self.eat(&["st", "nd", "rd", "th"]);
                Some(Part::Digits { value: digits.parse().ok()?, count: digits.len() })
            }
        }
    }

    fn time(&mut self) -> Option<NaiveTime> {
        let digits = self.take(|c| c.is_ascii_digit());
        let first: u32 = digits.parse().ok()?;
        let (mut hour, mut minute, mut second) = (first, None, 0);
        if digits.len() == 6 {
            (hour, minute, second) = (first / 10_000, Some(first / 100 % 100), first % 100);
        } else if self.eat(&[":"]) {
            minute = Some(self.two_digits()?);
            second = if self.eat(&[":"]) { self.two_digits()? } else { 0 };
        }
        let mut micros = 0;
        if self.eat(&[".", ","]) {
            let digits = self.take(|c| c.is_ascii_digit()).bytes().chain([b'0'; 6]);
            micros = digits.take(6).fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
        }
        self.take(char::is_whitespace);
        let afternoon = self.eat(&["pm", "p.m."]);
        if afternoon || self.eat(&["am", "a.m."]) {
            hour =
                (1..=12).contains(&hour).then_some(hour % 12 + if afternoon { 12 } else { 0 })?;
            minute = minute.or(Some(0));
        }
        NaiveTime::from_hms_micro_opt(hour, minute?, second, micros)
    }

    fn offset(&mut self) -> Option<TimeDelta> {
        self.take(char::is_whitespace);
        let name = self.0.trim_matches(['(', ')']);
        if let Some(&(_, minutes)) = ZONES.iter().find(|(zone, _)| name.eq_ignore_ascii_case(zone))
        {
            self.0 = "";
            return Some(TimeDelta::minutes(minutes));
        }
        self.eat(&["Z", "UTC", "GMT"]);
        let behind = self.eat(&["-", "−"]);
        if !behind && !self.eat(&["+"]) {
            return Some(TimeDelta::zero());
        }
        let digits = self.take(|c| c.is_ascii_digit());
        let number: u32 = digits.parse().ok()?;
        let (hours, minutes) = match digits.len() {
            4 => (number / 100, number % 100),
            1 | 2 if self.eat(&[":"]) => (number, self.two_digits()?),
            1 | 2 => (number, 0),
            _ => return None,
        };
        self.eat(&[" UTC"]);
        let offset = NaiveTime::from_hms_opt(hours, minutes, 0)? - NaiveTime::MIN;
        Some(if behind { -offset } else { offset })
    }

    fn two_digits(&mut self) -> Option<u32> {
        Some(self.take(|c| c.is_ascii_digit())).filter(|digits| digits.len() == 2)?.parse().ok()
    }

    fn gap(&mut self) -> &'a str {
        self.take(|c| {
            c.is_whitespace() || SEPARATORS.contains(&c) || matches!(c, ',' | '年' | '月')
        })
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.find(|c| !wanted(c)).unwrap_or(self.0.len()));
        taken
    }

    /// Passes over the first of `words` that comes next, in any case.
    fn eat(&mut self, words: &[&str]) -> bool {
        let rest = words.iter().find_map(|word| {
            let (next, rest) = self.0.split_at_checked(word.len())?;
            next.eq_ignore_ascii_case(word).then_some(rest)
        });
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }
}

fn date(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)
}
