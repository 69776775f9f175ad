//! What the first release left behind: the rows that it loaded, and the charges that it misjudged.

use serde_json::{Value, json};

use crate::support::stripe::FakeStripe;
use crate::support::{World, execute};

/// The release's database after `history`, which is SQL that stands for what the release did.
fn upgraded_after(history: &str) -> World {
    let world = World::unmigrated();
    execute(&world.url(), include_str!("../released/0.1.0/database.sql")).unwrap();
    world.sql(&format!("SET session_replication_role = replica; {history}"));
    world.run("migrate");
    world
}

fn of(customer: &str) -> String {
    format!("customer_key = (SELECT key FROM customers WHERE customer_id = '{customer}')")
}

fn rule(world: &World, customer: &str) -> Value {
    world.run(&format!("wallet show {customer}/main"))["auto_top_up"].take()
}

#[test]
fn the_first_load_of_an_old_file_undoes_nothing_that_a_customer_set() {
    let world = upgraded_after(&format!(
        "UPDATE auto_top_up_rules SET monthly_charge_limit_cents = 700 WHERE {};
         UPDATE auto_top_up_rules SET enabled = false WHERE {}",
        of("invoiced"),
        of("card-processing"),
    ));
    let api = world.api();
    let own = json!({"threshold": 0, "topupAmount": 3000, "monthlyChargeLimit": 100});
    api.as_customer("card-lost-reply").put("/portal/credit-auto-topups/USD", own).ok();
    api.put("/v1/customers/card-declined", json!({"payment_method_id": "pm_new"})).ok();

    let rules = include_str!("../released/0.1.0/files/auto-topups.csv");
    let customers = include_str!("../released/0.1.0/files/customers.csv");
    for (kind, file) in [("auto-topups", rules), ("customers", customers)].repeat(2) {
        assert_eq!(world.import(kind, file)["updated"], 0, "{kind}");
    }
    let cap = "monthly_charge_limit_cents";
    let edited = rule(&world, "card-lost-reply");
    assert_eq!(
        [&edited["credits"], &edited[cap], &rule(&world, "invoiced")[cap]],
        ["30", "100", "700"]
    );
    assert_eq!(rule(&world, "card-processing")["enabled"], false);
    assert_eq!(api.read("/v1/customers/card-declined")["payment_method_id"], "pm_new");
}

#[test]
fn a_row_that_changed_with_the_upgrade_is_applied() {
    let world = upgraded_after("");
    let rules = include_str!("../released/0.1.0/files/auto-topups.csv");
    assert_eq!(world.import("auto-topups", &rules.replace(",5000,", ",6000,"))["updated"], 1);
    assert_eq!(rule(&world, "card-lost-reply")["monthly_charge_limit_cents"], "6000");
}

#[test]
fn our_old_mistakes_no_longer_count_as_declines() {
    let declines = |history: &str| {
        rule(&upgraded_after(history), "card-declined")["consecutive_failures"].as_u64().unwrap()
    };
    assert!(declines("") > 0);
    assert_eq!(
        declines("UPDATE top_up_attempts SET error_code = 'resource_missing' WHERE declined"),
        0
    );
}

#[test]
fn a_known_payment_that_was_given_up_is_found_and_credited() {
    let mut world = upgraded_after(&format!(
        "UPDATE grants SET status = 'cancelled' WHERE {customer};
         UPDATE top_up_attempts
         SET status = 'failed', error_code = 'not_found_at_provider', ended_at = created_at
         WHERE {customer};
         UPDATE charges SET next_check_at = NULL, payment_id = 'pi_old'
         WHERE top_up_id IN (SELECT id FROM top_up_attempts WHERE {customer})",
        customer = of("card-processing"),
    ));
    let stripe = FakeStripe::serving(&mut world);
    stripe.add_other_payments("cus_processing", 1);
    stripe.edit(
        &"pi_1_secret".into(),
        &json!({"id": "pi_old", "amount": 4500, "status": "succeeded"}),
    );
    world.text(r#"jobs run sweep_top_ups --args '{"customer_id": "card-processing"}'"#);
    assert_eq!(world.run("wallet show card-processing/main")["credits_balance"], "45");
    assert_eq!(stripe.charged(), [4500]);
}

#[test]
fn the_first_load_undoes_no_edit_that_was_made_before_the_upgrade() {
    let edited = "updated_at = created_at + interval '1 hour'";
    let world = upgraded_after(&format!(
        "UPDATE auto_top_up_rules SET amount = 100, monthly_charge_limit_cents = 100, {edited}
         WHERE {};
         UPDATE interval_rules SET credits = 1, ends_at = '2027-06-01Z', {edited} WHERE {};
         UPDATE customers SET payment_method_id = 'pm_new', {edited}
         WHERE customer_id = 'card-form'",
        of("card-lost-reply"),
        of("card-paid"),
    ));
    for (kind, file) in [
        ("auto-topups", include_str!("../released/0.1.0/files/auto-topups.csv")),
        ("interval-rules", include_str!("../released/0.1.0/files/interval-rules.csv")),
        ("customers", include_str!("../released/0.1.0/files/customers.csv")),
    ] {
        world.file("old.csv", file);
        let first = world.expect_exit(0, &format!("import {kind} old.csv"));
        assert!(String::from_utf8_lossy(&first.stderr).contains("the record is kept"), "{kind}");
        assert_eq!(world.import(kind, file)["updated"], 0, "{kind}");
    }
    assert_eq!(rule(&world, "card-lost-reply")["credits"], "1");
    assert_eq!(
        world.sql(&format!("SELECT credits::text FROM interval_rules WHERE {}", of("card-paid"))),
        ["1"]
    );
    let card = "SELECT payment_method_id FROM customers WHERE customer_id = 'card-form'";
    assert_eq!(world.sql(card), ["pm_new"]);
}

#[test]
fn a_wallet_that_the_release_created_on_demand_is_known_as_one() {
    let world = upgraded_after(&format!(
        "UPDATE wallets w SET code = NULL,
             created_at = (SELECT min(created_at) FROM top_up_attempts WHERE wallet_id = w.id)
         WHERE {}",
        of("card-form")
    ));
    // The wallet of `acme` that has no code has had no purchase, so an operator made it.
    let on_demand = "SELECT customer_id FROM wallets JOIN customers ON key = customer_key
                     WHERE created_on_demand";
    assert_eq!(world.sql(on_demand), ["card-form"]);
}
