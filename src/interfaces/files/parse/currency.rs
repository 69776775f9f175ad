//! Currency signs.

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
