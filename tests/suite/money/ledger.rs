//! Credit in and out of a wallet, and the ledger behind it.

use super::lines;
use crate::support::World;

#[test]
fn each_entry_of_a_unit_wallet_starts_where_the_last_ended() {
    let world = World::new();
    assert!(
        world
            .refused("wallet create acme/ai --currency ai-credits")
            .contains("defined credit currency")
    );
    world.import("currencies", "slug,name\nai-credits,AI credits");
    world.create("ai --currency ai-credits");
    for step in [
        "top-up --credits 1000",
        "debit --credits 120",
        "top-up --credits 200",
        "debit --credits 80",
    ] {
        world.run(&format!("wallet {step} acme/ai"));
    }
    let chain = lines(&world.export("ledger"), &["sequence", "balance_before", "balance_after"]);
    assert_eq!(chain, ["1 0 1000", "2 1000 880", "3 880 1080", "4 1080 1000"]);
    assert_eq!(
        lines(&world.export("wallets"), &["balance_cents", "consumed_credits"]),
        ["null 200"]
    );
}

#[test]
fn the_database_refuses_to_change_history() {
    let world = World::new();
    world.create("main --credits 5");
    for table in ["ledger_entries", "invoice_settlements"] {
        for statement in [
            format!("UPDATE {table} SET customer_key = 0"),
            format!("DELETE FROM {table}"),
            format!("TRUNCATE {table}"),
        ] {
            assert!(
                world.try_sql(&statement).unwrap_err().to_string().contains("is refused"),
                "{statement}"
            );
        }
    }
    for parent in ["customers", "wallets", "grants", "invoices"] {
        assert!(
            world
                .try_sql(&format!("DELETE FROM {parent}"))
                .unwrap_err()
                .to_string()
                .contains("is refused")
        );
    }
}

#[test]
fn credits_are_rounded_and_must_then_be_above_zero_and_within_the_limit() {
    let world = World::new();
    world.create("main");
    assert_eq!(
        world.run("wallet top-up acme/main --credits 17.9699999999999988631316")["credits_balance"],
        "17.97"
    );
    for (credits, cause) in [
        ("0.0000005", "above 0"),
        ("-1", "above 0"),
        ("1e12", "too large"),
        ("999999999999", "limit"),
    ] {
        assert!(
            world.refused(&format!("wallet top-up acme/main --credits {credits}")).contains(cause),
            "{credits}"
        );
    }
}

#[test]
fn a_repeated_request_takes_effect_once_and_gives_its_first_result() {
    let world = World::new();
    world.create("main");
    let top_up = "wallet top-up acme/main --credits 10 --key k";
    assert_eq!(world.all_at_once(vec![top_up.into(); 6]), [true; 6]);
    world.run("wallet debit acme/main --credits 10");

    assert_eq!(world.run(top_up)["credits_balance"], "10");
    assert_eq!(world.balances(), ["0"]);
    assert!(
        world.refused("wallet top-up acme/main --credits 11 --key k").contains("other content")
    );
}

#[test]
fn a_usage_event_is_debited_once_even_when_it_emptied_the_wallet() {
    let world = World::new();
    world.create("main --credits 10");
    assert!(
        world
            .refused("wallet debit acme/main --credits 10.000001 --usage-event-id e")
            .contains("insufficient")
    );
    for _ in 0..2 {
        world.run("wallet debit acme/main --credits 10 --usage-event-id e --feature-id search");
    }
    assert!(
        world
            .refused("wallet debit acme/main --credits 1 --usage-event-id e")
            .contains("other content")
    );
    assert_eq!(
        lines(&world.export("ledger")[1..], &["amount", "usage_event_id", "feature_id"]),
        ["-1000 e search"]
    );
}

#[test]
fn debits_at_once_never_overdraw() {
    let world = World::new();
    world.create("main --credits 10");
    let succeeded = world.all_at_once(vec!["wallet debit acme/main --credits 3".into(); 8]);
    assert_eq!(succeeded.iter().filter(|&&ok| ok).count(), 3);
    assert_eq!(world.balances(), ["1"]);
    world.verify();
}

#[test]
fn a_transfer_keeps_value_across_rates() {
    let world = World::new();
    world.create("two --rate 2 --credits 11");
    world.create("half --rate 0.5");
    world.create("three --rate 3");
    world.run("wallet transfer acme/two acme/half --credits 10");
    world.run("wallet transfer acme/two acme/three --credits 1");

    let wallets =
        lines(&world.export("wallets"), &["credits_balance", "balance_cents", "consumed_credits"]);
    assert_eq!(wallets, ["0 0 0", "40 2000 0", "0.666666 200 0"]);
    world.verify();
}

#[test]
fn transferred_credit_keeps_its_kind_and_its_earliest_expiry() {
    let world = World::new();
    world.create("source --expiration-at 2027-03-01T00:00:00Z");
    world.run("wallet create other/target");
    world.run("wallet grant acme/source --credits 1 --kind plan --expires-at 2027-02-01T00:00:00Z");
    world.run("wallet grant acme/source --credits 5 --kind purchased");
    world.run("wallet transfer acme/source other/target --credits 3");

    let arrived = lines(&world.export("grants")[2..], &["kind", "credits", "expires_at"]);
    assert_eq!(arrived, ["plan 1 2027-02-01T00:00:00Z", "purchased 2 2027-03-01T00:00:00Z"]);
}

#[test]
fn a_transfer_that_would_bend_a_rule_is_refused() {
    let world = World::new();
    for wallet in [
        "usage --credits 5 --applies-to usage",
        "any --credits 5",
        "both --applies-to usage,seats",
        "euro --currency EUR",
        "cold",
    ] {
        world.create(wallet);
    }
    world.run("wallet freeze acme/cold");
    for (from, to, cause) in [
        ("usage", "any", "widen"),
        ("usage", "both", "widen"),
        ("any", "euro", "one currency"),
        ("any", "any", "different"),
        ("any", "cold", "frozen"),
        ("both", "usage", "insufficient"),
    ] {
        assert!(
            world
                .refused(&format!("wallet transfer acme/{from} acme/{to} --credits 1"))
                .contains(cause),
            "{from} to {to}"
        );
    }
    world.run("wallet transfer acme/any acme/usage --credits 1");
}

#[test]
fn opposite_transfers_at_once_all_go_through() {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\na,w,USD,10\nb,w,USD,10");
    let commands = ["a/w b/w", "b/w a/w"]
        .repeat(4)
        .into_iter()
        .map(|pair| format!("wallet transfer {pair} --credits 1"));
    assert_eq!(world.all_at_once(commands), [true; 8]);
    assert_eq!(world.balances(), ["10", "10"]);
}

#[test]
fn an_adjustment_goes_either_way_and_records_its_note() {
    let world = World::new();
    world.create("main --credits 5");
    world.run("wallet adjust acme/main --credits 2 --note goodwill");
    world.run("wallet adjust acme/main --credits -6 --note 'granted twice'");
    assert!(
        world.refused("wallet adjust acme/main --credits -2 --note more").contains("insufficient")
    );
    assert!(world.refused("wallet adjust acme/main --credits 1 --note ' '").contains("note"));

    let entries = lines(&world.export("ledger")[1..], &["type", "amount", "note"]);
    assert_eq!(
        entries,
        [
            "ADJUSTMENT 200 goodwill",
            "ADJUSTMENT -500 granted twice",
            "ADJUSTMENT -100 granted twice"
        ]
    );
    assert_eq!(world.wallet("main")["consumed_credits"], "0");
}

#[test]
fn a_frozen_wallet_keeps_its_balance_and_does_nothing_with_it() {
    let world = World::new();
    world.create("main --credits 5");
    world.run("wallet freeze acme/main");
    for command in ["debit", "hold", "top-up", "grant"] {
        assert!(
            world.refused(&format!("wallet {command} acme/main --credits 1")).contains("is frozen")
        );
    }
    assert_eq!(world.run("wallet unfreeze acme/main")["credits_balance"], "5");
    world.run("wallet debit acme/main --credits 1");
}

#[test]
fn termination_releases_holds_forfeits_the_rest_and_is_final() {
    let world = World::new();
    world.create("main --credits 5");
    world.import("interval-rules", "customer_id,wallet_code,interval,credits\nacme,main,daily,1");
    world.run("wallet hold acme/main --credits 2");
    world.run("wallet terminate acme/main");
    world.run("wallet terminate acme/main");

    assert_eq!(world.entries(), ["CREDIT 500", "HOLD -200", "RELEASE 200", "EXPIRE -500"]);
    assert!(world.wallet("main")["interval_rules"][0]["next_period_at"].is_null());
    assert_eq!(world.events_of("wallet.terminated").len(), 1);
    for command in ["unfreeze", "top-up --credits 1", "update --name x"] {
        assert!(world.refused(&format!("wallet {command} acme/main")).contains("is terminated"));
    }
    world.verify();
}

#[test]
fn terminated_wallets_do_not_count_toward_the_limit() {
    let mut world = World::new();
    world.set("wallets.max_per_customer", 1);
    world.create("first");
    assert!(world.refused("wallet create acme/second").contains("at most 1 wallets"));
    world.run("wallet terminate acme/first");
    assert!(world.refused("wallet create acme/first").contains("already used"));
    world.create("second");
}

#[test]
fn a_clock_with_data_behind_it_only_moves_forward() {
    let world = World::new();
    world.clock("2020-01-01");
    world.create("main");
    assert!(world.refused("clock set 2019-12-31").contains("only moves forward"));
}
