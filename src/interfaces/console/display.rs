//! Times, numbers and names, for people.

use std::fmt::Display;

use chrono::{NaiveDate, Utc};
use maud::{Markup, html};
use rust_decimal::Decimal;

use crate::types::calendar::{self, DateTime};
use crate::types::money::{self, Currency, Value};

pub(crate) fn date(date: NaiveDate) -> String {
    date.format("%-d %b %Y").to_string()
}

pub(crate) fn time(time: DateTime) -> Markup {
    stamped(time, time.format("%-d %b %Y, %H:%M"))
}

pub(crate) fn expiry(at: Option<DateTime>) -> Markup {
    at.map_or_else(|| html! { span.muted { "Never" } }, time)
}

/// Only for the queue's times, which are real time even in a sandbox.
pub(crate) fn relative(time: DateTime) -> Markup {
    let text = match (Utc::now() - time).num_seconds() {
        -1..=4 => "just now".into(),
        ago @ 5.. => format!("{} ago", span(ago)),
        ahead => format!("in {}", span(-ahead)),
    };
    stamped(time, text)
}

fn stamped(time: DateTime, text: impl Display) -> Markup {
    let exact = calendar::display(time);
    html! { time datetime=(exact) title=(exact) { (text) } }
}

/// In one unit, rounded down.
pub(crate) fn span(seconds: i64) -> String {
    match seconds {
        ..60 => format!("{seconds} s"),
        60..7200 => format!("{} min", seconds / 60),
        7200..172_800 => format!("{} h", seconds / 3600),
        _ => format!("{} days", seconds / 86_400),
    }
}

pub(crate) fn took(milliseconds: i64) -> String {
    match milliseconds {
        ..1000 => format!("{milliseconds} ms"),
        1000..60_000 => format!("{} s", Decimal::new(milliseconds / 100, 1)),
        _ => format!("{} min {} s", milliseconds / 60_000, milliseconds / 1000 % 60),
    }
}

/// In bytes, KiB or MiB.
pub(crate) fn size(bytes: i64) -> String {
    let scaled = |unit: i64| (Decimal::from(bytes) / Decimal::from(unit)).round_dp(1).normalize();
    match bytes {
        ..1024 => count(bytes, "byte"),
        1024..1_048_576 => format!("{} KiB", scaled(1 << 10)),
        _ => format!("{} MiB", scaled(1 << 20)),
    }
}

pub(crate) fn number(number: impl Into<Decimal>) -> String {
    money::grouped(number.into())
}

/// `1 job`, `2 jobs`.
pub(crate) fn count(count: i64, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn money(currency: &Currency, amount: impl Into<Value>) -> Markup {
    html! { span.amount { (number(currency.major(amount))) " " span.unit { (currency) } } }
}

/// How much of an amount came from bought credit, and how much from free.
pub(crate) fn origin(
    currency: &Currency,
    bought: Option<Value>,
    free: Option<Value>,
) -> Option<String> {
    let parts = [(bought?, "bought"), (free?, "free")].into_iter();
    let parts = parts.filter(|(amount, _)| *amount != Value::ZERO);
    let parts = parts.map(|(amount, how)| format!("{} {how}", number(currency.major(amount))));
    Some(Vec::from_iter(parts).join(", ")).filter(|text| !text.is_empty())
}

/// `MONTHLY_CAP_REACHED` as `Monthly cap reached`.
pub(crate) fn label(word: impl Display) -> String {
    let word = word.to_string().to_lowercase();
    capitalized(&word.replace("top_up", "top-up").replace('_', " "))
}

pub(crate) fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
