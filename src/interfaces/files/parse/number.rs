//! Amounts with signs, units, grouping and either decimal mark.

use rust_decimal::Decimal;

use super::currency;
use super::evidence::Evidence;
use super::words::quoted;
use crate::types::money::parse_decimal;

const MAX_BYTES: usize = 100;
const MINUS: [char; 3] = ['-', '−', '–'];
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Deserialize)]
pub(crate) enum DecimalMark {
    #[value(name = ".", alias = "point", alias = "dot")]
    #[serde(rename = ".")]
    Point,
    #[value(name = ",", alias = "comma")]
    #[serde(rename = ",")]
    Comma,
}

impl DecimalMark {
    fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// All that can tell what `1,234` or `1.234` means in one column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NumberStyle {
    pub chosen: Option<DecimalMark>,
    pub column: Evidence<DecimalMark>,
    /// What the rest of the file suggests. It is never enough to read a comma as a decimal mark.
    pub usual: DecimalMark,
}

/// An amount taken apart, but not yet read.
#[derive(Debug)]
pub(crate) struct Numeral<'a> {
    text: &'a str,
    negative: bool,
    digits: &'a str,
    /// What stands before or after the digits, such as `$` or `EUR`.
    pub units: [&'a str; 2],
}

enum Shape {
    Unmarked,
    Shows(DecimalMark),
    /// One mark with three digits after it: either decimals or thousands.
    Either(DecimalMark),
}

impl<'a> Numeral<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self, String> {
        Self::split(text).ok_or_else(|| not_a_number(text))
    }

    fn split(text: &'a str) -> Option<Self> {
        if text.len() > MAX_BYTES {
            return None;
        }
        let Some(mut start) = text.find(|c: char| c.is_ascii_digit()) else {
            // Accounting formats show zero as a currency sign and a dash.
            let unit = text.strip_suffix(MINUS).or(text.strip_prefix(MINUS))?.trim();
            let zero = Self { text, negative: false, digits: "0", units: [unit, ""] };
            return (!unit.is_empty()).then_some(zero);
        };
        let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        // The point of `$.50` belongs to the digits, that of `Rs.50` to the unit.
        if text[..start].strip_suffix(['.', ',']).is_some_and(|s| !s.ends_with(char::is_alphabetic))
        {
            start -= 1;
        }
        let (before, after) = (&text[..start], &text[end..]);
        let no_cents = [",--", ".--", ",-", ".-", ",–", ".–", "."];
        let after = no_cents.iter().find_map(|end| after.strip_prefix(end)).unwrap_or(after);

        let bracketed = before.contains('(');
        let minuses = before.matches(MINUS).count() + usize::from(after.ends_with(MINUS));
        let units = [
            before.trim_matches(|c: char| {
                c.is_whitespace() || MINUS.contains(&c) || "+(".contains(c)
            }),
            after.trim_end_matches(MINUS).trim_matches(|c: char| c.is_whitespace() || c == ')'),
        ];
        let signs = minuses + usize::from(bracketed) + before.matches('+').count();
        let negative = bracketed || minuses > 0;
        (signs <= 1 && bracketed == after.contains(')')).then(|| Self {
            text,
            negative,
            digits: &text[start..end],
            units,
        })
    }

    /// Whether the digits make a number with either decimal mark. Those of a date do not.
    pub(crate) fn is_well_formed(&self) -> bool {
        all_digits(self.digits)
            || [DecimalMark::Point, DecimalMark::Comma]
                .iter()
                .any(|&mark| self.plain(mark).is_some())
    }

    /// Whether all that stands beside the digits is a unit of money, unlike in `Net 30`.
    pub(crate) fn has_no_words(&self) -> bool {
        let is_unit =
            |unit: &&str| unit.eq_ignore_ascii_case("credits") || currency::is_code_or_sign(unit);
        self.units.iter().filter(|unit| !unit.is_empty()).all(is_unit)
    }

    /// Whether it has a unit or a mark, as money has and a count or an id has not.
    pub(crate) fn is_marked(&self) -> bool {
        self.units != ["", ""] || !all_digits(self.digits)
    }

    /// The decimal mark that this amount proves its column to use.
    pub(crate) fn shows(&self) -> Option<DecimalMark> {
        match self.shape() {
            Shape::Shows(mark) => self.plain(mark).map(|_| mark),
            _ => None,
        }
    }

    /// `decimals` is how many the amount can have, where a currency or its field limits that.
    pub(crate) fn read(
        &self,
        style: NumberStyle,
        decimals: Option<u32>,
    ) -> Result<Decimal, String> {
        let mark = match (style.chosen, self.shape()) {
            (Some(mark), _) | (None, Shape::Shows(mark)) => mark,
            (None, Shape::Unmarked) => DecimalMark::Point,
            (None, Shape::Either(written)) => self.decide(written, style, decimals)?,
        };
        let Some(plain) = self.plain(mark) else {
            let hint = style.chosen.map(|_| format!(" with --decimal-mark {}", mark.sign()));
            return Err(not_a_number(self.text) + &hint.unwrap_or_default());
        };
        let number = parse_decimal(&plain).map_err(|error| error.to_string())?;
        Ok(if self.negative && !number.is_zero() { -number } else { number })
    }

    fn decide(
        &self,
        written: DecimalMark,
        style: NumberStyle,
        decimals: Option<u32>,
    ) -> Result<DecimalMark, String> {
        let too_fine = decimals.is_some_and(|decimals| decimals < 3);
        match (style.column, style.usual) {
            (Evidence::Only(mark), _) => Ok(mark),
            // Where the mark is the file's usual one, 10.005 is likelier a slip than ten thousand.
            (Evidence::None, usual) if too_fine && written != usual => Ok(usual),
            (Evidence::None, DecimalMark::Point) if !too_fine && written == DecimalMark::Point => {
                Ok(written)
            }
            _ => Err(format!(
                "{} is ambiguous: it has either three decimals{} or a thousands separator; say \
                 which with --decimal-mark . or --decimal-mark ,",
                quoted(self.text),
                if too_fine { ", more than it may have," } else { "" },
            )),
        }
    }

    fn shape(&self) -> Shape {
        let Some(last) = self.digits.rfind(['.', ',']) else { return Shape::Unmarked };
        let (whole, fraction) = (&self.digits[..last], &self.digits[last + 1..]);
        let is_point = self.digits.as_bytes()[last] == b'.';
        let mark = if is_point { DecimalMark::Point } else { DecimalMark::Comma };
        if whole.contains(mark.sign()) {
            Shape::Shows(mark.other())
        } else if fraction.len() == 3 && all_digits(fraction) && is_first_group(whole) {
            Shape::Either(mark)
        } else {
            Shape::Shows(mark)
        }
    }

    /// The digits without grouping and with a decimal point, if they are well formed.
    fn plain(&self, mark: DecimalMark) -> Option<String> {
        let (number, exponent) =
            self.digits.split_at(self.digits.find(['e', 'E']).unwrap_or(self.digits.len()));
        let (whole, fraction) = number.split_once(mark.sign()).unwrap_or((number, ""));
        let mut plain = String::with_capacity(self.digits.len() + 1);
        match whole.chars().find(|c| !c.is_ascii_digit()) {
            None => plain.push_str(whole),
            Some(grouper) if grouper == mark.other().sign() || GROUPERS.contains(&grouper) => {
                let groups: Vec<&str> = whole.split(grouper).collect();
                let [first, middle @ .., last] = &groups[..] else { return None };
                // India groups by two above the thousands.
                let all_of = |size| middle.iter().all(|group| group.len() == size);
                if !(is_first_group(first) && last.len() == 3 && (all_of(3) || all_of(2))) {
                    return None;
                }
                plain.extend(groups);
            }
            Some(_) => return None,
        }
        (all_digits(&plain) && all_digits(fraction)).then(|| plain + "." + fraction + exponent)
    }
}

/// Reads digits with at most two decimals after a point, as nearly all amounts are written. Those
/// have one meaning unless the comma has been chosen as the decimal mark.
pub(crate) fn plain(text: &str) -> Option<Decimal> {
    const MAX_DIGITS: usize = 18;
    let (whole, fraction) = match text.as_bytes() {
        [whole @ .., b'.', _] => (whole, 1),
        [whole @ .., b'.', _, _] => (whole, 2),
        whole => (whole, 0),
    };
    if whole.is_empty() || text.len() > MAX_DIGITS {
        return None;
    }
    let mut mantissa = 0;
    for (at, &byte) in text.as_bytes().iter().enumerate() {
        match byte {
            b'0'..=b'9' => mantissa = mantissa * 10 + i64::from(byte - b'0'),
            _ if at == whole.len() => {}
            _ => return None,
        }
    }
    Some(Decimal::new(mantissa, fraction))
}

/// Drops what binary floats add to an amount of `decimals` places, as in 19.990000000000002.
/// Any other excess stays, to be refused.
pub(crate) fn without_float_noise(number: Decimal, decimals: u32) -> Decimal {
    const FLOAT_DIGITS: u32 = 15;
    const QUIET_PLACES: u32 = 6;
    if number.scale() <= decimals {
        return number;
    }
    let rounded = number.round_dp(decimals);
    let digits = number.mantissa().unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
    let sure = number.round_dp(number.scale().saturating_sub(digits.saturating_sub(FLOAT_DIGITS)));
    let is_noise = (sure - rounded).abs() < Decimal::new(1, decimals + QUIET_PLACES);
    if is_noise { rounded.normalize() } else { number }
}

fn not_a_number(text: &str) -> String {
    format!("{} is not a number", quoted(text))
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && all_digits(text) && !text.starts_with('0')
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    const UNKNOWN: NumberStyle = NumberStyle { chosen: None, column: Evidence::None, usual: Point };

    fn read(text: &str, style: NumberStyle, decimals: Option<u32>) -> Result<String, String> {
        Ok(Numeral::new(text)?.read(style, decimals)?.to_string())
    }

    #[test]
    fn reads_everyday_amounts() {
        for (text, expected) in [
            ("$1,234.50", "1234.5"),
            ("1.234,50 €", "1234.5"),
            ("1\u{202f}234,5", "1234.5"),
            ("CHF 1'234.–", "1234"),
            ("Rs.1,23,456", "123456"),
            ("1,234,567", "1234567"),
            ("0,125", "0.125"),
            ("1234,567", "1234.567"),
            ("$.50", "0.5"),
            ("($5.00)", "-5"),
            ("5.00-", "-5"),
            ("−$5", "-5"),
            ("$ -", "0"),
            ("1,5E+03", "1500"),
        ] {
            assert_eq!(read(text, UNKNOWN, None).as_deref(), Ok(expected), "{text}");
        }
    }

    #[test]
    fn refuses_malformed_amounts() {
        for text in ["", "-", "1,23,4", "1.2.3", "12 34", "1,234.5,6", "--5", "(5", "1-2", "1e"] {
            let refused = Numeral::new(text)
                .and_then(|written| written.read(UNKNOWN, None).map(|_| written.units == ["", ""]));
            assert_ne!(refused, Ok(true), "{text}");
        }
    }

    #[test]
    fn a_lone_mark_before_three_digits_is_decided_or_refused() {
        let european = NumberStyle { usual: Comma, ..UNKNOWN };
        let commas = NumberStyle { column: Evidence::Only(Comma), ..UNKNOWN };
        let mixed = NumberStyle { column: Evidence::Both, ..UNKNOWN };
        for (text, style, decimals, expected) in [
            ("1,234", UNKNOWN, Some(2), Some("1234")),
            ("1,234", UNKNOWN, Some(3), None),
            ("1,234", UNKNOWN, None, None),
            ("1.234", UNKNOWN, Some(3), Some("1.234")),
            ("10.005", UNKNOWN, Some(2), None),
            ("1.234", european, Some(2), Some("1234")),
            ("1.234", european, None, None),
            ("10,005", european, Some(2), None),
            ("1,234", commas, None, Some("1.234")),
            ("1.234", commas, None, Some("1234")),
            ("1,234", mixed, Some(2), None),
            ("1,234", NumberStyle { chosen: Some(Point), ..commas }, None, Some("1234")),
        ] {
            match (read(text, style, decimals), expected) {
                (Err(problem), None) => assert!(problem.contains("--decimal-mark")),
                (read, _) => assert_eq!(read.ok().as_deref(), expected, "{text} {style:?}"),
            }
        }
    }

    #[test]
    fn only_float_noise_is_rounded_away() {
        for (text, expected) in [
            ("19.990000000000002", "19.99"),
            ("34.5599999999999", "34.56"),
            ("123456789012.12001", "123456789012.12"),
            ("10.005", "10.005"),
            ("10.0000001", "10.0000001"),
            ("999999999999.991", "999999999999.991"),
        ] {
            assert_eq!(without_float_noise(text.parse().unwrap(), 2).to_string(), expected);
        }
    }
}
