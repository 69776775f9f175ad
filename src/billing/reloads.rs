//! Remembers the rows that files have loaded, so that loading a row again changes nothing.
//!
//! A record can also be changed through the API, or by a customer. A nightly file that still holds
//! the old row says nothing new, and must not undo that.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::platform::db::{Loaded, Outcome, Record, Tx, Unnest, row};
use crate::types::error::{Context, Result};

/// A record whose terms a later row with the same name replaces.
pub(crate) trait Reloadable: Record + Serialize + Clone {
    /// Stored: never change it.
    const KIND: &'static str;

    /// The parts that tell this record from the others of its kind.
    fn name(&self) -> Vec<&str>;

    /// What to store for a row that has changed.
    fn restate(&self, _changes: &Changes) -> Self {
        self.clone()
    }
}

/// A record that comes from a file.
pub(crate) struct Reloaded<R>(pub R);

type Fields = Map<String, Json>;

/// The fields in which a row differs from what was last loaded.
pub(crate) struct Changes<'a> {
    row: &'a Fields,
    last: Option<&'a Fields>,
    is_inferred: bool,
}

impl Changes<'_> {
    /// Whether there is no earlier row to compare this one with.
    pub(crate) fn is_first_load(&self) -> bool {
        self.last.is_none()
    }

    pub(crate) fn includes(&self, field: &str) -> bool {
        let now = self.row.get(field);
        now != self.last.and_then(|last| last.get(field)) && (now.is_some() || !self.is_inferred)
    }

    fn is_empty(&self) -> bool {
        self.last.is_some_and(|last| !self.row.keys().chain(last.keys()).any(|f| self.includes(f)))
    }
}

/// The rows that were last loaded under one name, in their order.
#[derive(Default)]
struct LastLoad {
    rows: Vec<Fields>,
    is_inferred: bool,
}

impl LastLoad {
    fn is_same_as(&self, rows: &[&Fields]) -> bool {
        let is_inferred = self.is_inferred;
        let is_same = |(row, last)| Changes { row, last: Some(last), is_inferred }.is_empty();
        rows.len() == self.rows.len() && rows.iter().copied().zip(&self.rows).all(is_same)
    }

    /// Where several rows name one record, each may override the others, so all are taken as new.
    fn changes<'a>(&'a self, row: &'a Fields, is_only_row: bool) -> Changes<'a> {
        let last = self.rows.first().filter(|_| is_only_row && self.rows.len() == 1);
        Changes { row, last, is_inferred: self.is_inferred }
    }
}

impl<R: Reloadable> Record for Reloaded<R> {
    type Id = ();
    const MAX_SET: usize = R::MAX_SET;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<()>> {
        let fields = records.iter().map(|record| fields_of(&record.0));
        let fields: Vec<Fields> = fields.collect::<Result<_>>()?;
        let mut by_name = IndexMap::<String, Vec<usize>>::new();
        for (index, record) in records.iter().enumerate() {
            // Postgres cannot take a NUL. Such a name is refused later, and is never remembered.
            let name = record.0.name().join("\u{1f}").replace('\0', "\u{1f}\u{1f}");
            by_name.entry(name).or_default().push(index);
        }
        let last_loads = read(tx, R::KIND, by_name.keys().collect()).await?;

        let (mut changed, mut to_remember) = (Vec::new(), Vec::new());
        for (name, indexes) in &by_name {
            let never = LastLoad::default();
            let last = last_loads.get(name).unwrap_or(&never);
            let is_same = last.is_same_as(&Vec::from_iter(indexes.iter().map(|&i| &fields[i])));
            for &index in indexes.iter().filter(|_| !is_same) {
                let changes = last.changes(&fields[index], indexes.len() == 1);
                changed.push((index, records[index].0.restate(&changes)));
            }
            if !is_same || last.is_inferred {
                to_remember.push((name, indexes));
            }
        }

        changed.sort_by_key(|(index, _)| *index);
        let (indexes, changed): (Vec<usize>, Vec<R>) = changed.into_iter().unzip();
        let rows = records.iter().map(|_| Ok(((), Outcome::Unchanged))).collect();
        let mut loaded = Loaded { rows, new_customers: 0 };
        if !changed.is_empty() {
            let stored = R::store(tx, &changed).await?;
            loaded.new_customers = stored.new_customers;
            for (index, row) in indexes.into_iter().zip(stored.rows) {
                loaded.rows[index] = row.map(|(_, outcome)| ((), outcome));
            }
        }

        let mut memories = Vec::new();
        for (name, indexes) in to_remember {
            let accepted = indexes.iter().filter(|&&index| loaded.rows[index].is_ok());
            let accepted: Vec<_> = accepted.map(|&index| &fields[index]).collect();
            if !accepted.is_empty() {
                let content = serde_json::to_string(&accepted).context("cannot encode a row")?;
                memories.push(LoadedRow { name, content });
            }
        }
        write(tx, R::KIND, &memories).await?;
        Ok(loaded)
    }
}

/// Empty fields are left out, so that a field which a later version adds is no change.
fn fields_of(record: &impl Serialize) -> Result<Fields> {
    let json = serde_json::to_value(record).context("cannot encode a row")?;
    Ok(without_nulls(if let Json::Object(fields) = json { fields } else { Fields::new() }))
}

fn without_nulls(mut fields: Fields) -> Fields {
    fields.retain(|_, value| !value.is_null());
    fields
}

async fn read(tx: &mut Tx, kind: &str, names: Vec<&String>) -> Result<HashMap<String, LastLoad>> {
    let stored = sqlx::query!(
        "SELECT name, content, is_inferred FROM loaded_rows WHERE kind = $1 AND name = ANY ($2)",
        kind,
        names as _,
    );
    let mut last_loads = HashMap::new();
    for row in stored.fetch_all(tx.conn()).await? {
        let rows: Vec<Fields> = serde_json::from_str(&row.content)
            .context("cannot read a row that was loaded before")?;
        let rows = rows.into_iter().map(without_nulls).collect();
        last_loads.insert(row.name, LastLoad { rows, is_inferred: row.is_inferred });
    }
    Ok(last_loads)
}

row! {
    struct LoadedRow<'a> {
        name: &'a str,
        content: String,
    }
}

async fn write(tx: &mut Tx, kind: &'static str, rows: &[LoadedRow<'_>]) -> Result<()> {
    let upsert = Unnest::new(
        "INSERT INTO loaded_rows (kind, {columns}) SELECT $1, * FROM {rows}
         ON CONFLICT (kind, name) DO UPDATE SET content = excluded.content, is_inferred = false",
    );
    upsert.bind(kind).execute(tx.conn(), rows).await.map(drop)
}
