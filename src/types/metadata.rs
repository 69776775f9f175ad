//! A user's own facts about a wallet, a grant, an invoice or a debit. They are kept and returned,
//! and never read by any rule.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

const MAX_KEYS: usize = 50;
const MAX_BYTES: usize = 4096;
const MAX_DEPTH: usize = 5;

/// A JSON object of at most 50 keys, 4,096 bytes and 5 levels.
// It is kept as compact text with sorted keys, so that equal objects give equal fingerprints.
#[derive(Clone, Debug, PartialEq, Eq, sqlx::Type, utoipa::ToSchema)]
#[sqlx(transparent)]
#[schema(value_type = Object)]
pub(crate) struct Metadata(String);

impl Metadata {
    fn new(object: Map<String, Value>) -> Result<Self, String> {
        if object.len() > MAX_KEYS {
            return Err(format!("metadata has at most {MAX_KEYS} keys"));
        }
        let mut object = Value::Object(object);
        check(&object, 1)?;
        object.sort_all_objects();
        match object.to_string() {
            text if text.len() <= MAX_BYTES => Ok(Self(text)),
            _ => Err(format!("metadata is at most {MAX_BYTES} bytes of JSON")),
        }
    }

    /// Each key with its value as text, which for anything but a string is its JSON.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (String, String)> + use<> {
        let object: Map<_, _> = serde_json::from_str(&self.0).unwrap_or_default();
        object.into_iter().map(|(key, value)| match value {
            Value::String(text) => (key, text),
            other => (key, other.to_string()),
        })
    }
}

fn check(value: &Value, depth: usize) -> Result<(), String> {
    // Postgres refuses to take apart JSON that holds a NUL, and events are taken apart.
    let check_text = |text: &str| match text.contains('\0') {
        true => Err("metadata must not contain a NUL".to_owned()),
        false => Ok(()),
    };
    match value {
        Value::Object(_) | Value::Array(_) if depth > MAX_DEPTH => {
            Err(format!("metadata is nested at most {MAX_DEPTH} levels deep"))
        }
        Value::Object(fields) => fields
            .iter()
            .try_for_each(|(key, value)| check_text(key).and_then(|()| check(value, depth + 1))),
        Value::Array(items) => items.iter().try_for_each(|item| check(item, depth + 1)),
        Value::String(text) => check_text(text),
        _ => Ok(()),
    }
}

impl FromStr for Metadata {
    type Err = String;

    fn from_str(json: &str) -> Result<Self, String> {
        let refuse = |_| r#"metadata must be a JSON object, such as {"order": "42"}"#.to_owned();
        serde_json::from_str(json).map_err(refuse).and_then(Self::new)
    }
}

impl fmt::Display for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Serialize for Metadata {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json: &RawValue = serde_json::from_str(&self.0).map_err(serde::ser::Error::custom)?;
        json.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Metadata {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        Self::new(Map::deserialize(source)?).map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_keys_does_not_matter_and_numbers_keep_their_digits() {
        let metadata: Metadata = r#"{ "b": 0.10, "a": {"y": 1, "x": 2} }"#.parse().unwrap();
        assert_eq!(serde_json::to_string(&metadata).unwrap(), r#"{"a":{"x":2,"y":1},"b":0.10}"#);
    }

    #[test]
    fn each_limit_is_named() {
        let keys: Map<_, _> = (0..51).map(|key| (key.to_string(), Value::Null)).collect();
        for (json, named) in [
            (Value::Object(keys).to_string(), "50 keys"),
            (format!(r#"{{"a": "{}"}}"#, "x".repeat(4089)), "4096 bytes"),
            (r#"{"a": [[[[[1]]]]]}"#.into(), "5 levels"),
            (r#"{"a": "\u0000"}"#.into(), "NUL"),
            ("[1]".into(), "JSON object"),
        ] {
            assert!(json.parse::<Metadata>().unwrap_err().contains(named), "{named}");
        }
        format!(r#"{{"a": "{}"}}"#, "x".repeat(4088)).parse::<Metadata>().unwrap();
    }
}
