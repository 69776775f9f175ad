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
fn held_credit_and_the_last_cent_of_a_balance_come_across() {
    let world = World::new();
    for command in [
        "wallet create a/main --credits 100 --price-cents 8000",
        "wallet hold a/main --credits 30",
        "wallet create b/main --credits 50 --price-cents 5000",
        "wallet hold b/main --credits 50",
        "wallet create c/main --credits 1000 --rate-amount 0.03",
        "invoice create I --customer c --total 10",
        "settle",
        "wallet hold c/main --credits 7",
    ] {
        world.run(command);
    }
    for format in ["csv", "jsonl", "xlsx"] {
        let [by_wallets, by_grants] = copies(&world, format);
        for copy in [&by_wallets, &by_grants] {
            assert_eq!(column(&copy.export("wallets"), "balance_cents"), ["10000", "5000", "2000"]);
            copy.verify();
        }
        assert_eq!(by_wallets.run("import wallets wallets")["unchanged"], 3);
        assert_eq!(by_grants.run("import grants grants")["unchanged"], 3);
        let costs = column(&by_grants.export("grants"), "cost_remaining_cents");
        assert_eq!(costs, ["8000", "5000", "null"]);
    }
}

#[test]
fn a_grant_that_has_yet_to_start_comes_across_and_one_that_has_ended_does_not() {
    let world = World::new();
    for command in [
        "wallet create acme/main --credits 10",
        "wallet debit acme/main --credits 10",
        "wallet grant acme/main --credits 7 --expires-at 2026-12-02T00:00:00Z",
        "wallet grant acme/main --credits 1000 --price-cents 80000 --effective-at 2027-02-01",
        "clock set 2026-12-03",
    ] {
        world.run(command);
    }
    let [_, copy] = copies(&world, "csv");
    assert_eq!(column(&copy.export("grants"), "status"), ["scheduled"]);
    copy.clock("2027-02-01");
    let grants = copy.export("grants");
    let started = ["credits_remaining", "cost_remaining_cents"].map(|it| &grants[0][it]);
    assert_eq!(started, ["1000", "80000"]);
    copy.verify();
}
