//! JSON records: an array, an array under a key such as `data`, or one object after another.

use std::collections::HashMap;

use encoding_rs::Encoding;

use super::json_values::Values;
use super::{Cell, Line, Source, Visit, Wanted, at_line, too_many_columns};
use crate::interfaces::files::columns::{self, Choice, Headings, MAX_FIELDS, Match, Need};
use crate::interfaces::files::members::{Members, Str};
use crate::interfaces::files::parse::words::folded;
use crate::types::error::Result;

const LIST_KEYS: [&str; 6] = ["data", "records", "items", "rows", "results", "value"];

/// A CSV's title may also start with a bracket, but not like this. The second line counts too, so
/// that a broken first line is reported as such.
pub(crate) fn is_json(start: &str) -> bool {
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

pub(crate) fn scan(
    source: &Source,
    encoding: &'static Encoding,
    wanted: Wanted,
    visit: Visit<'_>,
) -> Result<Headings> {
    let from_start = || source.text(encoding).map(|text| Values::new(text, wanted.limits));
    let mut records =
        Records { wanted, visit, keys: HashMap::new(), headings: Headings::default() };
    let mut value = Vec::new();

    let mut values = from_start()?;
    let is_wrapped = enter_wrapper(&mut values, wanted).unwrap_or(false);
    if !is_wrapped {
        values = from_start()?;
    }
    if values.eat(b'[')? {
        while !values.eat(b']')? {
            records.read(values.next(&mut value, false)?, &value)?;
            if !values.eat(b',')? {
                values.expect(b']')?;
                break;
            }
        }
        if is_wrapped {
            leave_wrapper(&mut values)?;
        }
        if values.peek()?.is_some() {
            return Err(at_line(values.line, "more follows the end of the records"));
        }
    } else {
        // Either of the first two lines may be the broken one.
        let mut one_per_line = false;
        for _ in 0..2 {
            values.next(&mut value, true)?;
            one_per_line |= value.starts_with(b"{") && value.trim_ascii_end().ends_with(b"}");
        }
        values = from_start()?;
        while values.peek()?.is_some() {
            let line = values.next(&mut value, one_per_line)?;
            if value.is_empty() {
                values.expect(b'{')?;
            }
            records.read(line, &value)?;
        }
    }
    Ok(records.headings)
}

/// Moves to the array in `{"data": [`, or returns false if the first object is a record itself.
fn enter_wrapper(values: &mut Values<'_>, wanted: Wanted) -> Result<bool> {
    let mut value = Vec::new();
    let mut more = values.eat(b'{')?;
    while more {
        values.next(&mut value, false)?;
        let key = folded(&String::from_utf8_lossy(&value));
        values.expect(b':')?;
        if values.peek()? == Some(b'[')
            && (key == folded(wanted.kind) || LIST_KEYS.contains(&&*key))
        {
            return Ok(true);
        }
        // A record may well have `items` of its own, after its key.
        let found = columns::recognize(wanted.fields, &key);
        if found.is_some_and(|found| wanted.fields[found.field].need == Need::Key) {
            break;
        }
        values.next(&mut value, false)?;
        more = values.eat(b',')?;
    }
    Ok(false)
}

fn leave_wrapper(values: &mut Values<'_>) -> Result<()> {
    let mut value = Vec::new();
    while values.eat(b',')? || values.eat(b':')? {
        values.next(&mut value, false)?;
    }
    values.expect(b'}')
}

struct Records<'v> {
    wanted: Wanted,
    visit: Visit<'v>,
    /// What each key seen so far stands for.
    keys: HashMap<String, Option<Match>>,
    headings: Headings,
}

impl Records<'_> {
    fn read(&mut self, number: u64, json: &[u8]) -> Result<()> {
        let members = match serde_json::from_slice::<Members<'_>>(json) {
            Ok(Members(members)) => members,
            Err(error) => return self.refuse(number, &error),
        };
        let mut choice = Choice::default();
        for (position, (Str(key), _)) in members.iter().enumerate() {
            if let Some(found) = self.recognize(number, key)? {
                choice.offer(position, found);
            }
        }
        let positions = choice.positions();
        let mut strings: [Option<Str<'_>>; MAX_FIELDS] = Default::default();
        for (position, (Str(key), value)) in members.iter().enumerate() {
            match positions.iter().position(|&chosen| chosen == Some(position)) {
                Some(field) => {
                    self.headings.of_field[field].get_or_insert_with(|| key.to_string());
                    if value.get().starts_with('"') {
                        match serde_json::from_str(value.get()) {
                            Ok(text) => strings[field] = Some(text),
                            Err(error) => return self.refuse(number, &error),
                        }
                    }
                }
                None if self.headings.ignored.contains(&**key) => {}
                None => drop(self.headings.ignored.insert(key.to_string())),
            }
        }
        let cells = std::array::from_fn(|field| {
            match (&strings[field], positions[field].map(|position| members[position].1.get())) {
                (Some(Str(text)), _) => Cell::text(text),
                (_, None) => Cell::Absent,
                (_, Some("null")) => Cell::Blank,
                (_, Some(word @ ("true" | "false"))) => Cell::Text(word),
                (_, Some(json)) if json.starts_with(['[', '{']) => Cell::Nested(json),
                (_, Some(number)) => Cell::Number(number),
            }
        });
        let fault = choice.require_distinct(|position| &members[position].0.0).err();
        (self.visit)(Line { number, cells, fault: fault.map(|error| error.to_string()) })
    }

    fn recognize(&mut self, line: u64, key: &str) -> Result<Option<Match>> {
        const MAX_KEY_BYTES: usize = 1000;
        if let Some(&found) = self.keys.get(key) {
            return Ok(found);
        }
        if self.keys.len() == self.wanted.limits.max_columns {
            return Err(too_many_columns(line, self.wanted.limits));
        }
        if key.len() > MAX_KEY_BYTES {
            return Err(at_line(
                line,
                format!("a key is longer than the limit of {MAX_KEY_BYTES} bytes"),
            ));
        }
        Ok(*self.keys.entry(key.into()).or_insert(columns::recognize(self.wanted.fields, key)))
    }

    fn refuse(&mut self, number: u64, error: &serde_json::Error) -> Result<()> {
        // The parser counts lines from the start of the record.
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let fault = if error.is_data() {
            "is not a JSON object".into()
        } else {
            format!("is not valid JSON: {cause}")
        };
        let number = number + error.line().saturating_sub(1) as u64;
        (self.visit)(Line { number, fault: Some(fault), ..Line::default() })
    }
}
