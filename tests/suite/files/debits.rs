//! `import debits`.

use serde_json::json;

use super::assert_mentions;
use super::scenario::{assert_asks, write};
use crate::support::{World, column};

/// `acme/main` is the default wallet in USD, and a credit of `acme/api` is worth 2.
fn world() -> World {
    let world = World::new();
    let wallets = "customer_id,code,currency,credits,rate_amount,priority\nacme,main,USD,100,1,1\nacme,api,USD,50,2,2";
    world.import("wallets", wallets);
    world
}

fn balances(world: &World) -> Vec<String> {
    column(&world.export("wallets"), "credits_balance")
}

#[test]
fn each_event_is_debited_once_however_it_arrives() {
    let mut world = world();
    world.set("import.batch_size", 2);
    let api = world.run("wallet show acme/api")["id"].take();
    world.run("wallet debit acme/main --credits 1 --usage-event-id e1");
    let file = format!(
        "usage_event_id,customer_id,wallet_code,wallet_id,currency,credits,feature_id
         e1,acme,,,USD,1,
         e2,acme,,,USD,2.5,render
         e3,acme,api,,,3,
         e4,,,{},,4,
         e2,acme,main,,,2.5,render",
        api.as_str().unwrap()
    );
    write(&world, &file);
    assert_eq!(world.run("import debits f --dry-run")["created"], 3);
    assert_eq!(balances(&world), ["99", "50"]);
    let report = world.run("import debits f");
    assert_eq!([&report["created"], &report["unchanged"]], [3, 2]);
    assert_eq!(report["read_cents"], json!({"USD": "2000"}));
    assert_eq!(world.run("import debits f")["unchanged"], 5);
    world.run("wallet debit acme/api --credits 3 --usage-event-id e3");
    assert_eq!(balances(&world), ["96.5", "43"]);
    assert_mentions(&world.refused(&format!("imports undo {}", report["id"])), &["wallet reverse"]);
    world.verify();
}

#[test]
fn a_refused_debit_is_a_bad_row_and_leaves_its_event_free() {
    let world = world();
    write(
        &world,
        "Event ID,Customer,Currency,Credits,Status
         a,acme,USD,60,ok
         b,acme,USD,60,ok
         a,acme,USD,1,ok
         ,acme,USD,1,ok
         c,acme,EUR,1,ok
         d,acme,USD,-1,ok
         e,acme,USD,9,failed
         f,acme,USD,30,ok",
    );
    assert_mentions(&world.refused("import debits f"), &["5 of 8"]);
    assert_eq!(balances(&world), ["100", "50"]);
    let report = world.run("import debits f --skip-invalid");
    assert_eq!(column(report["errors"].as_array().unwrap(), "line"), ["3", "4", "5", "6", "7"]);
    assert_eq!(
        (balances(&world), &report["passed_over"]),
        (vec!["10".into(), "50".into()], &json!({"voided": 1}))
    );
    world.run("wallet top-up acme/main --credits 50");
    assert_eq!(world.run("import debits f --skip-invalid")["created"], 1);
    assert_eq!(balances(&world), ["0", "50"]);
    world.verify();
}

#[test]
fn a_file_of_debits_is_not_guessed_at() {
    let world = world();
    let start = "Event ID,Customer,Currency";
    let cases: [(&str, &[&str]); 6] = [
        ("Credits,Idempotency Key\na,acme,USD,1,k", &["100 USD"; 2]),
        ("Credits,Line\na,acme,USD,1,1\na,acme,USD,1,2", &["200 USD"]),
        ("Credits,Wallet Name\na,acme,USD,1,api", &["200 USD", "100 USD"]),
        ("Credits,Refunded\na,acme,USD,9,4", &["500 USD", "900 USD"]),
        ("Amount,Quantity\na,acme,USD,9,4", &["400 USD", "900 USD"]),
        ("Credits,Type\na,acme,USD,1,usage\nb,acme,USD,20,Top-up", &["100 USD", "2100 USD"]),
    ];
    for (rest, expected) in cases {
        assert_asks(&world, "import debits", &[(&format!("{start},{rest}"), expected)]);
    }
    for (rest, cause) in [
        ("Wallet,Amount\na,acme,USD,api,9", "may be money or credits"),
        ("Wallet,Credits\na,acme,USD,api,$9", "may be money or credits"),
        ("Wallet,Credits\na,acme,EUR,main,9", "its wallet is in USD"),
    ] {
        write(&world, &format!("{start},{rest}"));
        assert_mentions(&world.refused("import debits f --skip-invalid"), &[cause]);
    }
    write(&world, r#"{"event_id": "a ", "customer": "acme", "currency": "USD", "credits": 1}"#);
    assert_mentions(&world.refused("import debits f"), &["no space around it"]);
    assert_eq!(balances(&world), ["100", "50"]);
    write(
        &world,
        &format!("{start},Credits,Tokens\na,acme,USD,1,900\nb,acme,USD,2,70\nTotal,,,3,970"),
    );
    assert_eq!(world.run("import debits f")["passed_over"], json!({"total": 1}));
}

#[test]
fn an_event_is_not_debited_again_after_its_wallet_is_undone_and_loaded_anew() {
    for (code, currency) in [("Main", "USD"), ("main", "USD"), ("Main", "EUR"), ("eur", "EUR")] {
        let world = World::new();
        let wallets = |row: &str| {
            world.import("wallets", &format!("customer_id,code,currency,priority,credits\n{row}"))
        };
        let id_of = |code: &str| {
            world.run(&format!("wallet show acme/{code}"))["id"].as_str().unwrap().to_owned()
        };
        let debit = |rows: &str| {
            let heading = "usage_event_id,customer_id,wallet_id,wallet_code,currency,credits";
            let report = world.import("debits", &format!("{heading}\n{rows}"));
            json!([report["created"], report["unchanged"]])
        };
        let first = wallets("acme,Main,USD,1,100");
        wallets("acme,other,USD,2,50");
        let old = id_of("Main");
        debit("e1,acme,,Main,,30");
        let reply = world.run("wallet debit acme/Main --credits 1 --key k1");
        world.run(&format!("imports undo {}", first["id"]));
        assert_eq!(debit("e1,acme,,Main,,30"), json!([0, 1]));

        wallets(&format!("acme,{code},{currency},1,100"));
        let (new, renamed) = (id_of(code), format!("Main (undone {})", &old[24..]));
        for wallet in [
            format!(",{code},"),
            format!(",{code},{currency}"),
            format!(",,{currency}"),
            format!("{new},,"),
            format!("{new},{code},{currency}"),
            format!("{old},{renamed},USD"),
        ] {
            assert_eq!(debit(&format!("e1,acme,{wallet},30")), json!([0, 1]), "{wallet}");
        }
        let command = format!("wallet debit acme/{code} --credits");
        assert_eq!(world.run(&format!("{command} 1 --key k1")), reply);
        world.run(&format!("{command} 30 --usage-event-id e1"));
        let (api, route) = (world.api(), format!("/v1/wallets/{new}/debit"));
        api.post(&route, json!({"credits": 30, "usage_event_id": "e1"})).ok();
        assert_mentions(&world.refused(&format!("{command} 31 --usage-event-id e1")), &["e1"]);

        // Another event is new, and so is the same one in a wallet that replaced nothing.
        assert_eq!(debit(&format!("e2,acme,{new},,,5\ne1,acme,,other,,30")), json!([2, 0]));
        let mut balances = balances(&world);
        balances.sort();
        assert_eq!(balances, ["0", "20", "95"]);
        world.verify();
    }
}

/// Loads wallets of `acme`, and gives the command that undoes that.
fn load_wallets(world: &World, codes: &[&str]) -> String {
    let rows = String::from_iter(codes.iter().map(|code| format!("\nacme,{code},USD,100")));
    let report = world.import("wallets", &format!("customer_id,code,currency,credits{rows}"));
    format!("imports undo {}", report["id"])
}

/// Sends an event, and says whether it was debited.
fn is_new(world: &World, event: &str, code: &str) -> bool {
    let file = format!("usage_event_id,customer_id,wallet_code,credits\n{event},acme,{code},1");
    world.import("debits", &file)["created"] == 1
}

#[test]
fn an_undone_wallet_passes_its_events_only_to_the_wallets_that_replace_it() {
    let world = World::new();
    let (wallets, is_new) =
        (|codes| load_wallets(&world, codes), |event, code| is_new(&world, event, code));
    let undo = wallets(&["mian", "images"]);
    world.run("wallet create acme/mian+ --currency USD --credits 100");
    assert!(is_new("e1", "mian") && is_new("e2", "images"));
    world.run(&undo);
    assert!(is_new("e1", "mian+"));
    world.run(&wallets(&["main", "images"]));
    wallets(&["main", "images"]);
    assert!(!is_new("e1", "main") && !is_new("e2", "images"));
    assert!(is_new("e2", "main") && is_new("e1", "images"));
    world.verify();
}

#[test]
fn an_event_stays_debited_when_an_earlier_code_comes_back() {
    let world = World::new();
    world.run(&load_wallets(&world, &["main"]));
    let undo = load_wallets(&world, &["prepaid"]);
    assert!(is_new(&world, "e1", "prepaid"));
    world.run(&undo);
    load_wallets(&world, &["main"]);
    assert!(!is_new(&world, "e1", "main"));

    world.clock("2026-12-02");
    world.run("wallet create acme/prepaid --currency EUR");
    assert!(!is_new(&world, "e1", "main"));
}

#[test]
fn a_wallet_that_outlives_an_undo_passes_on_only_its_earlier_events() {
    for corrected in [&["main"][..], &["mian"]] {
        let world = World::new();
        let undo = load_wallets(&world, &["mian"]);
        assert!(is_new(&world, "before", "mian"));
        world.run("wallet grant acme/mian --credits 5");
        assert_eq!(world.run(&undo)["wallets_kept"], 1);
        assert!(is_new(&world, "after", "mian"));

        load_wallets(&world, corrected);
        assert!(!is_new(&world, "before", corrected[0]) && !is_new(&world, "after", "mian"));
        if corrected == ["main"] {
            assert!(is_new(&world, "after", "main"));
            world.run("wallet terminate acme/mian");
            assert!(!is_new(&world, "before", "main"));
        } else {
            load_wallets(&world, &["other"]);
            assert!(is_new(&world, "before", "other"));
        }
        world.verify();
    }
}

#[test]
fn a_row_with_no_real_id_or_with_two_different_wallets_debits_nothing() {
    let world = world();
    let api = world.run("wallet show acme/api")["id"].take();
    let api = api.as_str().unwrap();
    for (row, problem) in [
        ("N/A,acme,,main,1".into(), "stands for an empty cell"),
        ("-,acme,,main,1".into(), "stands for an empty cell"),
        ("NaN,acme,,main,1".into(), "stands for an empty cell"),
        ("undefined,acme,,main,1".into(), "stands for an empty cell"),
        ("<NA>,acme,,main,1".into(), "stands for an empty cell"),
        ("(null),acme,,main,1".into(), "stands for an empty cell"),
        (format!("e1,acme,{api},main,1"), "its wallet_id is that of another"),
    ] {
        write(&world, &format!("usage_event_id,customer_id,wallet_id,wallet_code,credits\n{row}"));
        assert_mentions(&world.refused("import debits f"), &[problem]);
    }
    assert_eq!(balances(&world), ["100", "50"]);
    write(&world, &format!("usage_event_id,wallet_id,wallet_code,credits\ne1,{api},api,1"));
    assert_eq!(world.run("import debits f")["created"], 1);
}
