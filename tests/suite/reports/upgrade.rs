//! Records from before grants had a cost get theirs by migration.

use super::cents;
use crate::model::month_end::{MONTHS, three_months};
use crate::released::release::Release;

#[test]
fn the_first_releases_months_have_their_costs_and_their_own_expiries() {
    let world = Release::named("0.1.0").upgrade().world;
    let month =
        |customer, month| world.roll_forward(&format!("--customer {customer} --month {month}"));
    // A job wrote these on 1 January and on 2 February, or has yet to.
    assert!(month("tidepool", "2026-12").iter().any(|row| row.contains("expired=500 ")));
    assert_eq!(
        month("grace-rollover", "2027-01")[0],
        "USD face added=10000 expired=8000 closing=2000"
    );
    assert_eq!(month("grace-wallet", "2027-01")[0], "USD face opening=10000 expired=10000");
    assert_eq!(
        month("card-paid", "2026-12"),
        [
            "USD face added=2300 closing=2300",
            "USD cost added=3200 closing=3200",
            "tokens face added=1000 closing=1000"
        ]
    );
    assert_eq!(month("invoiced-ended", "2027-02")[1], "USD cost added=2000 refunded=2000");
    assert_eq!(month("set-aside", "2027-03")[0], "USD face opening=10000 closing=10000");
    world.check_reports();
}

/// As the first release wrote them when its jobs ran late. Each grant is for $100 and was bought.
const LATE_EXPIRIES: &str = "
    INSERT INTO customers (customer_id, created_at, updated_at)
    VALUES ('rolled', '2026-12-01', '2026-12-01'), ('ended', '2026-12-01', '2026-12-01');
    INSERT INTO wallets (id, customer_key, ordinal, priority, currency, rate_amount, created_at, updated_at)
    SELECT md5(customer_id)::uuid, key, 1, 1, 'USD', 1, created_at, created_at
    FROM customers WHERE customer_id IN ('rolled', 'ended');
    INSERT INTO grants (id, wallet_id, customer_key, sequence, created_at, updated_at, status, kind,
                        source, priority, amount, remaining, expires_at)
    SELECT md5(label)::uuid, w.id, customer_key, sequence, at::date, at::date, state::grant_status,
           kind::grant_kind, 'manual', 50, amount, remaining, expiry::date
    FROM (VALUES ('rolled', 'a', 1, '2026-12-01', 'expired', 'purchased', 10000, 0, '2027-01-01'),
                 ('rolled', 'b', 4, '2027-02-02', 'open', 'rollover', 2000, 2000, '2027-03-01'),
                 ('ended', 'c', 1, '2026-12-01', 'expired', 'purchased', 10000, 0, '2026-12-15'))
         g (wallet, label, sequence, at, state, kind, amount, remaining, expiry)
    JOIN wallets w ON w.id = md5(wallet)::uuid;
    INSERT INTO ledger_entries (id, wallet_id, sequence, customer_key, created_at, grant_id, type, reason,
                                transaction_count, consumed_total, amount, balance_before, balance_after)
    SELECT gen_random_uuid(), g.wallet_id, e.sequence, customer_key, at::date, g.id, type::entry_type,
           reason::entry_reason, e.sequence, 0, e.amount, balance - e.amount, balance
    FROM (VALUES ('a', 1, '2026-12-01', 'CREDIT', 'GRANT', 10000, 10000),
                 ('a', 2, '2027-02-02', 'ADJUSTMENT', 'ROLLOVER', -2000, 8000),
                 ('a', 3, '2027-02-02', 'EXPIRE', 'EXPIRATION', -8000, 0),
                 ('b', 4, '2027-02-02', 'CREDIT', 'ROLLOVER', 2000, 2000),
                 ('c', 1, '2026-12-01', 'CREDIT', 'GRANT', 10000, 10000),
                 ('c', 2, '2027-02-02', 'EXPIRE', 'TERMINATION', -10000, 0))
         e (label, sequence, at, type, reason, amount, balance)
    JOIN grants g ON g.id = md5(label)::uuid";

#[test]
fn rollovers_and_terminations_that_were_written_late_count_when_their_credit_expired() {
    let world = Release::named("0.1.0").restore();
    world.sql(&format!("SET timezone = 'UTC'; {LATE_EXPIRIES}"));
    world.text("migrate");
    let costs = |customer, month| {
        world.roll_forward(&format!("--customer {customer} --month {month}")).remove(1)
    };
    assert_eq!(costs("rolled", "2026-12"), "USD cost added=10000 expired=8000 closing=2000");
    for month in ["2027-01", "2027-02"] {
        assert_eq!(costs("rolled", month), "USD cost opening=2000 closing=2000");
    }
    assert_eq!(costs("ended", "2026-12"), "USD cost added=10000 expired=10000");
    world.check_reports();
}

#[test]
fn the_migration_works_out_what_the_ledger_would_have_recorded() {
    let world = three_months(7);
    world.play(
        "wallet create chain/a --credits 3 --price-cents 100
         wallet grant chain/a --credits 1
         wallet create chain/b
         wallet transfer chain/a chain/b --credits 3
         wallet transfer chain/b chain/a --credits 2.5",
    );
    world.import(
        "interval-rules",
        "customer_id,wallet_code,interval,credits,started_at,funding,expires_with_period,rollover_max_credits
         chain,b,weekly,9,2027-03-02,paid,yes,4",
    );
    world.play("clock set 2027-03-02\njobs run interval_top_ups");
    let sale = &world.export("topups")[0]["invoice_number"];
    world.play(&format!("invoice pay {sale} --reference wire\nclock set 2027-03-10"));
    let figures = || {
        let months = MONTHS.into_iter().chain(["2027-03"]);
        Vec::from_iter(
            months.flat_map(|month| world.rows(&format!("roll-forward --month {month}"))),
        )
    };
    let prices = || {
        world.sql("SELECT price_cents::text FROM grants WHERE customer_key = (SELECT max(key) FROM customers) ORDER BY id")
    };
    let (before, settlements) = (figures(), world.export("settlements"));
    let chain = ["100", "", "", "67", "", "50", "900", "400"];
    assert_eq!(prices(), chain);

    // A price that an operator gave could not be found again, so it is left in place.
    let migration = include_str!("../../../migrations/0017_cost.sql");
    let backfill = &migration[migration.find("ALTER TABLE ledger_entries DISABLE").unwrap()..];
    world.sql(&format!(
        "DROP INDEX entries_booked_earlier;
         SET session_replication_role = replica;
         UPDATE ledger_entries SET (cost_cents, cost_currency, held_after, costs_after, booked_at)
             = (NULL, NULL, NULL, NULL, NULL);
         UPDATE invoice_settlements SET bought_cents = NULL;
         UPDATE grants SET (held, cost_remaining_cents, cost_forfeited_cents, cost_revoked_cents)
             = (0, NULL, NULL, NULL);
         UPDATE grants SET (price_cents, price_currency) = (NULL, NULL)
         WHERE coalesce(transfer_id, rollover_of, top_up_id) IS NOT NULL
            OR id IN (SELECT grant_id FROM overpayments);
         RESET session_replication_role;
         {backfill}"
    ));
    let after = figures();
    assert_eq!(prices(), chain);
    assert_eq!((after.len(), world.export("settlements")), (before.len(), settlements));
    for (before, after) in before.iter().zip(&after) {
        // The migration rounds a return afresh, where the ledger gives back what the draw took.
        let leeway = if before["basis"] == "cost" { 2 } else { 0 };
        let strayed = |name| (cents(before, name) - cents(after, name)).abs() > leeway.into();
        assert!(!super::FIGURES.into_iter().any(strayed), "{before}\n{after}");
    }
    world.check_reports();
}
