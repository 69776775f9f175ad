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
use crate::types::ids::WalletId;

/// A record whose terms a later row with the same name replaces.
pub(crate) trait Reloadable: Record + Serialize + Clone {
    /// Stored: never change it.
    const KIND: &'static str;
    /// The fields that keep their stored value when a row leaves them out. Such a row says nothing
    /// of them, so what another file said is still remembered.
    const KEPT: &'static [&'static str] = &[];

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

/// The fields in which a file's rows for one record differ from what was last loaded.
pub(crate) struct Changes {
    fields: Vec<String>,
    /// The record is older than this memory, and has not been loaded since.
    pub is_inferred: bool,
}

impl Changes {
    pub(crate) fn includes(&self, field: &str) -> bool {
        self.fields.iter().any(|changed| changed == field)
    }
}

/// What files have said of one record.
#[derive(Default)]
struct Memory {
    fields: Fields,
    is_inferred: bool,
    was_edited: bool,
}

impl Memory {
    /// What files have said once `rows` are loaded too.
    fn with<'a>(&self, rows: impl Iterator<Item = &'a Fields>, kept: &[&str]) -> Fields {
        rows.fold(self.fields.clone(), |mut fields, row| {
            fields.retain(|name, _| kept.contains(&&**name));
            fields.extend(row.clone());
            fields
        })
    }

    fn changes_to(&self, new: &Fields) -> Changes {
        let emptied =
            self.fields.keys().filter(|name| !self.is_inferred && !new.contains_key(*name));
        let set = new.keys().filter(|name| new.get(*name) != self.fields.get(*name));
        Changes { fields: set.chain(emptied).cloned().collect(), is_inferred: self.is_inferred }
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
        let mut memories = read(tx, R::KIND, by_name.keys().collect()).await?;

        let (mut changed, mut to_remember) = (Vec::new(), Vec::new());
        for (name, indexes) in &by_name {
            let memory = memories.remove(name).unwrap_or_default();
            let changes =
                memory.changes_to(&memory.with(indexes.iter().map(|&i| &fields[i]), R::KEPT));
            // A field that the stored record has never had cannot be older than an edit.
            let is_in_doubt =
                memory.was_edited && changes.fields.iter().any(|it| memory.fields.contains_key(it));
            if is_in_doubt {
                warn_of_kept_edit(R::KIND, &name.replace('\u{1f}', "/"));
            } else if !changes.fields.is_empty() {
                changed.extend(indexes.iter().map(|&i| (i, records[i].0.restate(&changes))));
            }
            if !changes.fields.is_empty() || memory.is_inferred {
                to_remember.push((name, indexes, memory));
            }
        }
        let loaded = store_changed(tx, records.len(), changed).await?;

        let mut rows = Vec::new();
        for (name, indexes, memory) in to_remember {
            let accepted = Vec::from_iter(indexes.iter().filter(|&&i| loaded.rows[i].is_ok()));
            if !accepted.is_empty() {
                let said = memory.with(accepted.into_iter().map(|&i| &fields[i]), R::KEPT);
                rows.push(LoadedRow { name, content: Json::Object(said).to_string() });
            }
        }
        write(tx, R::KIND, &rows).await?;
        Ok(loaded)
    }
}

/// Stores `changed`, each with its place among `count` rows. The other rows are unchanged.
async fn store_changed<R: Record>(
    tx: &mut Tx,
    count: usize,
    mut changed: Vec<(usize, R)>,
) -> Result<Loaded<()>> {
    changed.sort_by_key(|(index, _)| *index);
    let (indexes, changed): (Vec<usize>, Vec<R>) = changed.into_iter().unzip();
    let rows = (0..count).map(|_| Ok(((), Outcome::Unchanged))).collect();
    let mut loaded = Loaded { rows, new_customers: 0 };
    if !changed.is_empty() {
        let stored = R::store(tx, &changed).await?;
        loaded.new_customers = stored.new_customers;
        for (index, row) in indexes.into_iter().zip(stored.rows) {
            loaded.rows[index] = row.map(|(_, outcome)| ((), outcome));
        }
    }
    Ok(loaded)
}

pub(crate) fn warn_of_kept_edit(kind: &str, name: &str) {
    tracing::warn!(
        kind,
        name,
        "the row differs from a record that was edited before loads were remembered, so the record \
         is kept; if the row is right, make that change through the API"
    );
}

/// Forgets the rules of wallets that are about to give up their codes.
pub(crate) async fn forget_wallets(tx: &mut Tx, wallets: &[WalletId]) -> Result<()> {
    sqlx::query!(
        r#"DELETE FROM loaded_rows l
           USING wallets w, customers c, concat(c.customer_id, chr(31), w.code) wallet
           WHERE w.id = ANY ($1) AND c.key = w.customer_key
             AND l.kind IN ('auto_top_up', 'interval_rule')
             AND l.name >= wallet COLLATE "C" AND l.name < (wallet || chr(32)) COLLATE "C" "#,
        wallets as _,
    )
    .execute(tx.conn())
    .await?;
    Ok(())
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

async fn read(tx: &mut Tx, kind: &str, names: Vec<&String>) -> Result<HashMap<String, Memory>> {
    let stored = sqlx::query!(
        "SELECT name, content, is_inferred, was_edited
         FROM loaded_rows WHERE kind = $1 AND name = ANY ($2)",
        kind,
        names as _,
    );
    let mut memories = HashMap::new();
    for row in stored.fetch_all(tx.conn()).await? {
        let fields = serde_json::from_str(&row.content).context("cannot read a loaded row")?;
        let (is_inferred, was_edited) = (row.is_inferred, row.was_edited);
        memories
            .insert(row.name, Memory { fields: without_nulls(fields), is_inferred, was_edited });
    }
    Ok(memories)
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
         ON CONFLICT (kind, name) DO UPDATE
         SET content = excluded.content, is_inferred = false, was_edited = false",
    );
    upsert.bind(kind).execute(tx.conn(), rows).await.map(drop)
}
