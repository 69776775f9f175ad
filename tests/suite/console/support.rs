//! What support does to a customer's money.

use super::{Operator, between, text_of};
use crate::support::http::Reply;
use crate::support::{World, column};
use crate::top_ups::Shop;

impl Operator {
    /// Follows the page's first link to `task` and fills its form in.
    #[track_caller]
    fn review(&self, path: &str, task: &str, fields: &[(&str, &str)]) -> Reply {
        let start = format!("/console/support/{task}?");
        let form = self.open(&format!("{start}{}", between(&self.open(path), &start, "\"")[0]));
        self.press(&form, "Review", &[fields, &[("reason", "Ticket 7")]].concat())
    }

    /// Clicks twice at once, and gives the text of the page that follows.
    #[track_caller]
    fn confirm(&self, review: &Reply) -> String {
        let button = format!("Confirm{}", between(&review.text, ">Confirm", "<")[0]);
        let [first, second] = std::thread::scope(|scope| {
            let clicks = [(); 2].map(|()| scope.spawn(|| self.press(&review.text, &button, &[])));
            clicks.map(|click| click.join().unwrap())
        });
        assert_eq!([first.status, second.status], [303; 2], "{}", text_of(&first.text));
        text_of(&self.open(second.header("location").unwrap()))
    }
}

const ACME: &str = "/console/customer?id=acme";
const INVOICE: &str = "/console/invoices/A-1";

fn subjects(world: &World) -> Vec<String> {
    let mut actions = world.list("audit");
    actions.retain(|action| action["actor"] == "tests");
    column(&actions, "subject")
}

#[test]
fn credit_is_given_frozen_and_voided_once_each_and_on_the_record() {
    let shop = Shop::invoicing("0");
    let api = shop.api();
    let operator = Operator::of(&api);
    let gift = [("credits", "25.50"), ("expires", "2027-01-31")];
    let review = operator.review(ACME, "give-credit", &gift);
    shows!(text_of(&review.text), "Gives 25.50 USD of free credit", "through 31 Jan 2027");
    assert_eq!(shop.balance(), "0");
    shows!(operator.confirm(&review), "Done", "Balance 25.50 USD", "by tests");
    assert_eq!(subjects(&shop), ["acme/main: +25.50 USD. Reason: Ticket 7"]);
    let changed = operator.press(&review.text, "Confirm: give credit", &[("reason", "Other")]);
    shows!(text_of(&changed.text), "confirmed once already");

    let review = operator.review(ACME, "freeze", &[]);
    shows!(text_of(&review.text), "Stops 25.50 USD from being spent");
    operator.confirm(&review);
    assert!(shop.refused("wallet debit acme/main --credits 1").contains("frozen"));
    operator.confirm(&operator.review(ACME, "unfreeze", &[]));
    // The first confirmation, sent again much later, does not freeze it again.
    operator.confirm(&review);
    shop.spend(5);

    let wallet = format!("/console/wallets/{}", shop.wallet_id("acme/main"));
    let review = operator.review(&wallet, "void-grant", &[]);
    shows!(text_of(&review.text), "Removes 20.50 USD of credit");
    operator.confirm(&review);
    assert_eq!(shop.balance(), "0");
    let expected = ["grant.create", "wallet.set_status", "wallet.set_status", "grant.void"];
    assert_eq!(shop.actions_recorded(), expected);
    shop.verify();
}

#[test]
fn an_invoice_is_returned_and_voided_only_for_the_amounts_that_were_reviewed() {
    let shop = Shop::invoicing("60");
    shop.run("wallet grant acme/main --credits 40 --priority 0 --expires-at 2026-12-10");
    shop.run("invoice create A-1 --customer acme --total 130");
    let api = shop.api();
    let operator = Operator::of(&api);
    let of_draft = operator.review(INVOICE, "void-invoice", &[]);
    shows!(text_of(&of_draft.text), "Returns 0.00 USD of credit, and cancels 130.00 USD");
    shop.run("settle");
    let refusal = operator.press(&of_draft.text, "Confirm: void the invoice", &[]);
    shows!(text_of(&refusal.text), "the amounts have changed");

    for (amount, cause) in [("100.01", "cannot be returned"), ("0.001", "Amount"), ("x", "Amount")]
    {
        let fields = [("amount", amount), ("reference", "CN-1")];
        let refusal = operator.review(INVOICE, "return-credit", &fields);
        assert!(refusal.status == 400 && refusal.text.contains("value=\"CN-1\""));
        shows!(between(&refusal.text, "role=\"alert\">", "<")[0], cause);
    }
    let fields = [("amount", "12.34"), ("reference", "CN-1")];
    let review = operator.review(INVOICE, "return-credit", &fields);
    shows!(text_of(&review.text), "Returns 12.34 USD of credit. The invoice still has 30.00 USD");
    operator.confirm(&review);
    assert_eq!(shop.balance(), "12.34");
    shows!(
        operator.review(INVOICE, "return-credit", &fields).text,
        "has a credit note or a payment"
    );

    shop.clock("2027-02-01T00:00:00Z");
    let review = operator.review(INVOICE, "void-invoice", &[]);
    shows!(text_of(&review.text), "Returns 87.66 USD", "40.00 USD of that credit has expired");
    // Usage moves the balance, but not what the void returns.
    shop.spend(2);
    shows!(operator.confirm(&review), "A-1 Voided");
    assert_eq!(shop.balance(), "58");
    assert_eq!(shop.actions_recorded(), ["invoice.return", "invoice.void"]);
    shop.verify();
}

#[test]
fn credit_that_has_ended_is_not_given_and_credit_to_come_is_voided_by_its_amount() {
    let shop = Shop::invoicing("0");
    let terms = "--credits 500 --price-cents 40000 --effective-at 2027-03-01";
    let grant = shop.run(&format!("wallet grant acme/main {terms}"))["id"].take();
    let api = shop.api();
    let operator = Operator::of(&api);
    let gift = [("credits", "5"), ("expires", "2026-11-30")];
    shows!(operator.review(ACME, "give-credit", &gift).text, "has passed already");

    let form = format!("/console/support/void-grant?id={}", grant.as_str().unwrap());
    let review = operator.press(&operator.open(&form), "Review", &[("reason", "Ticket 7")]);
    shows!(text_of(&review.text), "Cancels 500.00 USD", "bought for 400.00 USD");
    operator.confirm(&review);
    shows!(subjects(&shop)[0], "acme/main: scheduled purchased grant of 500.00 USD");
}

#[test]
fn a_card_is_refunded_once_and_only_after_the_confirmation() {
    let shop = Shop::with_card("pm_visa", "0");
    shop.import(
        "packages",
        "code,currency,credits,price_cents,price_currency\nbig,USD,100,8000,USD",
    );
    shop.buy("--package big");
    shop.rule("threshold_credits=0 credits=20").spend(10);
    let (api, _) = shop.portal();
    let operator = Operator::of(&api);
    let review = operator.review(ACME, "refund", &[("credits", "50")]);
    shows!(text_of(&review.text), "Pays back 40.00 USD for 50 credits", "customer's card");
    let reader = Operator::log_in(&api, &shop.api_key("reader --read-only"));
    assert!(!reader.open(ACME).contains("/console/support/"));
    assert_eq!(reader.press(&review.text, "Confirm: refund the purchase", &[]).status, 403);
    assert!(shop.stripe.refunds().is_empty());

    operator.confirm(&review);
    assert_eq!(column(&shop.stripe.refunds(), "amount"), ["4000"]);
    assert_eq!(shop.balance(), "40");
    shows!(subjects(&shop)[0], "40.00 USD refunded; acme/main: -50.00 USD");

    let wallet = format!("/console/wallets/{}", shop.wallet_id("acme/main"));
    operator.press(&operator.open(&wallet), "Resume", &[]);
    assert_eq!(shop.shown_rule()["state"], "ready");
    assert_eq!(shop.actions_recorded(), ["top_up.refund", "top_up.resume"]);
    shop.verify();
}
