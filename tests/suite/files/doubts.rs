//! Doubts about who pays, how many, in what unit and whether at all, and the flags that are offered.

use serde_json::json;

use super::assert_mentions;
use super::scenario::{assert_asks, assert_drawn, drawn, funded_world, write};
use crate::support::{World, column};

const START: &str = "Invoice,Customer,Currency";

fn assert_each_asks(world: &World, cases: &[(&str, &[&str])]) {
    for (rest, expected) in cases {
        assert_asks(world, "import invoices", &[(&format!("{START},{rest}"), expected)]);
    }
}

fn assert_each_drawn(world: &World, cases: &[(&str, &str)]) {
    for (rest, expected) in cases {
        assert_drawn(world, &[(&format!("{START},{rest}"), expected)]);
    }
}

#[test]
fn an_amount_beside_a_quantity_may_be_the_price_of_one() {
    let world = funded_world();
    assert_each_asks(
        &world,
        &[
            ("Qty,Amount\nA,acme,USD,3,100", &["10000 USD", "30000 USD"]),
            ("Qty,Price,Amount\nA,acme,USD,2.5,4,4", &["400 USD", "1000 USD"]),
            ("Item,Qty,Amount\nA,acme,USD,x,3,1\nA,acme,USD,y,1,20", &["2100 USD", "2300 USD"]),
        ],
    );
    assert_each_drawn(
        &world,
        &[
            ("Qty,Amount\nA,acme,USD,1,100", "10000 USD"),
            ("Qty,Total\nA,acme,USD,3,100", "10000 USD"),
            ("Qty,Price,Amount\nA,acme,USD,4,25,100", "10000 USD"),
            ("Units,Amount\nA,acme,USD,15000,100", "10000 USD"),
        ],
    );
    write(&world, &format!("{START},Hours,Rate\nA,acme,USD,3,100"));
    assert_mentions(&world.refused("settle f --column total=Rate"), &["--column quantity=Hours"]);
}

#[test]
fn a_balance_that_is_empty_or_closed_is_asked_about() {
    let world = funded_world();
    assert_each_asks(
        &world,
        &[
            ("Total,Balance\nA,acme,USD,9,\nB,acme,USD,1,-", &["1000 USD", ""]),
            ("Total,Maksupäivä\nA,acme,USD,9,\nB,acme,USD,1,2026-11-20", &["900 USD", "1000 USD"]),
            (
                "Amount Due,Paid,Closed\nA,acme,USD,1,false,false\nB,acme,USD,20,false,true",
                &["100 USD", "2100 USD"],
            ),
        ],
    );
    assert_each_drawn(
        &world,
        &[
            ("Total,Balance,Status\nA,acme,USD,9,,Open", "900 USD"),
            ("Total,Due\nA,acme,USD,9,", "900 USD"),
            ("Total,Amount Due,Closed\nA,acme,USD,1,1,no\nB,acme,USD,20,0,yes", "100 USD"),
        ],
    );
    let wallet = "Customer,Currency,Opening Balance,Balance\nnew,USD,500,";
    assert_asks(&world, "import wallets", &[(wallet, &["50000 USD", "0 USD"])]);
}

#[test]
fn another_payer_is_not_passed_over() {
    let world = funded_world();
    let mixed = "Total,Bill To\nA,acme,USD,1,acme\nB,acme,USD,20,reseller";
    assert_each_asks(&world, &[(mixed, &["2100 USD"; 2])]);
    assert_each_drawn(&world, &[("Total,Bill To\nA,acme,USD,1,Acme Holdings", "100 USD")]);

    write(&world, &format!("{START},Total,Billing Account\nA,acme,USD,5,bolt"));
    let flag = "--column 'customer_id=Billing Account'";
    let refusal = world.refused("settle f --allow-similar-customers");
    assert_mentions(&refusal, &[flag, "--ignore-column 'Billing Account'"]);
    world.run(&format!("settle f {flag}"));
    assert_eq!(column(&world.export("invoices"), "customer_id"), ["bolt"]);
}

#[test]
fn a_line_without_a_number_takes_its_customers_invoices_with_it() {
    let world = funded_world();
    let rows = "A,acme,USD,1\nB,bolt,USD,20\n,acme,USD,300";
    let (money, report) = drawn(&world, &format!("{START},Line Total\n{rows}"), "--skip-invalid");
    assert_eq!((&*money, &report["invalid"]), ("2000 USD", &json!(2)));
    assert_mentions(&report["errors"].to_string(), &["line 4 has an amount for this customer"]);
    assert_eq!(drawn(&world, &format!("{START},Total\n{rows}"), "--skip-invalid").0, "2100 USD");
}

#[test]
fn a_line_whose_cells_have_slipped_takes_its_invoice_with_it() {
    let world = funded_world();
    for (heading, end) in
        [("Line Total", ""), ("Line Total,Memo", ","), ("Line Total,Memo", ""), ("Amount", "")]
    {
        let rows = ["acme,Seats,A,USD,5", "bolt,Seats,B,USD,20", "acme,Discount, loyalty,A,USD,-2"];
        let rows = rows.map(|row| format!("\n{row}{end}")).concat();
        let file = format!("Customer,Description,Invoice,Currency,{heading}{rows}");
        let (money, report) = drawn(&world, &file, "--skip-invalid");
        assert_eq!((&*money, &report["invalid"]), ("2000 USD", &json!(2)), "{heading}");
        assert_mentions(&report["errors"].to_string(), &["line 4 cannot be read"]);
    }
}

#[test]
fn a_void_row_with_no_amount_takes_no_other_invoice_with_it() {
    let world = funded_world();
    let rows = "A,B,acme,USD,Void,Seats,VOID,\nB,,acme,USD,Open,Seats,5,";
    let file = format!("Invoice,Replaced By,Customer,Currency,Status,Item,Line Total\n{rows}");
    assert_eq!(drawn(&world, &file, "").0, "500 USD");
}

#[test]
fn each_flag_that_is_offered_does_what_it_says() {
    let world = funded_world();
    assert_each_asks(
        &world,
        &[
            ("Total (excl. VAT),VAT\nA,acme,EUR,100,20", &["12000 EUR", "10000 EUR"]),
            ("Net Due,VAT\nA,acme,EUR,100,20", &["12000 EUR", "10000 EUR"]),
            ("Amount,D/C\nA,acme,USD,1,D\nB,acme,USD,20,C", &["100 USD", "2000 USD", "2100 USD"]),
            ("Invoice Amount,Current,1-30,31-60\nA,acme,USD,9,0,5,0", &["900 USD"]),
            ("Amount,Tax Rate\nA,acme,EUR,100,20%", &["10000 EUR"]),
        ],
    );
    let in_cents = "customer,wallet,reference,amount,currency,livemode\nacme,USD,r,5000,usd,true";
    assert_asks(&world, "import grants", &[(in_cents, &["5000 USD", "500000 USD"])]);
    for (rest, flags, cause) in [
        ("Amount,VAT %\nA,acme,EUR,100,20", "--column 'tax=VAT %'", "holds a rate"),
        ("Amount ($k)\nA,acme,USD,1.5", "--column 'total=Amount ($k)'", "thousands"),
        ("Amount (000)\nA,acme,USD,15", "--column 'total=Amount (000)'", "thousands"),
        ("Amount (p)\nA,acme,EUR,16999", "--column 'total=Amount (p)'", "--amounts minor"),
        ("Total\nA,acme,USD,5", "--default deduct_cents=5", "major units"),
    ] {
        write(&world, &format!("{START},{rest}"));
        assert_mentions(&world.refused(&format!("settle f {flags}")), &[cause]);
    }
}

#[test]
fn facts_about_the_customer_raise_no_question() {
    assert_each_drawn(
        &funded_world(),
        &[
            ("Total,Reminder Sent\nA,acme,USD,1,2026-11-20\nB,acme,USD,2,", "300 USD"),
            ("Total,Open Tickets\nA,acme,USD,100,2", "10000 USD"),
            ("Total,Wallet Balance\nA,acme,USD,1.00,50.00", "100 USD"),
            ("Total,Billing Model\nA,acme,USD,1,Prepaid credits", "100 USD"),
        ],
    );
}
