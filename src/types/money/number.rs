//! Reads and writes decimal numbers without passing through a float.

use rust_decimal::Decimal;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::MoneyError;

const MAX_CHARS: usize = 100;
const MAX_DIGITS: usize = 28;

/// For people: `-1,234.50`.
pub(crate) fn grouped(number: Decimal) -> String {
    let mut text = number.abs().to_string();
    let whole_digits = text.find('.').unwrap_or(text.len());
    for position in (1..whole_digits).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    if number < Decimal::ZERO { format!("-{text}") } else { text }
}

/// Reads `-12.5` or `1.25e3`. Digits past the 28th only decide rounding.
pub(crate) fn parse_decimal(text: &str) -> Result<Decimal, MoneyError> {
    // Most amounts are whole, and need none of what follows.
    if let Some(whole) = text.parse::<i64>().ok().filter(|_| text.len() <= MAX_CHARS) {
        return Ok(whole.into());
    }
    let not_a_number = || MoneyError::NotANumber(text.chars().take(MAX_CHARS).collect());
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent: i16 = exponent.parse().map_err(|_| not_a_number())?;
    let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = whole.bytes().chain(fraction.bytes());
    if text.len() > MAX_CHARS
        || whole.len() + fraction.len() == 0
        || !digits.clone().all(|b| b.is_ascii_digit())
    {
        return Err(not_a_number());
    }

    let mut digits: Vec<u8> = digits.map(|b| b - b'0').skip_while(|&digit| digit == 0).collect();
    if digits.is_empty() {
        return Ok(Decimal::ZERO);
    }
    let mut scale = fraction.len() as i32 - i32::from(exponent);
    let mut inexact = false;
    while scale > MAX_DIGITS as i32 || (scale > 0 && digits.len() > MAX_DIGITS) {
        inexact |= digits.pop().is_some_and(|digit| digit != 0);
        scale -= 1;
    }
    if scale < 0 {
        digits.resize(digits.len() + scale.unsigned_abs() as usize, 0);
    }
    if digits.len() > MAX_DIGITS {
        return Err(MoneyError::TooLarge);
    }
    let mut mantissa = digits.iter().fold(0, |sum, &digit| sum * 10 + i128::from(digit));
    // Dropped digits must not leave what looks like an exact tie or a whole number.
    if inexact && mantissa % 5 == 0 {
        mantissa += 1;
    }
    let sign = if number.starts_with('-') { -1 } else { 1 };
    Ok(Decimal::from_i128_with_scale(sign * mantissa, scale.max(0).unsigned_abs()).normalize())
}

/// Takes a JSON number or a string of digits.
pub(crate) fn deserialize_decimal<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Decimal, D::Error> {
    match serde_json::Value::deserialize(source)? {
        serde_json::Value::String(text) => parse_decimal(&text).map_err(D::Error::custom),
        serde_json::Value::Number(number) => {
            parse_decimal(number.as_str()).map_err(D::Error::custom)
        }
        _ => Err(D::Error::custom("expected a decimal number")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_plain_and_scientific_numbers_exactly() {
        for (text, expected) in [
            ("0.10", "0.1"),
            ("-12.5", "-12.5"),
            ("+.5", "0.5"),
            ("1.25e3", "1250"),
            ("5E-7", "0.0000005"),
            ("0e999", "0"),
            ("007", "7"),
        ] {
            assert_eq!(parse_decimal(text).unwrap().to_string(), expected);
        }
    }

    #[test]
    fn refuses_anything_else() {
        for text in ["", ".", "-", "1_000", "1,5", "1e", "NaN", "inf", "1.2.3", " 1", "--1", "１"]
        {
            assert_eq!(parse_decimal(text), Err(MoneyError::NotANumber(text.into())));
        }
        assert_eq!(parse_decimal("1e30000"), Err(MoneyError::TooLarge));
    }

    #[test]
    fn a_long_tail_still_breaks_a_tie() {
        let just_over = parse_decimal("0.00000050000000000000000000000000001").unwrap();
        assert_eq!(just_over.round_dp(6).to_string(), "0.000001");
    }
}
