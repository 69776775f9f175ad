//! JSON records: an array, an array under a key such as `data`, or one object after another.
//!
//! Each key is a column. The keys of nested objects are columns too, named by their dotted path.

use std::collections::HashMap;

use encoding_rs::Encoding;

use super::header::Wanted;
use super::json_tokens::JsonTokens;
use super::limits::{at_line, too_many_columns};
use super::row::{Cell, CellType, RawRow, RowHandler};
use super::source::Source;
use crate::interfaces::files::members::{Members, Str};
use crate::interfaces::files::parse::words::folded;
use crate::platform::settings;
use crate::types::error::Result;

const LIST_KEYS: [&str; 7] = ["data", "records", "items", "rows", "results", "value", "list"];
const MAX_KEY_BYTES: usize = 1000;
/// Objects deeper than this stay whole, in one cell.
const MAX_PATH_PARTS: usize = 4;

/// A CSV's title may also start with a bracket, but not like this. The second line counts too, so
/// that a broken first line is reported as such.
pub(super) fn is_json(start: &str) -> bool {
    let opens = |text: &str| {
        let signs: Vec<char> = text.chars().filter(|c| !c.is_whitespace()).take(3).collect();
        matches!(
            signs[..],
            ['['] | ['[', '{' | '[' | ']', ..] | ['{', '}', ..] | ['{', '"', 'A'..='z']
        )
    };
    let start = start.trim_start();
    start.starts_with('{')
        || opens(start)
        || start.split_once('\n').is_some_and(|(_, rest)| opens(rest))
}

/// The key of the array in `{"data": [`. Nothing if the first object is a record itself.
pub(super) fn find_list(
    source: &Source,
    encoding: &'static Encoding,
    wanted: Wanted<'_>,
) -> Result<Option<String>> {
    let mut tokens = JsonTokens::new(source.text(encoding)?, wanted.limits);
    let mut is_record = false;
    let found = enter_list(&mut tokens, &mut false, |key, is_array| {
        let is_list = key == folded(wanted.kind) || LIST_KEYS.contains(&key);
        // A record may well have `items` of its own, after its key.
        is_record |= !is_list && (wanted.fit)(&[key]).names_a_key;
        is_array && is_list && !is_record
    });
    // A fault is for the reading of the records to report.
    Ok(found.unwrap_or(None))
}

/// Returns whether the file says that it is one page of several.
pub(super) fn scan(
    source: &Source,
    encoding: &'static Encoding,
    list_key: Option<&str>,
    limits: settings::Import,
    handle: RowHandler<'_>,
) -> Result<bool> {
    let from_start = || source.text(encoding).map(|text| JsonTokens::new(text, limits));
    let mut records = Records::new(limits, handle);
    let (mut tokens, mut value, mut has_more_pages) = (from_start()?, Vec::new(), false);
    if let Some(list_key) = list_key {
        enter_list(&mut tokens, &mut has_more_pages, |key, is_array| is_array && key == list_key)?;
    }
    if tokens.eat(b'[')? {
        while !tokens.eat(b']')? {
            records.read(tokens.next(&mut value, false)?, &value)?;
            if !tokens.eat(b',')? {
                tokens.expect(b']')?;
                break;
            }
        }
        if list_key.is_some() {
            if tokens.eat(b',')? {
                find_member(&mut tokens, &mut has_more_pages, |_, _| false)?;
            }
            tokens.expect(b'}')?;
        }
        if tokens.peek()?.is_some() {
            return Err(at_line(tokens.line, "more follows the end of the records"));
        }
    } else {
        // Either of the first two lines may be the broken one.
        let mut one_per_line = false;
        for _ in 0..2 {
            tokens.next(&mut value, true)?;
            one_per_line |= value.starts_with(b"{") && value.trim_ascii_end().ends_with(b"}");
        }
        tokens = from_start()?;
        while tokens.peek()?.is_some() {
            let line = tokens.next(&mut value, one_per_line)?;
            if value.is_empty() {
                tokens.expect(b'{')?;
            }
            records.read(line, &value)?;
        }
    }
    Ok(has_more_pages)
}

fn enter_list(
    tokens: &mut JsonTokens<'_>,
    has_more_pages: &mut bool,
    is_wanted: impl FnMut(&str, bool) -> bool,
) -> Result<Option<String>> {
    if tokens.eat(b'{')? { find_member(tokens, has_more_pages, is_wanted) } else { Ok(None) }
}

/// Moves through an object's members to the value of the wanted one, and returns its folded key.
fn find_member(
    tokens: &mut JsonTokens<'_>,
    has_more_pages: &mut bool,
    mut is_wanted: impl FnMut(&str, bool) -> bool,
) -> Result<Option<String>> {
    let mut value = Vec::new();
    while tokens.peek()? != Some(b'}') {
        tokens.next(&mut value, false)?;
        let key = folded(&String::from_utf8_lossy(&value));
        tokens.expect(b':')?;
        if is_wanted(&key, tokens.peek()? == Some(b'[')) {
            return Ok(Some(key));
        }
        tokens.next(&mut value, false)?;
        *has_more_pages |= promises_more(&key, &value);
        if !tokens.eat(b',')? {
            break;
        }
    }
    Ok(None)
}

/// How the list routes of Stripe, Chargebee and Lago say that another page follows.
fn promises_more(key: &str, json: &[u8]) -> bool {
    let value = || serde_json::from_slice::<serde_json::Value>(json).unwrap_or_default();
    match key {
        "hasmore" => value() == true,
        "nextoffset" => !value().is_null(),
        "meta" => !value()["next_page"].is_null(),
        _ => false,
    }
}

struct Records<'a> {
    limits: settings::Import,
    handle: RowHandler<'a>,
    headings: Vec<String>,
    positions: HashMap<String, usize>,
    /// How many of the headings are paths into nested objects.
    nested_count: usize,
    row: RawRow,
    rows_read: u64,
}

impl<'a> Records<'a> {
    fn new(limits: settings::Import, handle: RowHandler<'a>) -> Self {
        let (headings, positions, row) = Default::default();
        Self { limits, handle, headings, positions, nested_count: 0, row, rows_read: 0 }
    }

    fn read(&mut self, line: u64, json: &[u8]) -> Result<()> {
        self.row.clear();
        (self.row.line, self.row.index) = (line, self.rows_read);
        self.rows_read += 1;
        match serde_json::from_slice(json) {
            Ok(members) => self.put_members(&members, &mut String::new(), 1)?,
            Err(error) => {
                self.row.text.push_str(&String::from_utf8_lossy(json));
                self.refuse(&error);
            }
        }
        (self.handle)(&mut self.row, &self.headings)
    }

    fn put_members(&mut self, members: &Members<'_>, path: &mut String, part: usize) -> Result<()> {
        let parent = path.len();
        for (Str(key), value) in &members.0 {
            path.truncate(parent);
            path.push_str(key);
            let Some(position) = self.position(path, part > 1)? else { continue };
            let json = value.get();
            self.put(position, json);
            if json.starts_with('{')
                && part < MAX_PATH_PARTS
                && let Ok(members) = serde_json::from_str(json)
            {
                path.push('.');
                self.put_members(&members, path, part + 1)?;
            }
        }
        Ok(())
    }

    fn put(&mut self, position: usize, json: &str) {
        let string = json.starts_with('"').then(|| serde_json::from_str::<Str<'_>>(json));
        let (text, cell_type) = match (json, &string) {
            _ if self.row.cell(position) != Cell::Absent => {
                ("two values, because its key appears twice", CellType::Broken)
            }
            (_, Some(Ok(Str(text)))) => (&**text, CellType::Text),
            (_, Some(Err(_))) => ("text that is not valid JSON", CellType::Broken),
            ("null", _) => ("", CellType::Text),
            ("true" | "false", _) => (json, CellType::Text),
            _ if json.starts_with(['[', '{']) => (json, CellType::Nested),
            _ => (json, CellType::Number),
        };
        let start = self.row.text.len();
        self.row.text.push_str(text);
        self.row.set(position, start, cell_type, CellType::Absent);
    }

    /// Nested objects may have keys without end, as metadata does. Past the limit those get no
    /// column, while the record's own keys are refused.
    fn position(&mut self, path: &str, is_nested: bool) -> Result<Option<usize>> {
        if let Some(&position) = self.positions.get(path) {
            return Ok(Some(position));
        }
        let (limit, is_too_long) = (self.limits.max_columns, path.len() > MAX_KEY_BYTES);
        if is_nested && (is_too_long || self.nested_count == limit) {
            return Ok(None);
        }
        if !is_nested && self.headings.len() - self.nested_count == limit {
            return Err(too_many_columns(self.row.line, self.limits));
        }
        if is_too_long {
            let problem = format!("a key is longer than the limit of {MAX_KEY_BYTES} bytes");
            return Err(at_line(self.row.line, problem));
        }
        self.nested_count += usize::from(is_nested);
        self.positions.insert(path.into(), self.headings.len());
        self.headings.push(path.into());
        Ok(Some(self.headings.len() - 1))
    }

    fn refuse(&mut self, error: &serde_json::Error) {
        // The parser counts lines from the start of the record.
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        self.row.line += error.line().saturating_sub(1) as u64;
        self.row.fault = Some(match error.is_data() {
            true => "is not a JSON object".into(),
            false => format!("is not valid JSON: {cause}"),
        });
    }
}
