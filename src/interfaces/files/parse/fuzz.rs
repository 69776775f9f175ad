//! Seeded fuzzing of the parsers of amounts, dates and headings.

use chrono::{NaiveDate, TimeDelta};
use clap::ValueEnum;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rust_decimal::Decimal;

use super::date::{self, DateOrder, Moment};
use super::number::{self, DecimalMark, Written, without_float_noise};
use super::{Evidence, words};
use crate::interfaces::files::columns::recognize;
use crate::interfaces::files::import::Kind;

const MARKS: [(DecimalMark, &str, [&str; 4]); 2] = [
    (DecimalMark::Point, ".", ["", ",", "'", " "]),
    (DecimalMark::Comma, ",", ["", ".", "\u{a0}", " "]),
];

fn read_amount(text: &str, column: Evidence<DecimalMark>) -> Result<Decimal, String> {
    let convention = number::Convention { chosen: None, column, usual: DecimalMark::Point };
    Written::new(text)?.read(convention, Some(2))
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
        let mut dates = date::Convention::default();
        dates.observe(&text);
        let _ = dates.read(&text).map(Moment::end);
        let _ = (words::name(&text), words::list(&text));
        for kind in Kind::value_variants() {
            recognize(kind.fields(), &text);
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
        prop_assert_eq!(date::Convention::new(Some(order)).read(&text), Ok(Moment::Day(day)));
        let mut unaided = date::Convention::default();
        unaided.observe(&text);
        match unaided.read(&text) {
            Ok(read) => prop_assert_eq!(read, Moment::Day(day)),
            Err(problem) => prop_assert!(problem.contains("--date-order")),
        }
    }

    #[test]
    fn a_field_is_known_in_any_case_and_spacing(
        kind in prop::sample::select(Kind::value_variants()),
        index in any::<prop::sample::Index>(),
        gap in "[ _.-]{0,2}",
        capitals in any::<u32>(),
    ) {
        let field = index.index(kind.fields().len());
        let heading: String = kind.fields()[field].name.replace('_', &gap).char_indices()
            .map(|(at, c)| if capitals >> (at % 32) & 1 == 1 { c.to_ascii_uppercase() } else { c })
            .collect();
        prop_assert_eq!(recognize(kind.fields(), &heading).map(|found| found.field), Some(field));
    }
}
