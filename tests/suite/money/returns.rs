//! Part of a settled invoice is given back.

use serde_json::json;

use super::{lines, lines_of};
use crate::support::World;

#[test]
fn a_return_and_a_void_together_give_back_what_was_drawn_and_no_more() {
    let world = World::new();
    world.create("main --credits 100");
    world.settle("I --total 60");
    for _ in 0..2 {
        world.run("invoice return I --reference R --amount-cents 2000");
    }
    assert_eq!(
        (world.balances(), world.invoices()),
        (vec!["60".into()], vec!["paid 4000 0".into()])
    );
    assert_eq!(world.wallet("main")["consumed_credits"], "40");
    assert_eq!(world.run("explain I")["wallets"][0]["returned_cents"], "2000");
    assert_eq!(world.run("wallet transactions acme/main")[0]["reason"], "INVOICE_RETURN");
    assert_eq!(world.events_of("invoice.credit_returned").len(), 1);
    assert!(
        world.refused("invoice return I --reference R --amount-cents 1").contains("other content")
    );
    assert!(
        world
            .refused("invoice return I --reference S --amount-cents 4001")
            .contains("have paid 4000")
    );
    world.verify();

    world.run("invoice void I");
    assert_eq!(world.balances(), ["100"]);
    world.refused("invoice return I --reference T --amount-cents 1");
    world.verify();
}

#[test]
fn a_return_goes_to_the_last_grant_drawn_and_what_has_expired_stays_so() {
    let world = World::new();
    world.create("first --credits 10");
    world.create("second --priority 2");
    world.run("wallet grant acme/second --credits 10 --expires-at 2026-12-05");
    world.run("wallet grant acme/second --credits 10");
    world.settle("I --total 28");
    let api = world.api();
    let give_back = |reference, cents| {
        api.post("/v1/invoices/I/returns", json!({"reference": reference, "amount_cents": cents}))
            .ok();
        lines(&world.export("grants"), &["credits_remaining"])
    };
    assert_eq!(give_back("a", 900), ["0", "1", "10"]);
    world.clock("2026-12-09");
    assert_eq!(give_back("b", 1200), ["3", "0", "10"]);
    assert_eq!(
        lines_of(&api.read("/v1/invoices/I/settlements"), &["settlement_type", "amount_cents"])
            [2..],
        [
            "wallet_credit -900",
            "credit_note 900",
            "wallet_credit -300",
            "wallet_credit -900",
            "credit_note 1200"
        ]
    );
    world.verify();
}

#[test]
fn a_return_within_the_grace_rolls_over() {
    let mut world = World::new();
    world.set("expiry.grace", "35d").create("main");
    world.set_rule("interval=monthly credits=100 expires_with_period=true rollover_max_credits=20");
    world.clock("2027-02-02");
    world.settle("I --total 100 --period-end 2027-02-01");
    world.run("invoice return I --reference R --amount-cents 3000");
    assert_eq!(world.balances(), ["120"]);
    world.verify();
}
