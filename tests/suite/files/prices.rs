//! What the credit in a file of wallets or grants cost.

use super::assert_mentions;
use super::scenario::write;
use crate::support::{World, column};

/// The newest grant, as its kind, credits, price and the price's currency.
fn newest(world: &World) -> String {
    let grant = world.export("grants").pop().unwrap();
    let fields = ["kind", "credits", "price_cents", "price_currency"];
    Vec::from_iter(fields.iter().filter_map(|field| grant[field].as_str())).join(" ")
}

#[test]
fn a_price_goes_with_the_share_of_its_credit_that_is_left() {
    let world = World::new();
    world.import("currencies", "slug\ntokens");
    world
        .import("wallets", "customer_id,code,currency\nacme,usd,USD\nacme,jpy,JPY\nacme,ai,tokens");
    for (n, (wallet, headings, cells, expected)) in [
        ("usd", "credits,price_cents", "1000,80000", "purchased 1000 80000 USD"),
        ("usd", "credits,price", "1000,800.50", "purchased 1000 80050 USD"),
        ("jpy", "credits,price", "1000,800", "purchased 1000 800 JPY"),
        ("ai", "credits,price,price_currency", "1000,€9.00,EUR", "purchased 1000 900 EUR"),
        ("usd", "credits,price", "1000,", "promotional 1000"),
        ("usd", "credits,Remaining,Amount Paid", "300,100,200", "purchased 100 6667 USD"),
        (
            "usd",
            "credits,Remaining,price,Remaining Cost",
            "300,100,200,70",
            "purchased 100 7000 USD",
        ),
    ]
    .into_iter()
    .enumerate()
    {
        world.import(
            "grants",
            &format!("customer,wallet,reference,{headings}\nacme,{wallet},r{n},{cells}"),
        );
        assert_eq!(newest(&world), expected, "{headings}");
    }
    for (n, (headings, cells, expected)) in [
        ("credits,price", "1000,$800", "purchased 1000 80000 USD"),
        ("credits,Cost Center", "1000,4711", "promotional 1000"),
        ("credits,kind", "1000,purchased", "purchased 1000 100000 USD"),
        ("Opening Balance,Balance,Price Paid", "1000,250,800", "purchased 250 20000 USD"),
    ]
    .into_iter()
    .enumerate()
    {
        world.import("wallets", &format!("customer,currency,{headings}\nc{n},USD,{cells}"));
        assert_eq!(newest(&world), expected, "{headings}");
    }
    for (headings, row, cause) in [
        ("credits,price", "ai,x,10,5", "is needed to price tokens"),
        ("credits,Remaining,price", "usd,x,10,20,5", "less credit than is left"),
        ("credits,price_cents", "usd,r0,1000,70000", "differs in price"),
    ] {
        write(&world, &format!("customer,wallet,reference,{headings}\nacme,{row}"));
        assert_mentions(&world.refused("import grants f"), &[cause]);
    }
    world.verify();
}

#[test]
fn a_column_that_may_be_a_price_is_asked_about() {
    let (world, mut customers) = (World::new(), 0..);
    let cases: [(&str, &str, &[&str]); 4] = [
        (
            "Credits,Unit Price",
            "100,2",
            &["promotional 100", "purchased 100 20000 USD", "promotional 100"],
        ),
        (
            "Credits,Cost",
            "100,8",
            &["purchased 100 800 USD", "purchased 100 80000 USD", "promotional 100"],
        ),
        ("Credits,Price", "100,0.80", &["purchased 100 80 USD", "purchased 100 8000 USD"]),
        ("Balance,Amount Paid", "25,80", &["purchased 25 8000 USD", "promotional 25"]),
    ];
    for (headings, cells, expected) in cases {
        let mut write_next = || {
            let customer = customers.next().unwrap();
            write(&world, &format!("Customer,Currency,{headings}\nc{customer},USD,{cells}"));
        };
        write_next();
        let refusal = world.refused("import wallets f");
        let loaded = refusal.lines().filter(|line| line.starts_with("    --")).map(|flags| {
            write_next();
            world.run(&format!("import wallets f {flags}"));
            newest(&world)
        });
        assert_eq!(Vec::from_iter(loaded), expected, "{refusal}");
    }
}

#[test]
fn our_export_of_grants_loads_with_what_is_left_of_their_cost() {
    let (world, copy) = (World::new(), World::new());
    world.import("wallets", "customer_id,code,currency,credits,price\nacme,main,USD,300,200");
    world.import("grants", "customer_id,wallet_code,reference,credits\nacme,main,gift,50");
    world.run("wallet debit acme/main --credits 20");
    world.import(
        "grants",
        "customer_id,wallet_code,reference,credits,price,priority\nacme,main,po,30,10,0",
    );
    world.run("wallet debit acme/main --credits 10");
    copy.import("wallets", "customer_id,code,currency\nacme,main,USD");
    copy.import("grants", &world.text("export grants"));
    for field in ["kind", "credits_remaining", "cost_remaining_cents", "price_currency"] {
        let of = |world: &World| {
            Vec::from_iter(world.export("grants").iter().map(|it| it[field].clone()))
        };
        assert_eq!(of(&copy), of(&world), "{field}");
    }
    assert_eq!(column(&copy.export("grants")[2..], "price_cents"), ["667"]);
    copy.verify();
}
