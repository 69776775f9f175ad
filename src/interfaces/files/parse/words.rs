//! Names, yes and no, lists, and the ways of writing nothing.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A cell's text for a message: quoted, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A heading or a word without its case, spacing and punctuation: `Invoice #` is `invoicenumber`.
pub(crate) fn folded(text: &str) -> String {
    let text = text.replace(['#', '№'], "number");
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a heading or a phrase, in lower case and without accents: `AmountDue2 (€)` is
/// `amount`, `due` and `2`.
pub(crate) fn split(text: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in text.nfd().filter(|&c| !is_combining_mark(c)) {
        let continues = previous.is_alphanumeric()
            && previous.is_numeric() == letter.is_numeric()
            && !(previous.is_lowercase() && letter.is_uppercase());
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if continues => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
        previous = letter;
    }
    words
}

/// Whether `text` is an everyday way to write one of our words, such as `Semi-annually`.
pub(crate) fn same_word(word: &str, text: &str) -> bool {
    let text = folded(text);
    let meant = match &*text {
        "day" => "daily",
        "week" => "weekly",
        "month" => "monthly",
        "quarter" => "quarterly",
        "semiannually" | "halfyearly" => "semiannual",
        "year" | "annual" | "annually" => "yearly",
        "promo" => "promotional",
        "bought" => "purchased",
        other => other,
    };
    folded(word) == meant
}

/// Without surrounding space, including the invisible kinds that pasting leaves behind.
pub(crate) fn trimmed(text: &str) -> &str {
    if let [b'!'..=b'~', .., b'!'..=b'~'] = text.as_bytes() {
        return text;
    }
    text.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{1a}')
    })
}

/// How a database dump writes an empty cell.
pub(crate) fn is_null(text: &str) -> bool {
    matches!(text, "NULL" | "\\N")
}

/// How people write an empty cell. Any of these could also be somebody's id.
pub(crate) fn is_placeholder(text: &str) -> bool {
    ["-", "--", "–", "—", "n/a", "na", "none", "null", "nil", "never"]
        .iter()
        .any(|placeholder| text.eq_ignore_ascii_case(placeholder))
}

/// A [placeholder](is_placeholder), or what a program prints for a value that it does not have.
pub(crate) fn is_no_id(text: &str) -> bool {
    let word = folded(text);
    is_placeholder(&word)
        || ["", "nan", "undefined", "blank", "empty", "missing", "unknown"].contains(&&*word)
}

pub(crate) fn undamaged(text: &str) -> Result<&str, String> {
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(format!(
            "{} has a damaged character; name the file's --encoding",
            quoted(text)
        ));
    }
    Ok(text)
}

/// An id or a name, without the wrapping that keeps a spreadsheet from changing it.
pub(crate) fn name(text: &str) -> Result<&str, String> {
    let is_guarded = |rest: &&str| {
        is_formula(rest)
            || rest.starts_with('-')
            || (rest.starts_with('0') && rest.bytes().all(|byte| byte.is_ascii_digit()))
    };
    if is_rounded_number(text) {
        Err(format!("{} was rounded by a spreadsheet; format the column as text", quoted(text)))
    } else if ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!"].contains(&text) {
        Err(format!("holds the spreadsheet error {text}"))
    } else {
        let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        let formula = formula.filter(|inner| !inner.contains('"'));
        Ok(formula.or(text.strip_prefix('\'').filter(is_guarded)).unwrap_or(text))
    }
}

/// As [`name`], for a record's own number. Unlike `'t Hoekje`, none starts with an apostrophe, so
/// that is a guard whatever follows it, unless it is one of a pair of quotes.
pub(crate) fn number(text: &str) -> Result<&str, String> {
    let bare = text.strip_prefix('\'').filter(|rest| !rest.is_empty() && !rest.ends_with('\''));
    name(bare.unwrap_or(text))
}

/// Whether a spreadsheet might run `text`. A negative amount starts alike, but is only a number.
pub(crate) fn is_formula(text: &str) -> bool {
    let is_amount = |digits: &str| {
        !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    };
    let starts_one = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    starts_one && !text.strip_prefix('-').is_some_and(is_amount)
}

/// As in 1.23457E+15, which is all that is left of a long id.
fn is_rounded_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1'..=b'9', b'.' | b',', digits @ .., b'E' | b'e', b'+', _, _]
        if digits.iter().all(u8::is_ascii_digit))
}

pub(crate) fn yes_or_no(text: &str) -> Result<bool, String> {
    match &*text.to_lowercase() {
        "true" | "t" | "yes" | "y" | "1" | "on" | "x" | "enabled" | "wahr" | "vrai" => Ok(true),
        "ja" | "oui" | "si" | "sí" | "sì" | "sim" | "tak" | "✓" | "✔" => Ok(true),
        "nein" | "non" | "nee" | "nej" | "não" | "nie" => Ok(false),
        "false" | "f" | "no" | "n" | "0" | "off" | "disabled" | "falsch" | "faux" => Ok(false),
        _ => Err(format!("{} is neither yes nor no", quoted(text))),
    }
}

/// A JSON array of strings, or names with `,`, `;`, `|` or line breaks between them.
pub(crate) fn list(text: &str) -> Result<Vec<String>, String> {
    if let Ok(list) = serde_json::from_str(text) {
        return Ok(list);
    }
    let items = text.trim_matches(['[', ']', '{', '}']).split([',', ';', '|', '\n']);
    let items = items.map(|item| trimmed(item).trim_matches(['"', '\'']));
    let name = |item: &str| match item.contains(['[', '{', '"']) {
        true => Err(format!("{} is not a list of names", quoted(text))),
        false => Ok(item.to_owned()),
    };
    items.filter(|item| !item.is_empty()).map(name).collect()
}
