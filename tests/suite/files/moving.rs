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
