//! Holds the database, the provider and the webhook receiver against what callers were told.

use std::collections::BTreeSet;

use super::clients::{Busy, Receipts};
use crate::support::receiver::Receiver;
use crate::support::stripe::FakeStripe;
use crate::support::{World, column, eventually};

pub fn findings(
    world: &World,
    busy: &[Busy],
    receipts: &[Receipts],
    stripe: &FakeStripe,
) -> Vec<String> {
    let mut findings = Vec::new();
    for wallet in busy.iter().map(|customer| &customer.counted_wallet) {
        let expected: i64 =
            receipts.iter().filter_map(|receipts| receipts.changes.get(wallet)).sum();
        let balance = &world.run(&format!("wallet show {wallet}"))["balance_cents"];
        if balance.as_str() != Some(&expected.to_string()) {
            findings.push(format!(
                "wallet {wallet} has {balance}, and its acknowledged writes make {expected}"
            ));
        }
    }

    let stored = world.sql(
        "SELECT 'debit ' || usage_event_id FROM ledger_entries e JOIN wallets w ON w.id = e.wallet_id
         WHERE w.code = 'counted' AND usage_event_id IS NOT NULL GROUP BY usage_event_id, wallet_id, transaction_count
         UNION ALL SELECT 'wallet ' || name FROM wallets WHERE name LIKE 'storm-%'
         UNION ALL SELECT 'invoice ' || invoice_number FROM invoices WHERE invoice_number LIKE 'storm-%'
         UNION ALL SELECT 'void ' || invoice_number FROM events JOIN invoices i ON i.id::text = data ->> 'invoice_id'
         WHERE type = 'invoice.voided'
         UNION ALL SELECT 'payment ' || reference FROM invoice_settlements WHERE settlement_type = 'payment'",
    );
    findings.extend(differences(
        "acknowledged",
        receipts.iter().flat_map(|receipts| receipts.records.clone()).collect(),
        stored,
    ));

    let groups = "SELECT xmin::text FROM ledger_entries WHERE usage_event_id LIKE '%-single-%'
                  GROUP BY 1 HAVING count(DISTINCT usage_event_id) > 1";
    if world.sql(groups).is_empty() {
        findings.push("no debits were committed in a group, so that went untested".into());
    }

    let payments = stripe.payments().into_iter().filter(|payment| payment["status"] == "succeeded");
    let charged: Vec<_> = payments
        .map(|payment| {
            format!("{} {}", payment["metadata"]["top_up_id"].as_str().unwrap(), payment["amount"])
        })
        .collect();
    let granted = world.sql("SELECT top_up_id || ' ' || amount::bigint FROM grants WHERE top_up_id IS NOT NULL AND status NOT IN ('pending', 'cancelled')");
    assert!(!charged.is_empty(), "the load should have charged cards");
    findings.extend(differences("charged", charged, granted));

    findings.extend(world.sql("SELECT 'set aside: ' || set_aside_reason FROM draft_invoices WHERE set_aside_at IS NOT NULL"));
    findings
        .extend(world.sql(
            "SELECT 'a live check found ' || data FROM events WHERE type = 'ledger.mismatch'",
        ));
    let verified = world.command("verify").output().unwrap();
    findings
        .extend((!verified.status.success()).then(|| String::from_utf8(verified.stdout).unwrap()));
    findings
}

/// Each thing must be there exactly once on both sides.
fn differences(verb: &str, expected: Vec<String>, stored: Vec<String>) -> Vec<String> {
    let mut counts = std::collections::BTreeMap::<String, [usize; 2]>::new();
    for (side, things) in [expected, stored].into_iter().enumerate() {
        things.into_iter().for_each(|thing| counts.entry(thing).or_default()[side] += 1);
    }
    counts.retain(|_, counts| *counts != [1, 1]);
    counts
        .iter()
        .map(|(thing, [told, kept])| format!("{thing} was {verb} {told} times, and stored {kept}"))
        .collect()
}

pub fn await_webhooks(world: &World, receiver: &Receiver) {
    let raised =
        BTreeSet::from_iter(world.sql("SELECT id FROM events WHERE type = 'top_up.succeeded'"));
    eventually("every event to be delivered", || {
        raised.is_subset(&column(&receiver.events(), "id").into_iter().collect()).then_some(())
    });
}
