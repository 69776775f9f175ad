//! Merges the sources of settings, each overriding the ones before it. No error here quotes a
//! value, since any value may be a secret in the wrong place.

use std::path::Path;

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::types::error::{Context, Error, Result};

const PREFIX: &str = "DRAWDOWN_";

#[derive(Default)]
pub(crate) struct Layers {
    /// Each key's dotted name, its value and where that came from.
    entries: indexmap::IndexMap<String, (Value, String)>,
}

impl Layers {
    /// Adds TOML whose keys lie under `prefix`.
    pub(crate) fn add_toml(&mut self, prefix: &str, text: &str, source: &str) -> Result<()> {
        let table = text.parse::<Table>().map_err(|error| {
            let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
            let line = before.split(|byte| *byte == b'\n').count();
            Error::Failed(format!("{source}, line {line}: {}", error.message()))
        })?;
        self.add_table(prefix, table, source);
        Ok(())
    }

    pub(crate) fn add_file(&mut self, path: &Path) -> Result<()> {
        let source = path.display().to_string();
        let text = std::fs::read_to_string(path).context(format_args!("cannot read {source}"))?;
        self.add_toml("", &text, &source)
    }

    pub(crate) fn add_environment(&mut self) -> Result<()> {
        for (name, value) in std::env::vars_os() {
            let name = name.to_string_lossy();
            let Some(key) = name.strip_prefix(PREFIX).map(str::to_lowercase) else { continue };
            if key.contains("__") {
                let value = value.to_str().ok_or("is not UTF-8").context(&name)?;
                self.add_text(&key.replace("__", "."), value, &name);
            } else if let Some(meant) = self.entries.keys().find(|k| k.replace('.', "_") == key) {
                let meant = meant.replace('.', "__").to_uppercase();
                return Err(Error::Failed(format!("{name}: did you mean {PREFIX}{meant}?")));
            }
        }
        Ok(())
    }

    /// Text is read as the type that the key already has, so `007` can stay a string.
    pub(crate) fn add_text(&mut self, key: &str, text: &str, source: &str) {
        let value = match self.entries.get(key).map(|(value, _)| value) {
            None | Some(Value::String(_)) => text.into(),
            Some(Value::Array(_)) => {
                text.parse().ok().filter(Value::is_array).unwrap_or_else(|| {
                    let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
                    items.collect::<Vec<_>>().into()
                })
            }
            Some(_) => text.trim().parse().unwrap_or_else(|_| text.into()),
        };
        self.entries.insert(key.into(), (value, source.into()));
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.entries.iter().map(|(key, (value, _))| (key.as_str(), value))
    }

    pub(crate) fn extract<T: DeserializeOwned>(&self) -> Result<T> {
        let mut root = Table::new();
        for (key, value) in self.values() {
            insert(&mut root, key, value)
                .ok_or_else(|| self.error_at(key, "there is no such key"))?;
        }
        serde_path_to_error::deserialize(root).map_err(|error| {
            let message = error.inner().message();
            let problem = match message.rsplit_once(", expected ") {
                Some((_, known)) if message.starts_with("unknown field") => {
                    format!("unknown key; expected {known}")
                }
                Some((_, expected)) => format!("expected {expected}"),
                None => message.into(),
            };
            self.error_at(&error.path().to_string(), &problem)
        })
    }

    /// Names the key at or under `path` that was set last, and where it was set.
    pub(crate) fn error_at(&self, path: &str, problem: &str) -> Error {
        let (path, section) = (path.split('[').next().unwrap_or(path), format!("{path}."));
        let entry = self.entries.iter().rfind(|(key, _)| *key == path || key.starts_with(&section));
        Error::Failed(match entry {
            Some((key, (_, source))) => format!("setting {key} (from {source}): {problem}"),
            None => format!("setting {path}: {problem}"),
        })
    }

    fn add_table(&mut self, prefix: &str, table: Table, source: &str) {
        for (name, value) in table {
            match value {
                Value::Table(table) => self.add_table(&format!("{prefix}{name}."), table, source),
                value => {
                    drop(self.entries.insert(format!("{prefix}{name}"), (value, source.into())))
                }
            }
        }
    }
}

/// Fails if the key runs through one that is not a section.
fn insert(root: &mut Table, key: &str, value: &Value) -> Option<()> {
    let mut names = key.split('.');
    let last = names.next_back()?;
    let table = names.try_fold(root, |table, name| {
        table.entry(name).or_insert_with(|| Table::new().into()).as_table_mut()
    })?;
    table.insert(last.into(), value.clone());
    Some(())
}
