//! Creates and updates customers, in sets.

use std::collections::HashMap;

use compact_str::CompactString;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{CollectionMethod, Customer, Locked, lock};
use crate::billing::reloads::{Changes, Reloadable};
use crate::platform::db::{Loaded, Outcome, Tx, Unnest, row};
use crate::types::calendar::Zone;
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;
use crate::types::text::check_name;

/// A field that is left out keeps its stored value, or takes its default in a new customer. An
/// empty `name`, `provider_customer_id` or `payment_method_id` clears it.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CustomerRecord {
    pub customer_id: String,
    pub name: Option<String>,
    pub timezone: Option<Zone>,
    pub collection_method: Option<CollectionMethod>,
    pub provider_customer_id: Option<String>,
    pub payment_method_id: Option<String>,
}

/// The keys of a set of customers.
#[derive(Debug, Default)]
pub(crate) struct CustomerKeys {
    /// A short id lies in the map itself, which makes each of a large file's lookups quicker.
    keys: HashMap<CompactString, CustomerKey>,
    /// Of those who are not in UTC.
    zones: HashMap<CustomerKey, Zone>,
    /// Those that did not exist before.
    pub created: IndexSet<CustomerKey>,
}

impl CustomerKeys {
    pub(crate) fn key(&self, customer_id: &str) -> Result<CustomerKey> {
        self.get(customer_id).ok_or_else(|| Error::not_found("customer", customer_id))
    }

    pub(crate) fn zone(&self, key: CustomerKey) -> Zone {
        self.zones.get(&key).copied().unwrap_or_default()
    }

    pub(crate) fn keys(&self) -> Vec<CustomerKey> {
        self.keys.values().copied().collect()
    }

    pub(crate) fn get(&self, customer_id: &str) -> Option<CustomerKey> {
        self.keys.get(customer_id).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    /// Takes a customer that the caller has read in this transaction.
    pub(crate) fn insert(&mut self, customer_id: String, key: CustomerKey, zone: Zone) {
        self.keys.insert(customer_id.into(), key);
        self.zones.extend((zone != Zone::default()).then_some((key, zone)));
    }

    /// Adds the customers that it lacks, and returns how many of them it had to create. Ids must
    /// have passed `check_name`.
    pub(crate) async fn ensure(&mut self, tx: &mut Tx, customer_ids: &[&str]) -> Result<usize> {
        let lacking = customer_ids.iter().copied().filter(|&id| !self.keys.contains_key(id));
        let mut new = Vec::from_iter(IndexSet::<&str>::from_iter(lacking));
        self.find(tx, &new).await?;
        new.retain(|&id| !self.keys.contains_key(id));
        if new.is_empty() {
            return Ok(0);
        }

        let rows = sqlx::query!(
            "INSERT INTO customers (customer_id, created_at, updated_at)
             SELECT id, now, now FROM business_now() now, unnest($1::text[]) id
             ON CONFLICT (customer_id) DO NOTHING RETURNING customer_id, key",
            &new as _,
        )
        .fetch_all(tx.conn())
        .await?;
        let created = rows.len();
        if created < new.len() {
            // Another transaction created some of them first.
            self.find(tx, &new).await?;
        }
        self.created.extend(rows.iter().map(|row| row.key));
        self.keys.extend(rows.into_iter().map(|row| (row.customer_id.into(), row.key)));
        Ok(created)
    }

    async fn find(&mut self, tx: &mut Tx, customer_ids: &[&str]) -> Result<()> {
        if customer_ids.is_empty() {
            return Ok(());
        }
        let rows = sqlx::query!(
            "SELECT customer_id, key, timezone FROM customers WHERE customer_id = ANY ($1)",
            customer_ids as _
        );
        for row in rows.fetch_all(tx.conn()).await? {
            self.insert(row.customer_id, row.key, row.timezone);
        }
        Ok(())
    }
}

/// Finds the customers, creating those that are new. Ids must have passed `check_name`.
pub(crate) async fn ensure(tx: &mut Tx, customer_ids: &[&str]) -> Result<CustomerKeys> {
    let mut known = CustomerKeys::default();
    known.ensure(tx, customer_ids).await?;
    Ok(known)
}

/// Also returns, as they were before, the customers whose time zone changed.
pub(crate) async fn save(
    tx: &mut Tx,
    records: &[CustomerRecord],
) -> Result<(Loaded<CustomerKey>, Locked)> {
    let checks: Vec<_> = records.iter().map(CustomerRecord::check).collect();
    let ids: Vec<&str> = records
        .iter()
        .zip(&checks)
        .filter(|(_, check)| check.is_ok())
        .map(|(record, _)| &*record.customer_id)
        .collect();
    let mut known = ensure(tx, &ids).await?;
    let new_customers = known.created.len();
    let stored = lock(tx, &known.keys()).await?;

    let mut changed = IndexMap::<CustomerKey, Customer>::new();
    let mut save_one = |record: &CustomerRecord| {
        let key = known.key(&record.customer_id)?;
        let before = changed
            .get(&key)
            .or(stored.get(key))
            .ok_or_else(|| Error::not_found("customer", &record.customer_id))?;
        let after = record.applied_to(before);
        let outcome = Outcome::of(known.created.swap_remove(&key), after != *before);
        if after != *before {
            changed.insert(key, after);
        }
        Ok((key, outcome))
    };
    let rows = records
        .iter()
        .zip(checks)
        .map(|(record, check)| check.and_then(|()| save_one(record)))
        .collect();

    update(tx, &changed).await?;
    let zone_of = |customer: Option<&Customer>| customer.map(|customer| customer.timezone);
    let moved = stored.only(|key| {
        changed.contains_key(&key) && zone_of(changed.get(&key)) != zone_of(stored.get(key))
    });
    Ok((Loaded { rows, new_customers }, moved))
}

row! {
    struct CustomerUpdate<'a> {
        key: CustomerKey,
        name: Option<&'a str>,
        timezone: Zone,
        collection_method: CollectionMethod,
        provider_customer_id: Option<&'a str>,
        payment_method_id: Option<&'a str>,
    }
}

async fn update(tx: &mut Tx, changed: &IndexMap<CustomerKey, Customer>) -> Result<()> {
    let rows: Vec<_> = changed
        .values()
        .map(|customer| CustomerUpdate {
            key: customer.key,
            name: customer.name.as_deref(),
            timezone: customer.timezone,
            collection_method: customer.collection_method,
            provider_customer_id: customer.provider_customer_id.as_deref(),
            payment_method_id: customer.payment_method_id.as_deref(),
        })
        .collect();
    let update = Unnest::new(
        "UPDATE customers c
         SET name = n.name, timezone = n.timezone, collection_method = n.collection_method,
             provider_customer_id = n.provider_customer_id, payment_method_id = n.payment_method_id,
             updated_at = (SELECT business_now())
         FROM {rows} WHERE c.key = n.key",
    );
    update.execute(tx.conn(), &rows).await.map(drop)
}

/// Only the cells that have changed are applied, so a new name does not bring back an old card.
impl Reloadable for CustomerRecord {
    const KIND: &'static str = "customer";
    const KEPT: &'static [&'static str] =
        &["name", "timezone", "collection_method", "provider_customer_id", "payment_method_id"];

    fn name(&self) -> Vec<&str> {
        vec![&self.customer_id]
    }

    fn restate(&self, changes: &Changes) -> Self {
        let text = |field, text: &Option<String>| text.clone().filter(|_| changes.includes(field));
        Self {
            customer_id: self.customer_id.clone(),
            name: text("name", &self.name),
            timezone: self.timezone.filter(|_| changes.includes("timezone")),
            collection_method: self
                .collection_method
                .filter(|_| changes.includes("collection_method")),
            provider_customer_id: text("provider_customer_id", &self.provider_customer_id),
            payment_method_id: text("payment_method_id", &self.payment_method_id),
        }
    }
}

impl CustomerRecord {
    fn check(&self) -> Result<()> {
        check_name("customer_id", &self.customer_id)?;
        for (field, text) in [
            ("name", &self.name),
            ("provider_customer_id", &self.provider_customer_id),
            ("payment_method_id", &self.payment_method_id),
        ] {
            check_name(field, text.as_ref().filter(|text| !text.is_empty()))?;
        }
        Ok(())
    }

    fn applied_to(&self, customer: &Customer) -> Customer {
        let merge = |given: &Option<String>, stored: &Option<String>| {
            given.as_ref().or(stored.as_ref()).filter(|text| !text.is_empty()).cloned()
        };
        Customer {
            name: merge(&self.name, &customer.name),
            timezone: self.timezone.unwrap_or(customer.timezone),
            collection_method: self.collection_method.unwrap_or(customer.collection_method),
            provider_customer_id: merge(&self.provider_customer_id, &customer.provider_customer_id),
            payment_method_id: merge(&self.payment_method_id, &customer.payment_method_id),
            ..customer.clone()
        }
    }
}
