//! Stores customers, and keeps their rules in step with a new time zone.

use super::records::upsert;
use crate::billing::customers::{self, CustomerRecord};
use crate::billing::ledger::Books;
use crate::platform::db::{Loaded, Record, Tx};
use crate::types::calendar::GivenTime;
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// A rule that has served a period goes on from that period's end. Any other starts afresh.
impl Record for CustomerRecord {
    type Id = CustomerKey;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<CustomerKey>> {
        let (loaded, as_they_were) = customers::save(tx, records).await?;
        if as_they_were.is_empty() {
            return Ok(loaded);
        }
        let moved = customers::lock(tx, &as_they_were.keys()).await?;
        // Periods that have already started belong to the old zone.
        let books = Books::open(tx, as_they_were).await?;
        let mut rules = Vec::new();
        for customer in moved.iter() {
            let wallets = books.wallets_of(customer.key).iter();
            let running = wallets
                .flat_map(|wallet| wallet.rules())
                .filter(|rule| rule.next_period_at.is_some());
            for mut rule in running.cloned() {
                if let Some(date) = rule.started_on {
                    rule.started_at = GivenTime::start_of(date).in_zone(customer.timezone);
                }
                if rule.served_until.is_none() {
                    rule.schedule_from(rule.updated_at, customer.timezone);
                }
                rules.push(rule);
            }
        }
        books.save(tx).await?;
        upsert(tx, &rules.iter().collect::<Vec<_>>()).await?;
        Ok(loaded)
    }
}
