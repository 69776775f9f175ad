//! Charts, as inline SVG.
//!
//! The shapes stretch with the page. The axes are placed by percentages outside them, so their text
//! keeps its size on a phone.

use std::fmt::Write;

use chrono::NaiveDate;
use maud::{Markup, html};
use rust_decimal::Decimal;

use super::display;

/// The shapes' own units: this many across for each day, and 100 from top to bottom.
const DAY_WIDTH: usize = 10;
const MAX_INTERVALS: i64 = 4;
const DATE_LABELS: usize = 4;
/// In pixels: a waterfall's row, and each of its two bars.
const ROW_HEIGHT: usize = 46;
const BAR_HEIGHT: usize = 14;

pub(crate) struct Day<const N: usize> {
    pub date: NaiveDate,
    /// None is negative.
    pub values: [Decimal; N],
    /// The day's figures in words, shown on hover.
    pub summary: String,
}

/// Each day's two values, one on top of the other.
pub(crate) fn bars(label: &str, days: &[Day<2>]) -> Markup {
    let axis = Axis::reaching(days.iter().map(|day| day.values.iter().sum()));
    let shapes = html! {
        @for (place, Day { values: [first, second], .. }) in days.iter().enumerate() {
            @let (x, middle) = (place * DAY_WIDTH + 1, axis.y(*first));
            @let (top, bottom) = (axis.y(first + second), Decimal::ONE_HUNDRED);
            rect.first x=(x) width=(DAY_WIDTH - 2) y=(middle) height=(bottom - middle) {}
            rect.second x=(x) width=(DAY_WIDTH - 2) y=(top) height=(middle - top) {}
        }
    };
    frame(label, days, &axis, shapes)
}

/// A level that holds through each day, and a dashed line at `mark`.
pub(crate) fn steps(label: &str, days: &[Day<1>], mark: Option<Decimal>) -> Markup {
    let axis = Axis::reaching(days.iter().map(|day| day.values[0]).chain(mark));
    let mut outline = String::new();
    for (place, day) in days.iter().enumerate() {
        let (x, y) = (place * DAY_WIDTH, axis.y(day.values[0]));
        let _ = write!(outline, "{x},{y} {},{y} ", x + DAY_WIDTH);
    }
    let width = days.len() * DAY_WIDTH;
    let shapes = html! {
        polygon.area points={ (outline) (width) ",100 0,100" } {}
        polyline.level points=(outline) {}
        @if let Some(y) = mark.map(|mark| axis.y(mark)) { line.mark x2=(width) y1=(y) y2=(y) {} }
    };
    frame(label, days, &axis, shapes)
}

/// Where a bar starts and ends.
pub(crate) type Span = [Decimal; 2];

/// Two bars in each named row, lying down so that the names fit a phone.
pub(crate) fn waterfall(label: &str, rows: &[(&str, [Span; 2])]) -> Markup {
    let axis = Axis::reaching(rows.iter().flat_map(|(_, spans)| spans.as_flattened()).copied());
    // A month's movements come in any order, so a level along the way may be below zero.
    let x = |value: Decimal| Decimal::ONE_HUNDRED - axis.y(value.max(Decimal::ZERO));
    html! {
        div.chart.waterfall { svg role="img" aria-label=(label) height=(rows.len() * ROW_HEIGHT) {
            @for value in axis.ticks() {
                @let x = format!("{}%", x(value));
                line.grid x1=(x) x2=(x) y2="100%" {}
                text.date x=(x) y="100%" dy="18" { (compact(value)) }
            }
            @for (place, (name, spans)) in rows.iter().enumerate() {
                @let middle = place * ROW_HEIGHT + ROW_HEIGHT / 2;
                text.value x="-10" y=(middle) { (name) }
                @let bars = [("first", middle - BAR_HEIGHT - 1), ("second", middle + 1)];
                @for ([start, end], (class, y)) in spans.iter().zip(bars) {
                    rect class=(class) x={ (x(*start.min(end))) "%" } y=(y) height=(BAR_HEIGHT)
                        width={ ((x(*end) - x(*start)).abs()) "%" } rx="2" {
                        title { (name) ": " (display::number(end - start)) }
                    }
                }
            }
        } }
    }
}

fn frame<const N: usize>(label: &str, days: &[Day<N>], axis: &Axis, shapes: Markup) -> Markup {
    let labelled = days.iter().enumerate().rev().step_by(days.len().div_ceil(DATE_LABELS).max(1));
    html! {
        div.chart { svg role="img" aria-label=(label) {
            @for value in axis.ticks() {
                @let y = format!("{}%", axis.y(value));
                line.grid x2="100%" y1=(y) y2=(y) {}
                text.value x="-8" y=(y) { (compact(value)) }
            }
            @for (place, day) in labelled {
                @let x = Decimal::from(100 * place + 50) / Decimal::from(days.len());
                text.date x={ (x.round_dp(2)) "%" } y="100%" dy="20" { (day.date.format("%-d %b")) }
            }
            svg viewBox={ "0 0 " (days.len() * DAY_WIDTH) " 100" } preserveAspectRatio="none" {
                (shapes)
                @for (place, day) in days.iter().enumerate() {
                    rect.day x=(place * DAY_WIDTH) width=(DAY_WIDTH) height="100" {
                        title { (display::date(day.date)) ": " (day.summary) }
                    }
                }
            }
        } }
    }
}

/// From zero, in round steps.
#[derive(Debug)]
struct Axis {
    step: Decimal,
    intervals: Decimal,
}

impl Axis {
    fn reaching(values: impl Iterator<Item = Decimal>) -> Self {
        let peak = values.max().filter(|peak| *peak > Decimal::ZERO).unwrap_or(Decimal::ONE);
        let powers =
            std::iter::successors(Some(Decimal::new(1, 6)), |power| power.checked_mul(10.into()));
        let step = powers
            .flat_map(|power| [1, 2, 5].map(|digit| power.saturating_mul(digit.into())))
            .find(|step| *step >= peak / Decimal::from(MAX_INTERVALS))
            .unwrap_or(peak);
        Self { step, intervals: (peak / step).ceil() }
    }

    fn ticks(&self) -> impl Iterator<Item = Decimal> {
        let places = (0..=MAX_INTERVALS).map(Decimal::from);
        places.take_while(|place| *place <= self.intervals).map(|place| place * self.step)
    }

    /// In percent from the top.
    fn y(&self, value: Decimal) -> Decimal {
        ((Decimal::ONE - value / self.step / self.intervals) * Decimal::ONE_HUNDRED).round_dp(2)
    }
}

/// `1500` as `1.5k`.
fn compact(value: Decimal) -> String {
    let units = [(12, "T"), (9, "B"), (6, "M"), (3, "k")];
    let (size, suffix) = units
        .map(|(power, suffix)| (Decimal::from(10_i64.pow(power)), suffix))
        .into_iter()
        .find(|(size, _)| value >= *size)
        .unwrap_or((Decimal::ONE, ""));
    format!("{}{suffix}", (value / size).normalize())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_covers_its_peak_in_round_steps() {
        for (peak, expected) in [
            ("0", "0 0.5 1"),
            ("0.03", "0 0.01 0.02 0.03"),
            ("1840", "0 500 1k 1.5k 2k"),
            ("4000001", "0 2M 4M 6M"),
            ("9999999999999999999999", "0 5000000000T 10000000000T"),
        ] {
            let axis = Axis::reaching([peak.parse().unwrap()].into_iter());
            assert_eq!(axis.ticks().map(compact).collect::<Vec<_>>().join(" "), expected);
        }
    }
}
