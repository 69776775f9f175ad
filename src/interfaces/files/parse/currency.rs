//! Currencies' signs and names.

use super::words::folded;
use crate::types::money::{Currency, MoneyError};

/// Signs in everyday use that ISO's own list lacks.
const SIGNS: [(&str, &str); 14] = [
    ("JPY", "円"),
    ("JPY", "￥"),
    ("JPY", "JP¥"),
    ("CNY", "元"),
    ("CNY", "￥"),
    ("CNY", "CN¥"),
    ("CNY", "RMB"),
    ("CHF", "Fr"),
    ("CHF", "SFr"),
    ("INR", "Rs"),
    ("KWD", "KD"),
    ("BHD", "BD"),
    ("TRY", "TL"),
    ("EUR", "euro"),
];

/// Reads a code or a slug, or a sign that only one currency has.
pub(crate) fn read(text: &str) -> Result<Currency, MoneyError> {
    match text {
        "€" => "EUR",
        "US$" => "USD",
        code => code,
    }
    .parse()
}

/// Reads a name such as `US Dollar`, or one that has its code beside it, as in `Euro - EUR`.
pub(crate) fn named(text: &str) -> Option<Currency> {
    const NAMES: [(&str, &str); 8] = [
        ("USD", "usdollar unitedstatesdollar"),
        ("EUR", "euro"),
        ("GBP", "britishpound poundsterling britishpoundsterling"),
        ("CAD", "canadiandollar"),
        ("AUD", "australiandollar"),
        ("NZD", "newzealanddollar"),
        ("CHF", "swissfranc"),
        ("JPY", "japaneseyen"),
    ];
    let is_code = |part: &&str| part.len() == 3 && part.bytes().all(|it| it.is_ascii_uppercase());
    let parts = || text.split(['-', '(', ')']).map(str::trim).filter(|part| !part.is_empty());
    let code = match parts().collect::<Vec<_>>()[..] {
        // The other part must be a name, and no unit, as it is in `USD (cents)`.
        [code, name] | [name, code] if is_code(&code) && name.starts_with(char::is_uppercase) => {
            let iso = read(code).ok()?;
            let Currency::Iso(known) = iso else { return None };
            // A name may give its plural too, as `Swedish krona/kronor` does.
            let mut units = known.name().rsplit(' ').next()?.split('/').map(folded);
            let has_unit = units.any(|unit| folded(name).ends_with(&unit));
            return (has_unit || named(name) == Some(iso.clone())).then_some(iso);
        }
        _ => {
            let name = folded(text);
            let is_it = |known| known == name.trim_end_matches('s');
            NAMES.iter().find(|(_, names)| names.split(' ').any(is_it))?.0
        }
    };
    read(code).ok()
}

/// Whether `unit`, written beside an amount, can mean `currency`.
pub(crate) fn can_mean(unit: &str, currency: &Currency) -> bool {
    let code = currency.code();
    let is =
        |sign: &str| sign.trim_end_matches('.').eq_ignore_ascii_case(unit.trim_end_matches('.'));
    let Currency::Iso(iso) = currency else { return is(code) };
    let sign = iso.symbol().symbol;
    // As in $, US$, A$ and CAD $.
    let is_dollar = unit.strip_suffix('$').is_some_and(|country| code.starts_with(country.trim()));
    is(code)
        || is(&sign)
        || (is_dollar && sign.contains('$'))
        || SIGNS.iter().any(|&(owner, sign)| owner == code && is(sign))
}

/// Whether `unit` is the code or the sign of some currency.
pub(crate) fn is_code_or_sign(unit: &str) -> bool {
    unit.contains(is_symbol)
        || (unit.len() == 3 && read(unit).is_ok_and(|currency| currency.is_money()))
        || ["kr", "kr.", "zł", "Kč", "Ft", "R"].contains(&unit)
        || SIGNS.iter().any(|&(_, sign)| sign == unit.trim_end_matches('.'))
}

fn is_symbol(letter: char) -> bool {
    matches!(letter, '$' | '£' | '¥' | '\u{20a0}'..='\u{20c0}')
}

/// The currency that a spreadsheet's number format shows, as in `[$€-407]` or `#,##0.00 "CHF"`.
pub(crate) fn in_number_format(format: &str) -> Option<&str> {
    // The two built-in accounting formats show the currency of whoever opens the file.
    if format.starts_with("_($* #,##0") {
        return None;
    }
    if let Some((_, tagged)) = format.split_once("[$") {
        return tagged.split(['-', ']']).next().map(str::trim).filter(|sign| !sign.is_empty());
    }
    let mut literals = format.split('"').skip(1).step_by(2).map(str::trim);
    let bare = || format.matches(is_symbol).next();
    literals.find(|literal| is_code_or_sign(literal)).or_else(bare)
}

#[cfg(test)]
mod tests {
    use super::{in_number_format, named};

    #[test]
    fn a_currency_is_known_by_its_name() {
        for (text, code) in [
            ("US Dollars", Some("USD")),
            ("United States Dollar - USD", Some("USD")),
            ("SEK (Swedish Krona)", Some("SEK")),
            ("USD (Cents)", None),
            ("Euro - USD", None),
            ("Dollar", None),
        ] {
            assert_eq!(named(text).as_ref().map(|it| it.code()), code, "{text}");
        }
    }

    #[test]
    fn a_number_format_gives_its_currency() {
        for (format, sign) in [
            ("#,##0.00\\ [$€-407]", Some("€")),
            ("[$USD] #,##0.00", Some("USD")),
            ("\"£\"#,##0.00", Some("£")),
            ("$#,##0.00", Some("$")),
            ("#,##0.00 \"CHF\"", Some("CHF")),
            ("[$-409]#,##0.00", None),
            ("0.00 \"due\"", None),
            ("General", None),
        ] {
            assert_eq!(in_number_format(format), sign, "{format}");
        }
    }
}
