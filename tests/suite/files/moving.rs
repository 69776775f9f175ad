//! Our own exports of wallets and grants, loaded into another database.

use super::assert_mentions;
use crate::support::{World, column};

#[test]
fn wallets_and_grants_together_give_their_credit_once() {
    let (world, copy) = (World::new(), World::new());
    world.import("wallets", "customer_id,code,currency,rate_amount,credits\nacme,main,USD,2,100");
    world.import("grants", "customer_id,wallet_code,reference,credits\nacme,main,r,50");
    world.run("wallet debit acme/main --credits 30");
    for database in [&world, &copy] {
        database.file("wallets", world.text("export wallets"));
        database.file("grants", world.text("export grants"));
    }
    assert_mentions(&world.refused("import grants grants"), &["already has"]);

    let id = copy.run("import wallets wallets")["id"].take();
    let undo = format!("imports undo {}", id.as_str().unwrap());
    assert_mentions(
        &copy.refused("import grants grants"),
        &[&undo, "--ignore-column credits_balance"],
    );
    copy.run(&undo);
    copy.run("import wallets wallets --ignore-column credits_balance");
    assert_eq!(copy.run("import grants grants")["created"], 2);
    assert_eq!(copy.run("import grants grants")["unchanged"], 2);
    assert_eq!(column(&copy.export("wallets"), "credits_balance"), ["0", "120"]);
    copy.verify();
}

#[test]
fn a_frozen_wallet_arrives_frozen() {
    let (world, copy) = (World::new(), World::new());
    world.import("wallets", "customer_id,code,currency,credits\nacme,a,USD,100\nacme,b,USD,5");
    world.run("wallet freeze acme/a");
    let id = copy.import("wallets", &world.text("export wallets"))["id"].take();
    copy.import("invoices", "invoice_number,customer_id,currency,total\nA,acme,USD,50");
    assert_eq!(copy.run("settle")["amounts"]["USD"]["prepaid_cents"], "500");
    assert_eq!(column(&copy.export("wallets"), "status"), ["frozen", "active"]);
    assert_eq!(copy.run(&format!("imports undo {id}"))["taken_back_cents"]["USD"], "10000");
    copy.verify();
}

#[test]
fn wallets_without_a_code_are_neither_doubled_nor_merged() {
    let (world, copy, by_grants) = (World::new(), World::new(), World::new());
    for name in ["acme", "acme", "acme/usd"] {
        world.run(&format!("wallet create {name} --credits 100"));
    }
    for database in [&world, &copy, &by_grants] {
        database.file("wallets", world.text("export wallets"));
        database.file("grants", world.text("export grants"));
    }
    assert_mentions(&world.refused("import wallets wallets"), &["the id of a wallet"]);
    for kind in ["wallets", "grants"] {
        assert_eq!(world.run(&format!("import {kind} {kind} --skip-invalid"))["created"], 0);
    }

    copy.run("import wallets wallets");
    assert_eq!(copy.run("import wallets wallets")["unchanged"], 3);
    by_grants.run("import wallets wallets --ignore-column credits_balance");
    by_grants.run("import grants grants");
    for database in [&world, &copy, &by_grants] {
        assert_eq!(column(&database.export("wallets"), "credits_balance"), ["100"; 3]);
    }
}

/// A database that has loaded the wallets of `world`, and one that has loaded its grants.
fn copies(world: &World, format: &str) -> [World; 2] {
    let copies = [World::new(), World::new()];
    for kind in ["wallets", "grants"] {
        let export = world.expect_exit(0, &format!("export {kind} --format {format}")).stdout;
        copies.iter().for_each(|copy| _ = copy.file(kind, &export));
    }
    copies[0].run("import wallets wallets");
    copies[1].run("import wallets wallets --ignore-column credits_balance");
    copies[1].run("import grants grants");
    copies
}

#[test]
fn the_last_cent_of_a_balance_comes_across_unless_its_credits_are_edited() {
    let world = World::new();
    world.run("wallet create acme/main --credits 1000 --rate-amount 0.03");
    world.run("invoice create I --customer acme --total 10");
    world.run("settle");
    for format in ["csv", "jsonl", "xlsx"] {
        for (copy, kind) in copies(&world, format).iter().zip(["wallets", "grants"]) {
            assert_eq!(copy.run(&format!("import {kind} {kind}"))["unchanged"], 1);
            assert_eq!(column(&copy.export("wallets"), "balance_cents"), ["2000"]);
            copy.verify();
        }
    }
    let edited = World::new();
    edited.import("wallets", &world.text("export wallets").replace("666.666666", "100"));
    assert_eq!(column(&edited.export("wallets"), "balance_cents"), ["300"]);
}

#[test]
fn held_credit_is_left_out_only_if_the_user_says_so() {
    for (held, left) in [(30, "70"), (100, "0")] {
        let world = World::new();
        world.run("wallet create acme/main --credits 100");
        world.run(&format!("wallet hold acme/main --credits {held}"));
        for kind in ["wallets", "grants"] {
            let copy = World::new();
            if kind == "grants" {
                copy.file("f", world.text("export wallets"));
                copy.run("import wallets f --ignore-column credits_balance");
            }
            copy.file("f", world.text(&format!("export {kind}")));
            let flag = "--ignore-column held_credits";
            assert_mentions(
                &copy.refused(&format!("import {kind} f")),
                &["release the holds", flag],
            );
            copy.run(&format!("import {kind} f {flag}"));
            assert_eq!(column(&copy.export("wallets"), "credits_balance"), [left]);
        }
    }
}

#[test]
fn a_grant_that_has_yet_to_start_comes_across_and_one_that_has_ended_does_not() {
    let world = World::new();
    world.run("wallet create acme/main --credits 10");
    for terms in [
        "--credits 7 --expires-at 2026-12-02T00:00:00Z",
        "--credits 1000 --price-cents 80000 --effective-at 2027-02-01",
    ] {
        world.run(&format!("wallet grant acme/main {terms}"));
    }
    world.clock("2026-12-03");
    let copies = copies(&world, "csv");
    copies[0].run("import grants grants --only status=scheduled");
    world.file("grants", world.text("export grants"));
    assert_mentions(
        &world.refused("import grants grants --only status=scheduled"),
        &["already has"],
    );
    for copy in copies {
        assert_eq!(column(&copy.export("grants"), "status"), ["open", "scheduled"]);
        copy.clock("2027-02-01");
        let grants = copy.export("grants");
        assert_eq!(column(&grants, "credits_remaining"), ["10", "1000"]);
        assert_eq!(grants[1]["cost_remaining_cents"], "80000");
        copy.verify();
    }
}
