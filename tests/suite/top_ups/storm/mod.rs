//! A thousand top-ups and more, with every fault at once. Workers are killed in mid-call, one of
//! them has the wrong key, and callers change rules and buy credit all the while.

mod callers;
mod corrections;

use std::collections::{BTreeMap, BTreeSet};
use std::process::{Child, Stdio};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use self::callers::Callers;
use super::Shop;
use crate::support::eventually;
use crate::support::stripe::Fault;

const SEED: u64 = 20_261_201;
const CUSTOMERS: usize = 280;
const CAP_CENTS: i64 = 9000;
/// The clock of each round. Between days the provider forgets its keys.
const ROUNDS: [&str; 8] = ["0m", "11m", "2h", "3h", "2d", "2d 11m", "2d 9h", "4d"];
const JOBS: [&str; 4] =
    ["threshold_top_ups", "sweep_top_ups", "threshold_top_ups", "sweep_top_ups"];

#[test]
fn every_charge_is_granted_exactly_once_whatever_goes_wrong() {
    let shop = Shop::invoicing("0");
    load_files(&shop);
    let (api, _) = shop.portal();
    let mut callers = Callers::new(&shop, &api);

    let mut random = StdRng::seed_from_u64(SEED);
    shop.stripe.set_chaos(move |request| {
        // Only a worker is killed when it stalls.
        let is_worker = !request.headers["authorization"].ends_with("fake");
        match (request.call, random.random_range(0..100)) {
            (_, 0..2) => Some(Fault::LoseRequest),
            (_, 2..6) => Some(Fault::LoseReply),
            (_, 6..9) => Some(Fault::Answer(429)),
            ("create", 9) => Some(Fault::Answer(409)),
            ("create", roll @ 10..12) => Some(Fault::Save500 { charged: roll == 10 }),
            ("create", roll @ 12..14) if is_worker => Some(Fault::Stall { charged: roll == 12 }),
            ("create", 14) => Some(Fault::Answer(401)),
            ("refund", 9..30) => Some(Fault::LoseReply),
            ("refund", 30..40) => Some(Fault::LoseRequest),
            ("read", 9..20) => Some(Fault::Answer(404)),
            _ => None,
        }
    });
    let (mut kills, mut corrected, mut operator) = (0, 0, StdRng::seed_from_u64(SEED));
    for (round, time) in ROUNDS.into_iter().enumerate() {
        shop.at(time);
        if time.ends_with('d') {
            shop.stripe.forget_keys();
            finish_processing(&shop);
        }
        load_files(&shop);
        import_each(&shop, "invoices", "invoice_number,currency,total", |n| {
            format!("INV-{round}-{n},USD,20")
        });
        shop.text("settle");
        if round % 3 == 1 {
            sweep_with_the_wrong_key(&shop);
        }
        std::thread::scope(|scope| {
            scope.spawn(|| callers.act(&shop));
            scope
                .spawn(|| corrected += corrections::correct_at_random(&shop, &mut operator, round));
            kills += work_and_kill(&shop);
        });
    }

    shop.stripe.clear_faults();
    callers.turn_everything_off();
    shop.sql(
        "UPDATE auto_top_up_rules SET enabled = false; UPDATE wallets SET wake_at_or_below = NULL",
    );
    for time in ["4d 7h", "6d"] {
        finish_processing(&shop);
        shop.at(time).sweep();
    }
    assert!(kills >= 10, "only {kills} workers were killed");
    assert!(corrected >= 30, "only {corrected} corrections were accepted");
    corrections::assert_value_is_conserved(&shop);
    callers.assert_every_top_up_was_asked_for(&shop);
    assert_dead_cards_were_left_alone(&shop);
    assert_money_that_went_back_took_its_credit(&shop);
    assert_books_match_the_provider(&shop, &callers);
}

/// The same files every time, as a nightly job would load them.
fn load_files(shop: &Shop) {
    let header = "collection_method,provider_customer_id,payment_method_id";
    import_each(shop, "customers", header, |n| {
        let cards = ["declined", "authenticate", "processing", "stolen", "missing"];
        format!("charge_automatically,cus_{n},pm_{}", cards.get(n % 30).unwrap_or(&"visa"))
    });
    import_each(shop, "wallets", "code,currency,priority", |_| "main,USD,5".into());
    let header = "wallet_code,threshold_credits,credits,monthly_charge_limit_cents,enabled,locked";
    import_each(shop, "auto-topups", header, |n| {
        let cap = if is_capped(n) { CAP_CENTS.to_string() } else { String::new() };
        format!("main,5,20,{cap},true,{}", is_capped(n))
    });
}

/// It reaches the charges that are open, and the rules of a few customers.
fn sweep_with_the_wrong_key(shop: &Shop) {
    let checks = (5..10).map(|n| format!(r#"threshold_top_ups --args '{{"customer_id": "{n}"}}'"#));
    for job in checks.chain(["sweep_top_ups --set top_ups.breaker_limit=0".into()]) {
        shop.text(&format!("jobs run {job} --set stripe.secret_key=sk_test_other_fake"));
    }
}

fn assert_dead_cards_were_left_alone(shop: &Shop) {
    let mut tries = BTreeMap::new();
    for payment in shop.stripe.payments() {
        let card = payment["payment_method"].as_str().unwrap_or_default().to_owned();
        let is_automatic = payment["amount"].as_i64().unwrap() % 100 == 0;
        if is_automatic && ["pm_declined", "pm_stolen"].contains(&&*card) {
            *tries.entry((payment["customer"].to_string(), card)).or_insert(0) += 1;
        }
    }
    assert!(tries.len() >= 10, "{tries:?}");
    for ((customer, card), count) in tries {
        assert!(count <= if card == "pm_stolen" { 1 } else { 3 }, "{customer} {card}: {count}");
    }
}

/// Every purchase here is worth its price, so cents of money and of credit compare directly.
fn assert_money_that_went_back_took_its_credit(shop: &Shop) {
    let (refunds, disputes) = (shop.stripe.refunds(), shop.stripe.disputes());
    let mut expected = BTreeMap::new();
    for payment in shop.stripe.payments() {
        let id = payment["id"].as_str().unwrap();
        let is_disputed =
            disputes.iter().any(|it| it["payment_intent"] == id && it["status"] != "won");
        let gone = if is_disputed {
            payment["amount"].as_i64().unwrap()
        } else {
            shop.stripe.refunded(id)
        };
        expected.extend((gone > 0).then(|| (id.to_owned(), format!("{id} {gone}"))));
    }
    let revoked = shop.sql(
        "SELECT c.payment_id || ' ' || trim_scale(g.revoked) FROM grants g
         JOIN charges c ON c.top_up_id = g.top_up_id WHERE g.revoked > 0 ORDER BY c.payment_id",
    );
    assert_eq!(revoked, Vec::from_iter(expected.into_values()));

    let ours: Vec<_> =
        refunds.iter().filter_map(|it| it["metadata"]["refund_id"].as_str()).collect();
    assert_eq!(BTreeSet::from_iter(&ours).len(), ours.len());
    assert!(!ours.is_empty() && refunds.len() > ours.len() && disputes.len() >= 5, "{refunds:?}");
    assert_eq!(shop.sql("SELECT count(*) FROM refunds WHERE status = 'pending'"), ["0"]);
}

fn is_capped(customer: usize) -> bool {
    customer.is_multiple_of(4)
}

fn import_each(shop: &Shop, kind: &str, header: &str, row: impl Fn(usize) -> String) {
    let rows: String = (0..CUSTOMERS).map(|n| format!("{n},{}\n", row(n))).collect();
    shop.import(kind, &format!("customer_id,{header}\n{rows}"));
}

fn finish_processing(shop: &Shop) {
    let processing = shop.stripe.payments().into_iter().filter(|p| p["status"] == "processing");
    for (number, payment) in processing.enumerate() {
        shop.stripe.set_status(&payment["id"], ["succeeded", "canceled"][number % 2]);
    }
}

/// Runs the jobs side by side to their end. One whose call stalls is killed, and started again.
fn work_and_kill(shop: &Shop) -> usize {
    let mut kills = 0;
    let start = |job: &str, number: usize| -> (String, Child) {
        let key = format!("sk_test_{job}_{number}");
        let mut command = shop.command(&format!("jobs run {job}"));
        command.env("DRAWDOWN_STRIPE__SECRET_KEY", &key).env("DRAWDOWN_TOP_UPS__CONCURRENCY", "3");
        (format!("Bearer {key}"), command.stdout(Stdio::null()).spawn().unwrap())
    };
    let mut workers: Vec<_> = JOBS.iter().enumerate().map(|(n, job)| start(job, n)).collect();
    eventually("the workers to finish", || {
        let stalled = shop.stripe.stalled();
        for (worker, job) in
            workers.iter_mut().zip(JOBS).filter(|((key, _), _)| stalled.contains(key))
        {
            worker.1.kill().unwrap();
            worker.1.wait().unwrap();
            kills += 1;
            *worker = start(job, JOBS.len() + kills);
        }
        let exits: Option<Vec<_>> = workers.iter_mut().map(|w| w.1.try_wait().unwrap()).collect();
        exits.map(|exits| assert!(exits.iter().all(|exit| exit.success())))
    });
    kills
}

fn assert_books_match_the_provider(shop: &Shop, callers: &Callers) {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let cents = |value: &Value| text(value).parse::<i64>().unwrap();
    assert!(shop.export("topups").iter().all(|attempt| attempt["status"] != "pending"));
    let top_ups = shop.top_ups();
    let outcomes: BTreeSet<_> = shop.outcomes().into_iter().collect();
    for outcome in [
        "failed authentication_required",
        "failed card_declined",
        "failed not_found_at_provider",
        "failed resource_missing",
        "skipped monthly_cap_reached",
    ] {
        assert!(outcomes.contains(outcome), "no top-up ended as {outcome}");
    }

    // A list and not a set, so that a second payment for one top-up shows.
    let mut paid = shop.stripe.payments();
    paid.retain(|payment| payment["status"] == "succeeded");
    let mut charged: Vec<_> = paid
        .iter()
        .map(|p| (text(&p["metadata"]["top_up_id"]), text(&p["id"]), p["amount"].as_i64().unwrap()))
        .collect();
    let mut succeeded: Vec<_> = top_ups
        .iter()
        .filter(|top_up| top_up["status"] == "succeeded")
        .map(|t| (text(&t["id"]), text(&t["payment_id"]), cents(&t["charge_amount_cents"])))
        .collect();
    charged.sort();
    succeeded.sort();
    assert!(charged.len() >= 1000, "only {} charges", charged.len());
    let unmatched = charged.iter().filter(|charge| succeeded.binary_search(charge).is_err());
    assert!(charged == succeeded, "not granted: {:?}", Vec::from_iter(unmatched));

    // Every package here is worth its price, so each cent of credit is a cent paid or given.
    let (mut paid_or_given, mut credited_to) = (callers.gifts(), BTreeMap::new());
    for payment in &paid {
        let customer = text(&payment["customer"]).replace("cus_", "");
        *paid_or_given.entry(customer).or_insert(0) += payment["amount"].as_i64().unwrap();
    }
    let is_new_credit = |entry: &&Value| {
        entry["type"] == "CREDIT"
            && ["GRANT", "PURCHASE", "PACKAGE_PURCHASE"].contains(&&*text(&entry["reason"]))
    };
    for entry in shop.export("ledger").iter().filter(is_new_credit) {
        *credited_to.entry(text(&entry["customer_id"])).or_insert(0) += cents(&entry["amount"]);
    }
    assert_eq!(paid_or_given, credited_to);

    let mut by_rules = BTreeMap::new();
    for top_up in
        top_ups.iter().filter(|it| it["status"] == "succeeded" && it["trigger_source"] == "auto")
    {
        *by_rules.entry(text(&top_up["customer_id"])).or_insert(0) +=
            cents(&top_up["charge_amount_cents"]);
    }
    for (customer, total) in by_rules {
        assert!(!is_capped(customer.parse().unwrap()) || total <= CAP_CENTS, "{customer}: {total}");
    }
    shop.verify();
}
