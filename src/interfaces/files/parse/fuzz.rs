//! Seeded fuzzing of the parsers of amounts, dates and words.

use chrono::{NaiveDate, TimeDelta};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rust_decimal::Decimal;

use super::date::{self, DateOrder, Moment};
use super::evidence::Evidence;
use super::number::{self, DecimalMark, Numeral, without_float_noise};
use super::words;

const MARKS: [(DecimalMark, &str, [&str; 4]); 2] = [
    (DecimalMark::Point, ".", ["", ",", "'", " "]),
    (DecimalMark::Comma, ",", ["", ".", "\u{a0}", " "]),
];

fn read_amount(text: &str, column: Evidence<DecimalMark>) -> Result<Decimal, String> {
    let style = number::NumberStyle { chosen: None, column, usual: DecimalMark::Point };
    Numeral::new(text)?.read(style, Some(2))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: ProptestConfig::default().cases.max(2000),
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_makes_a_parser_panic(
        text in "([0-9]{1,14}|[-+.,:/ '()eETZ$€−年\u{a0}]|Jan|Sun|pm|st|UTC|\\PC){0,12}"
    ) {
        if let Ok(amount) = read_amount(&text, Evidence::None) {
            prop_assert!((without_float_noise(amount, 2) - amount).abs() < Decimal::new(1, 2));
        }
        let mut dates = date::DateStyle::default();
        dates.observe(&text);
        let _ = dates.read(&text).map(Moment::end);
        let _ = (words::name(&text), words::number(&text), words::list(&text), words::split(&text));
    }

    #[test]
    fn a_plain_amount_reads_as_any_other(text in "[0-9]{0,20}[.,-]?[0-9.]{0,3}") {
        if let Some(quick) = number::plain(&text) {
            for column in [Evidence::None, Evidence::Both, Evidence::Only(DecimalMark::Comma)] {
                prop_assert_eq!(read_amount(&text, column), Ok(quick));
            }
        }
    }

    #[test]
    fn an_amount_reads_back_in_any_spelling(
        cents in (0..14_u32).prop_flat_map(|digits| 0..10_i64.pow(digits + 1)),
        (mark, sign, groupers) in prop::sample::select(&MARKS),
        grouper in 0..4_usize,
        (before, after) in prop::sample::select(&[("", ""), ("$", ""), ("", " €"), ("USD ", "")]),
    ) {
        let mut text = (cents / 100).to_string();
        for position in (1..text.len()).rev().skip(2).step_by(3) {
            text.insert_str(position, groupers[grouper]);
        }
        let decimals = format!("{sign}{:02}", cents % 100);
        let in_full = format!("{before}{text}{decimals}{after}");
        prop_assert_eq!(read_amount(&in_full, Evidence::None), Ok(Decimal::new(cents, 2)));

        let whole = Decimal::from(cents / 100);
        prop_assert_eq!(read_amount(&text, Evidence::Only(mark)), Ok(whole));
        prop_assert!(read_amount(&text, Evidence::None).ok().is_none_or(|read| read == whole));
    }

    #[test]
    fn a_date_is_read_rightly_or_refused_naming_the_flag(
        days in 0..36_500_i64,
        (format, order) in prop::sample::select(&[
            ("%d/%m/%Y", DateOrder::Dmy),
            ("%-m/%-d/%y", DateOrder::Mdy),
            ("%d.%m.%Y", DateOrder::Dmy),
            ("%m-%d-%Y", DateOrder::Mdy),
            ("%Y/%m/%d", DateOrder::Dmy),
            ("%A, %B %-d, %Y", DateOrder::Dmy),
            ("%d-%b-%y", DateOrder::Mdy),
        ]),
    ) {
        let day = NaiveDate::from_ymd_opt(2000, 1, 1).unwrap() + TimeDelta::days(days);
        let text = day.format(format).to_string();
        let told = date::DateStyle::default().with_order(Some(order));
        prop_assert_eq!(told.read(&text), Ok(Moment::Day(day)));
        let mut unaided = date::DateStyle::default();
        unaided.observe(&text);
        match unaided.read(&text) {
            Ok(read) => prop_assert_eq!(read, Moment::Day(day)),
            Err(problem) => prop_assert!(problem.contains("--date-order")),
        }
    }
}
