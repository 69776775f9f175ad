//! The built-in layouts, layout files, and the flags that a layout holds.

use serde_json::json;

use super::assert_mentions;
use super::scenario::{assert_asks, assert_drawn, drawn, funded_world, write};
use crate::support::column;

const LAGO_HEADER: &str = "lago_id,partner_billing,issuing_date,customer_external_id,invoice_number,\
    invoice_type,payment_status,status,currency,total_amount_cents,total_due_amount_cents";

#[test]
fn each_vendors_export_draws_what_is_still_due() {
    let world = funded_world();
    let lago_csv = format!(
        "{LAGO_HEADER}
         a,false,2026-11-02,acme,L-1,subscription,failed,finalized,USD,7000,4500
         b,false,2026-11-02,acme,L-2,add_on,succeeded,finalized,USD,100,100
         c,false,2026-11-02,acme,L-3,credit,pending,finalized,USD,90000,90000
         d,false,2026-11-02,acme,L-4,subscription,pending,pending,USD,200,200
         e,true,2026-11-02,acme,L-5,subscription,pending,finalized,USD,300,300
         f,false,2026-11-02,bolt,L-6,one_off,pending,finalized,HUF,1500,1500"
    );
    for (layout, content, flags, expected, passed_over) in [
        (
            "stripe-dashboard",
            "id,Amount Due,Currency,Customer,Date (UTC),Number,Paid,Total,Amount Paid,Status
             in_1,80.00,usd,acme,2026-11-02 10:00,S-1,false,95.00,30.00,open
             in_2,11.00,usd,acme,2026-11-02 10:00,,false,11.00,0.00,draft
             in_3,12.00,usd,acme,2026-11-02 10:00,S-3,false,12.00,0.00,uncollectible
             in_4,700,jpy,bolt,2026-11-02 10:00,S-4,false,700,0,open",
            "",
            "700 JPY, 5000 USD",
            json!({"draft": 1, "written_off": 1}),
        ),
        (
            "stripe-api",
            r#"{"object": "list", "data": [
               {"id": "in_1", "object": "invoice", "number": "S-1", "customer": {"id": "acme"},
                "currency": "isk", "total": 50000, "amount_due": 50000, "amount_remaining": 50000,
                "status": "open", "created": 1793600000, "lines": {"data": [{"amount": 50000}]}},
               {"id": "in_2", "object": "invoice", "number": "S-2", "customer": "bolt",
                "currency": "jpy", "total": 900, "amount_due": 900, "amount_remaining": 600,
                "status": "open", "created": 1793600000},
               {"id": "in_3", "object": "invoice", "number": "S-3", "customer": "bolt",
                "currency": "usd", "total": 100, "amount_due": 100, "amount_remaining": 100,
                "status": "void", "created": 1793600000}]}"#,
            "",
            "500 ISK, 600 JPY",
            json!({"voided": 1}),
        ),
        (
            "stripe-warehouse",
            "id,number,customer_id,amount_due,amount_paid,amount_remaining,currency,status,total
             in_1,S-1,acme,2599,0,2599,eur,open,2599
             in_2,S-2,acme,1000,1000,0,eur,paid,1000",
            "",
            "2599 EUR",
            json!({"paid": 1}),
        ),
        (
            "chargebee",
            r#"{"list": [
               {"invoice": {"id": "7", "customer_id": "acme", "status": "not_paid", "date": 1793600000,
                "currency_code": "USD", "total": 5000, "amount_due": 3000, "amount_to_collect": 2000,
                "line_items": [{"amount": 5000}]}},
               {"invoice": {"id": "8", "customer_id": "acme", "status": "pending",
                "currency_code": "USD", "total": 70, "amount_due": 70}}]}"#,
            "",
            "2000 USD",
            json!({"draft": 1}),
        ),
        (
            "lago-csv",
            &lago_csv,
            "",
            "150000 HUF, 4500 USD",
            json!({"draft": 1, "paid": 1, "credit_purchase": 1, "other_document": 1}),
        ),
        (
            "lago-api",
            r#"{"invoices": [{"lago_id": "a", "number": "L-1", "invoice_type": "subscription",
               "status": "finalized", "payment_status": "pending", "currency": "EUR",
               "total_amount_cents": 900, "total_due_amount_cents": 800,
               "customer": {"lago_id": "z", "external_id": "bolt", "currency": "USD"}}]}"#,
            "",
            "800 EUR",
            json!({}),
        ),
        (
            "xero",
            "*ContactName,*InvoiceNumber,Total,InvoiceAmountDue,LineAmount,Currency,Type,Status
             acme,X-1,60.0000,45.0000,30.0000,EUR,Sales invoice,Awaiting Payment
             bolt,X-2,-5.0000,-5.0000,-5.0000,EUR,Sales credit note,Awaiting Payment
             acme,X-1,60.0000,45.0000,30.0000,EUR,Sales invoice,Awaiting Payment
             bolt,X-3,9.0000,9.0000,9.0000,EUR,Sales invoice,Awaiting Approval",
            "",
            "4500 EUR",
            json!({"draft": 1, "credit_note": 1}),
        ),
        (
            "quickbooks-online",
            r#"Open Invoices,,,,,,
               ,Date,Transaction Type,Num,Customer,Amount,Open Balance
               acme,,,,,,
               ,11/23/2026,Invoice,31,acme,"2,000.00",150.25
               ,11/24/2026,Payment,31,acme,-40.00,-40.00
               ,11/24/2026,Estimate,32,acme,77.00,77.00
               Total for acme,,,,,"$2,037.00",$187.25
               "Accrual basis Monday, November 30, 2026 08:15 AM PST",,,,,,"#,
            "--currency USD",
            "15025 USD",
            json!({"estimate": 1, "payment": 1, "total": 1, "note": 2}),
        ),
        (
            "netsuite",
            "Type,Document Number,Name,Account,Currency,Amount,Amount Remaining,Amount Remaining (Foreign Currency),Status
             Invoice,N-1,acme,1100 Receivables,EUR,110.00,110.00,100.00,Open
             Invoice,N-2,bolt,1100 Receivables,USD,20.00,5.00,5.00,Open
             Invoice,N-3,bolt,1100 Receivables,USD,8.00,8.00,8.00,Pending Approval",
            "",
            "10000 EUR, 500 USD",
            json!({"draft": 1}),
        ),
    ] {
        let (drawn, report) = drawn(&world, content, flags);
        assert_eq!((&*drawn, &report["layout"]), (expected, &json!(layout)));
        assert_eq!(report["passed_over"], passed_over, "{layout}");
        let summary = world.text(&format!("import invoices f --dry-run {flags}"));
        assert_mentions(&summary, &[&format!("layout {layout}"), "Money read", "no wallet: 0"]);
    }
}

#[test]
fn a_vendors_export_that_has_been_changed_is_questioned() {
    assert_asks(
        &funded_world(),
        "import invoices",
        &[
            (
                "id,number,customer_id,amount_due,amount_paid,amount_remaining,currency,status
                 in_1,S-1,acme,25.00,0.00,25.00,usd,open",
                &["25 USD", "2500 USD"],
            ),
            (
                "ID,Number,Customer ID,Amount Due,Amount Paid,Amount Remaining,Currency,Status
                 1,S-1,acme,25,0,25,USD,Open",
                &["25 USD", "2500 USD"],
            ),
            (
                "Transaction Type,Num,Name,Currency,Amount,Open Balance
                 Invoice,1,acme,EUR,11.00,11.00
                 Invoice,2,acme,USD,5.00,5.00",
                &["1100 EUR", "500 USD", "1100 EUR, 500 USD"],
            ),
        ],
    );
}

const DASHBOARD: &str =
    "id,Amount Due,Currency,Customer,Date (UTC),Number,Total,Amount Paid,Status";
const IN_DASHBOARD: &str = "in_1,120.00,usd,acme,2026-11-02 10:00,S-1,120.00,50.00,open";

#[test]
fn a_column_that_a_layout_does_not_expect_is_understood_or_asked_about() {
    let world = funded_world();
    let xero = "ContactName,InvoiceNumber,Total,InvoiceAmountDue,Currency";
    let with = |heading, cell| format!("{DASHBOARD},{heading}\n{IN_DASHBOARD},{cell}");
    assert_drawn(
        &world,
        &[
            (&with("Amount Remaining", "60.00"), "6000 USD"),
            (&with("Amount Remaining", ""), "7000 USD"),
            (&with("Still owed", "70.00"), "7000 USD"),
            (&with("Closed", "true"), "7000 USD"),
            (&format!("{xero},Credited\nacme,X,90,60,EUR,30"), "6000 EUR"),
        ],
    );
    assert_asks(
        &world,
        "import invoices",
        &[
            (&with("Still owed", "10.00"), &["1000 USD", "7000 USD"]),
            (&with("Disputed", "yes"), &["", "7000 USD"]),
            (&with("Comment", "void - sent twice"), &["7000 USD"]),
            (&with("Presentment Currency", "eur"), &["7000 EUR", "7000 USD"]),
            (&format!("{xero},Credited\nacme,X,90,90,EUR,30"), &["6000 EUR", "9000 EUR"]),
            (
                "Transaction Type,Num,Name,Currency,Amount,Open Balance,Amount Paid
                 Invoice,1,acme,USD,90,90,30",
                &["6000 USD", "9000 USD"],
            ),
        ],
    );
    let lago = "lago_id,external_customer_id,status,currency,rate_amount,credits_balance,Left
        w,new,active,USD,1,80,30";
    assert_asks(&world, "import wallets", &[(lago, &["3000 USD", "8000 USD"])]);
}

#[test]
fn a_vendors_own_columns_raise_no_question() {
    assert_drawn(
        &funded_world(),
        &[
            (
                r#"{"id": "in_1", "object": "invoice", "number": "S-1", "currency": "usd", "status": "open",
                    "customer": {"id": "acme", "balance": -700, "currency": "eur", "delinquent": true},
                    "total": 5000, "starting_balance": 900, "ending_balance": 40, "amount_due": 5600,
                    "amount_paid": 1000, "amount_remaining": 4600, "amount_overpaid": 0, "paid": false,
                    "pre_payment_credit_notes_amount": 300, "attempted": true, "auto_advance": true,
                    "automatic_tax": {"enabled": false, "status": null}, "livemode": true,
                    "next_payment_attempt": 1793700000, "paid_out_of_band": false, "created": 1793600000,
                    "status_transitions": {"finalized_at": 1793600000}, "billing_reason": "manual"}"#,
                "4600 USD",
            ),
            (
                "id,number,customer_id,amount_due,amount_paid,amount_remaining,currency,status,total,automatic_tax_enabled,ending_balance
                 in_1,S-1,acme,2599,0,2599,eur,open,2599,false,-100",
                "2599 EUR",
            ),
            (
                &format!(
                    "{LAGO_HEADER},credit_notes_amount_cents,prepaid_credit_amount_cents,payment_overdue
                     a,false,2026-11-02,acme,L-1,subscription,pending,finalized,USD,700,700,50,60,true"
                ),
                "700 USD",
            ),
            (
                "Transaction Type,Num,Name,Currency,Amount,Open Balance,Balance,A/R Paid
                 Invoice,1,acme,USD,9.00,0.00,9.00,Paid
                 Invoice,2,acme,USD,5.00,5.00,14.00,Unpaid",
                "500 USD",
            ),
            (
                "Type,Document Number,Name,Item,Currency,Amount,Amount Remaining,Status
                 Invoice,N-1,acme,,US Dollar,10.00,8.00,Open
                 Invoice,N-1,acme,Seats,US Dollar,6.00,,Open
                 Invoice,N-1,acme,Usage,US Dollar,4.00,,Open",
                "800 USD",
            ),
        ],
    );
}

#[test]
fn test_mode_is_passed_over_beside_real_invoices() {
    let world = funded_world();
    let tests =
        "id,number,customer_id,amount_due,amount_paid,amount_remaining,currency,status,livemode
        in_1,S-1,acme,700,0,700,usd,open,false";
    let (money, report) = drawn(&world, tests, "");
    assert_eq!(money, "700 USD");
    assert_mentions(&report["warnings"].to_string(), &["test mode"]);
    let (money, report) = drawn(&world, &format!("{tests}\nin_2,S-2,acme,5,0,5,usd,open,true"), "");
    assert_eq!((&*money, &report["passed_over"]), ("5 USD", &json!({"test": 1})));
}

#[test]
fn an_amount_in_the_home_currency_is_only_read_for_invoices_in_it() {
    let world = funded_world();
    let header = "Document Number,Name,Currency,Amount,Amount Remaining";
    let euros = format!("{header}\nN-1,acme,EUR,11,11");
    let at_rate = |rate| format!("{header},Exchange Rate\nN-1,acme,EUR,11,11,{rate}");
    let cases: [(&str, &[&str]); 2] =
        [(&euros, &["1100 EUR"; 2]), (&at_rate("1.1"), &["1100 EUR"])];
    assert_asks(&world, "import invoices", &cases);
    assert_drawn(&world, &[(&at_rate("1.00"), "1100 EUR")]);

    let dollars = euros.replace("EUR", "USD");
    assert_mentions(&drawn(&world, &dollars, "").1["warnings"].to_string(), &["taken to be USD"]);
    assert_eq!(drawn(&world, &dollars, "--currency USD").1["warnings"], json!([]));
    assert_mentions(&world.refused("settle f --currency GBP"), &["home currency"]);
}

#[test]
fn a_grouped_report_gives_each_invoice_the_customer_above_it() {
    let world = funded_world();
    let report = ",Transaction Type,Num,Open Balance
        acme,,,
        ,Invoice,1,1.00
        bolt,,,
        ,Invoice,2,20.00
        Total for bolt,,,20.00
        ,Invoice,3,300.00
        Total for acme,,,321.00
        TOTAL,,,321.00";
    assert_asks(&world, "import invoices --currency USD", &[(report, &["32100 USD"])]);
    world.run("import invoices f --currency USD --column customer_id=subheading");
    assert_eq!(column(&world.export("invoices"), "customer_id"), ["acme", "bolt", "acme"]);
}

#[test]
fn flags_and_a_layout_file_say_the_same() {
    let world = funded_world();
    let content = r#"{"doc": {"ref": "A"}, "who": "acme", "sum": 1250, "stage": "Out", "void": "y"}
                     {"doc": {"ref": "B"}, "who": "acme", "sum": 99, "stage": "Held, for now"}
                     {"doc": {"ref": "C"}, "who": "bolt", "sum": 1, "stage": "Gone"}"#;
    world.file(
        "ours.toml",
        r#"amounts = "minor"
           ignore_columns = ["void"]
           columns = { invoice_number = "doc.ref", customer_id = "who", total = "sum" }
           defaults = { currency = "EUR" }
           only = { stage = ["out", "Held, for now"] }"#,
    );
    let flags = r"--column invoice_number=doc.ref --column customer_id=who --column total=sum
        --amounts minor --default currency=EUR --ignore-column void --only 'stage=out,Held\, for now'";
    for flags in [flags, "--layout ours.toml"] {
        let (drawn, report) = drawn(&world, content, flags);
        assert_eq!((&*drawn, &report["passed_over"]), ("1349 EUR", &json!({"filtered": 1})));
    }
    let on_top = "--layout ours.toml --amounts major --only stage=out --only stage=gone";
    assert_eq!(drawn(&world, content, on_top).0, "125100 EUR");
}

#[test]
fn a_flag_or_a_layout_that_does_not_fit_is_refused() {
    let world = funded_world();
    write(&world, "invoice_number,customer_id,currency,total\nA,acme,USD,5");
    world.file("typo.toml", "colums = {}");
    world.file("other.toml", "columns = { total = 'Sum' }");
    for (flags, cause) in [
        ("--column total=Sum", "there is no column \"Sum\""),
        ("--column price=total", "\"price\" is not a field of invoices"),
        ("--ignore-column Tax", "there is no column \"Tax\""),
        ("--only Status=open", "there is no column \"Status\""),
        ("--layout sage", "neither built in"),
        ("--layout stripe", "fit none of stripe-dashboard"),
        ("--layout lago-wallets", "is for wallets"),
        ("--layout typo.toml", "unknown field `colums`"),
        ("--layout other.toml", "there is no column \"Sum\""),
    ] {
        assert_mentions(&world.refused(&format!("settle f {flags}")), &[cause]);
    }
    assert_mentions(&world.text("imports layouts"), &["stripe-api", "netsuite"]);
}
