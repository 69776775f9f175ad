//! Files that no layout describes. Each gives the right money, or asks.

use serde_json::json;

use super::scenario::{amounts, assert_asks, assert_drawn, drawn, funded_world, write};
use super::{assert_mentions, invoices};
use crate::support::{World, column};

#[test]
fn columns_that_cannot_change_the_money_raise_no_question() {
    assert_drawn(
        &funded_world(),
        &[
            (
                "Invoice,Customer,Currency,Subtotal,Discount,Tax,Total,Margin,Seats,PO Number,Due
                 A,acme,USD,100.00,10.00,18.00,108.00,41.50,12,7781,2026-12-31",
                "10800 USD",
            ),
            (
                "Invoice,Customer,Currency,Amount,State,Type,Plan,Payment Terms,Notes,Sales Rep
                 A,acme,USD,5,CA,Hosting,paid,Net 30,Paid search pilot,Kim
                 B,bolt,USD,6,NY,Consulting,free,Net 14,,Lee",
                "1100 USD",
            ),
            (
                "Invoice,Customer,Currency,Total,Compute,Storage,Support,GB,Open Tickets\nA,acme,USD,10.00,6.00,3.00,1.00,2.5,3",
                "1000 USD",
            ),
            ("Invoice,Customer,Currency,Net,VAT,Amount\nA,acme,EUR,10.00,2.00,12.00", "1200 EUR"),
            ("Invoice,Customer,Currency,Amount,Tax,Total\nA,acme,EUR,10,2,12", "1200 EUR"),
            ("Invoice,Customer,Currency,Total,Total (base)\nA,acme,EUR,10.00,11.00", "1000 EUR"),
            (
                "Invoice,Customer,Currency,Total,Status\nA,acme,USD,5,Draft\nB,acme,USD,6,draft",
                "1100 USD",
            ),
            ("Invoice,Customer,Currency,Total\nA,acme,USD,5\nA,acme,USD,5", "500 USD"),
            ("Invoice,Account,Currency,Total,Account Name\nA,acme,USD,5,Acme Inc", "500 USD"),
        ],
    );
}

#[test]
fn only_open_invoices_are_settled_and_only_for_what_is_due() {
    assert_drawn(
        &funded_world(),
        &[
            (
                "Invoice,Customer,Currency,Total,Paid,Balance\nA,acme,USD,90,40,50\nB,acme,USD,7,7,0",
                "5000 USD",
            ),
            (
                "Invoice,Customer,Currency,Total,Amount Paid\nA,acme,USD,90,-40\nB,acme,USD,7,",
                "5700 USD",
            ),
            (
                "Invoice,Customer,Currency,Total,Paid?\nA,acme,USD,90,yes\nB,acme,USD,7,no",
                "700 USD",
            ),
            (
                "Invoice,Customer,Currency,Total,Date Paid\nA,acme,USD,90,3 Nov 2026\nB,acme,USD,7,",
                "700 USD",
            ),
            ("Invoice,Customer,Currency,Net Amount,Total Due\nA,acme,USD,10,12", "1200 USD"),
            (
                "Invoice,Customer,Currency,Total,Status,Payment Status
                 A,acme,USD,1,Posted,Not Paid
                 B,acme,USD,20,Posted,In Payment
                 C,acme,USD,300,Cancelled,Not Paid
                 D,acme,USD,4000,Overdue by 12 days,",
                "400100 USD",
            ),
            (
                "Number,Customer,Currency,Total,Document Type
                 7,acme,USD,1,Invoice\n7,acme,USD,20,Quote\n8,acme,USD,300,Credit Memo",
                "100 USD",
            ),
            (
                "Rechnungsnummer;Kunde;Währung;Netto;MwSt;Brutto;Offen;Status
                 R1;acme;EUR;100,00;19,00;119,00;19,00;teilbezahlt
                 R2;acme;EUR;10,00;1,90;11,90;11,90;storniert",
                "1900 EUR",
            ),
            (
                r#"{"number": "A", "account": "acme", "currency": "USD", "state": "past_due",
                    "total_in_cents": 900, "balance_in_cents": 250}"#,
                "250 USD",
            ),
        ],
    );
}

#[test]
fn a_column_that_may_bear_on_the_money_is_asked_about_with_flags_that_work() {
    assert_asks(
        &funded_world(),
        "import invoices",
        &[
            ("Invoice,Customer,Currency,Amount,VAT\nA,acme,USD,10,2", &["1200 USD", "1000 USD"]),
            (
                "Invoice,Customer,Currency,Total,Grand Total\nA,acme,USD,10,12",
                &["1200 USD", "1000 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Still owed\nA,acme,USD,10,4",
                &["400 USD", "1000 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Credits Applied\nA,acme,USD,10,4",
                &["600 USD", "1000 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Kimppu\nA,acme,USD,10.00,4.00",
                &["400 USD", "600 USD", "1000 USD"],
            ),
            (
                "Invoice,Customer,Currency,Amount,Balance\nA,acme,USD,10,10\nB,acme,USD,5,15",
                &["2500 USD", "1500 USD"],
            ),
            (
                "Invoice,Customer,Currency,Amount Due,Amount Paid\nA,acme,USD,10,4",
                &["1000 USD", "600 USD"],
            ),
            (
                "Invoice,Customer,Currency,Amount,Foreign Amount\nA,acme,EUR,11,10",
                &["1000 EUR", "1100 EUR"],
            ),
            (
                "Invoice,Customer,Currency,Total,Billing Currency\nA,acme,USD,5,EUR",
                &["500 EUR", "500 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Status\nA,acme,USD,1,Sent\nB,acme,USD,20,Draft",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Status\nA,acme,USD,1,Open\nB,acme,USD,20,\"Ann's, held\"",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Notes\nA,acme,USD,1,\nB,acme,USD,20,VOID - twice",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Written Off\nA,acme,USD,1,no\nB,acme,USD,20,yes",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Type\nA,acme,USD,9,Invoice\nP,acme,USD,4,Payment",
                &["900 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,O/S\nA,acme,USD,10,4",
                &["400 USD", "600 USD", "1000 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Posted\nA,acme,USD,1,yes\nB,acme,USD,20,no",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Payment Ref\nA,acme,USD,1,\nB,acme,USD,20,x9",
                &["100 USD", "2100 USD"],
            ),
            (
                "Invoice,Customer,Currency,Total,Item\nA,acme,USD,1,Usage\nB,acme,USD,20,Wallet top-up",
                &["100 USD", "2100 USD"],
            ),
            ("Invoice,Customer,Currency,Total\nINV-1,acme,USD,1\nCN-1,acme,USD,20", &["2100 USD"]),
            (
                "Invoice,Customer,Currency,Total,Amount,FX Rate\nA,acme,EUR,11,10,1.1",
                &["1000 EUR", "1100 EUR"],
            ),
            (
                "Invoice,Customer,Currency,Amount,Unit\nA,acme,USD,1999,cents",
                &["1999 USD", "199900 USD"],
            ),
            ("id,customer,currency,total\nin_1,acme,usd,1999", &["1999 USD", "199900 USD"]),
            (
                "Invoice,Name,Account,Currency,Total\nA,acme,Trade Debtors,USD,5",
                &["500 USD", "500 USD"],
            ),
            ("Invoice,Name,Currency,Total\nA,acme,USD,5", &["500 USD"]),
        ],
    );
}

#[test]
fn a_row_that_does_not_say_what_is_due_is_bad() {
    let world = funded_world();
    for (content, cause) in [
        (
            "Invoice,Customer,Currency,Total,Status\nA,acme,USD,9,Partially paid",
            "--column amount_due=",
        ),
        (
            "Invoice,Customer,Currency,Total,Balance\nA,acme,USD,9,\nB,acme,USD,9,9",
            "--default amount_due=0",
        ),
    ] {
        write(&world, content);
        assert_mentions(&world.refused("settle f"), &["line 2", cause]);
    }
    assert_eq!(
        world.run("settle f --default amount_due=0")["import"]["read_cents"],
        json!({"USD": "900"})
    );
}

#[test]
fn totals_and_footers_are_passed_over_but_a_customer_called_total_is_not() {
    let world = funded_world();
    world.import("wallets", "customer_id,code,currency,credits\nTotal,main,USD,100");
    let header = "Invoice,Customer,Date,Amount\n1,acme,2026-11-02,10\n2,Total,2026-11-02,10";
    for footer in [
        "Grand total,2 customers,,20",
        ",,Sum:,20",
        ",,,20",
        "2,TOTAL,,20",
        "Printed on 1 December",
    ] {
        let (drawn, report) = drawn(&world, &format!("{header}\n{footer}"), "--currency USD");
        assert_eq!((&*drawn, &report["created"]), ("2000 USD", &json!(2)), "{footer}");
    }
    write(&world, &format!("{header}\n,,,7"));
    assert_mentions(&world.refused("settle f --currency USD"), &["line 4", "invoice_number"]);
}

#[test]
fn line_rows_are_joined_or_asked_about() {
    let world = funded_world();
    assert_drawn(
        &world,
        &[
            (
                "Invoice,Customer,Currency,Item,Amount\nA,acme,USD,x,3\nA,acme,USD,y,4\nB,acme,USD,x,5\nB,acme,USD,x,5",
                "1700 USD",
            ),
            (
                "Invoice,Customer,Currency,Item,Amount\nA,acme,USD,x,3\nA,acme,USD,y,4\nA,acme,USD,Total,7",
                "700 USD",
            ),
            ("Invoice,Customer,Currency,Line Total\nA,acme,USD,3\nA,acme,USD,3", "600 USD"),
            (
                "Invoice,Customer,Currency,Total,Item Total\nA,acme,USD,7,3\nA,acme,USD,7,3",
                "700 USD",
            ),
            (
                "Invoice,Customer,Currency,Qty,Price,Total\nA,acme,USD,1,3,7\nA,acme,USD,2,2,7",
                "700 USD",
            ),
            (
                "Invoice,Customer,Currency,Invoice Total,Item\nA,acme,USD,7,x\nA,,,,y\n,,,,z",
                "700 USD",
            ),
        ],
    );
    assert_asks(
        &world,
        "import invoices",
        &[
            (
                "Invoice,Customer,Currency,Item,Amount\nA,acme,USD,x,3\nA,acme,USD,y,3",
                &["600 USD", "300 USD"],
            ),
            (
                "Invoice,Customer,Currency,Item,Total\nA,acme,USD,x,3\nA,acme,USD,y,3",
                &["600 USD", "300 USD"],
            ),
            (
                "Invoice,Customer,Currency,Item,Amount\nA,acme,USD,,7\nA,acme,USD,x,3\nA,acme,USD,y,4",
                &["1400 USD"],
            ),
            (
                "Invoice,Customer,Currency,Nimike,Amount\nA,acme,USD,x,3\nB,acme,USD,x,1\nA,acme,USD,y,3",
                &["700 USD", "400 USD"],
            ),
        ],
    );
}

#[test]
fn an_invoice_stands_or_falls_whole_wherever_its_rows_are() {
    let mut world = funded_world();
    world.set("import.batch_size", 1);
    write(
        &world,
        "Invoice,Customer,Currency,Fee Type,Amount
         A,acme,USD,usage,1
         B,acme,USD,usage,20
         C,acme,USD,usage,300
         D,acme,USD,usage,4000
         ,,USD,seats,5
         B,acme,USD,seats,ten
         C,bolt,USD,seats,3
         E,acme,USD,usage,6
         A,acme,USD,seats,2",
    );
    let report = world.run("import invoices f --skip-invalid");
    assert_eq!(column(report["errors"].as_array().unwrap(), "key"), ["B", "C", "D"]);
    assert_eq!(column(report["errors"].as_array().unwrap(), "line"), ["7", "8", "6"]);
    assert_eq!([&report["rows"], &report["joined_rows"]], [9, 4]);
    assert_eq!(
        invoices(&world),
        ["A acme 300 USD 2026-12-01 00:00", "E acme 600 USD 2026-12-01 00:00"]
    );
    assert_eq!(
        world.run("invoice show A")["lines"],
        json!([{"fee_type": "seats", "amount_cents": "200"}, {"fee_type": "usage", "amount_cents": "100"}])
    );
}

#[test]
fn a_customer_that_looks_like_a_known_one_is_not_created_unasked() {
    let world = funded_world();
    world.import("customers", "customer_id,name\nbolt,Bolt & Nut Ltd");
    for (content, hint) in [
        ("Invoice,Customer,Currency,Total\nA,ACME.,USD,5", "looks like \"acme\""),
        ("Invoice,Customer,Currency,Total\nA,Bolt & Nut Ltd,USD,5", "the name of \"bolt\""),
        (
            "Invoice,Customer ID,Client,Currency,Total\nA,1200,acme,USD,5",
            "--column customer_id=Client",
        ),
    ] {
        write(&world, content);
        assert_mentions(&world.refused("settle f"), &[hint, "--allow-similar-customers"]);
        let (drawn, report) = drawn(&world, content, "--allow-similar-customers");
        assert_eq!((&*drawn, &report["without_wallet"]), ("0 USD", &json!(1)));
    }
    write(&world, "customer_id,code,currency\nAcme,main,USD");
    assert_mentions(&world.refused("import wallets f"), &["looks like \"acme\""]);
    assert_mentions(
        &world.import("customers", "customer_id\nAcme")["warnings"].to_string(),
        &["acme"],
    );
    world.run("import wallets f");
}

#[test]
fn opening_credit_is_what_is_left() {
    let world = World::new();
    for (content, expected) in [
        ("Customer,Wallet,Currency,Opening Balance,Used,Balance\nc,w,USD,50,42,8", "800 USD"),
        ("Customer,Wallet,Currency,Bought,Used,Remaining\nc,w,USD,50,42,8", "800 USD"),
        ("Customer,Wallet,Currency,Rate,Credits,Balance\nc,w,USD,2,8,16", "1600 USD"),
        ("Customer,Wallet,Currency,Rate,Balance (cents)\nc,w,USD,2,1600", "1600 USD"),
        (
            "Customer,Wallet,Currency,Balance,Seats\nc,w,USD,8 credits,3\nTotal,w,USD,8,1",
            "1600 USD",
        ),
        ("Customer,Currency,Balance\nc,USD,1\nc,EUR,2\nTotal,,3", "200 EUR, 100 USD"),
        (
            "Customer,Wallet,Currency,Credits,Status\nc,w,USD,5,Active\nd,w,USD,70,Terminated",
            "500 USD",
        ),
    ] {
        write(&world, content);
        let report = world.run("import wallets f --dry-run");
        assert_eq!(amounts(&report["read_cents"], |it| it), expected, "{content}");
    }
    assert_asks(
        &world,
        "import wallets",
        &[
            ("Customer,Wallet,Currency,Credits,Used\nc,w,USD,50,42", &["800 USD", "5000 USD"]),
            ("Customer,Wallet,Currency,Prepaid\nc,w,USD,50", &["5000 USD", "0 USD"]),
            ("Customer,Wallet,Currency,Rate,Balance\nc,w,USD,2,16", &["3200 USD", "1600 USD"]),
            (
                "Customer,Wallet,Currency,Credits,Status\nc,w,USD,5,active\nd,w,USD,7,under review",
                &["500 USD", "1200 USD"],
            ),
        ],
    );
    write(&world, "Customer,Currency,Balance\nc,USD,5\nc,USD,5");
    assert_mentions(&world.refused("import wallets f"), &["Lines 2 and 3", "--column code="]);

    world.import("wallets", "Customer,Currency,Balance\nc,USD,0");
    let report = world.import(
        "grants",
        "Customer,Wallet,Reference,Amount,Remaining,Status
         c,usd,a,90,25,active\nc,usd,b,40,0,active\nc,usd,c,7,7,voided",
    );
    assert_eq!(report["passed_over"], json!({"spent": 1, "voided": 1}));
    assert_eq!(column(&world.export("wallets"), "credits_balance"), ["25"]);

    world.import("wallets", "customer_id,code,currency,rate_amount\nc,api,USD,0.01");
    write(
        &world,
        "Customer,Wallet,Ref,Amount,Currency\nc,usd,d,1,EUR\nc,usd,e,2,USD\nc,api,f,300,USD",
    );
    assert_mentions(
        &world.refused("import grants f"),
        &["wallet is in USD", "may be money", "2 of 3"],
    );
    let report = world.run("import grants f --skip-invalid --column credits=Amount");
    assert_eq!(report["read_cents"], json!({"USD": "500"}));
}

#[test]
fn signs_of_a_payment_or_of_equal_lines_raise_a_question() {
    let start = "Invoice,Customer,Currency";
    let cases: [(&str, &[&str]); 7] = [
        ("Total,Due\nA,acme,USD,100.00,30", &["3000 USD", "10000 USD"]),
        (
            "Total,Status,Date Paid\nA,acme,USD,1,Sent,\nB,acme,USD,20,Sent,3 Nov 2026",
            &["100 USD", "2100 USD"],
        ),
        ("Total,Paid Via\nA,acme,USD,1,\nB,acme,USD,20,Cheque", &["100 USD", "2100 USD"]),
        ("Total,Current,1-30 Days,31-60 Days\nA,acme,USD,9,0,5,0", &["900 USD"]),
        (
            "Item,Seats,Price,Amount\nA,acme,USD,a,30,1,30\nA,acme,USD,b,10,3,30",
            &["6000 USD", "3000 USD"],
        ),
        (
            "Item,Line Amount,Amount Due\nA,acme,USD,a,25,25\nA,acme,USD,b,25,25",
            &["5000 USD", "2500 USD"],
        ),
        ("Total,Unit\nA,acme,USD,500,USD (cents)", &["500 USD", "50000 USD"]),
    ];
    let world = funded_world();
    for (rest, expected) in cases {
        assert_asks(&world, "import invoices", &[(&format!("{start},{rest}"), expected)]);
    }
}

#[test]
fn opening_credit_beside_its_use_or_its_end_raises_a_question() {
    assert_asks(
        &World::new(),
        "import wallets",
        &[
            (
                "Customer,Currency,Credits,Usage\nacme,USD,50,42",
                &["800 USD", "4200 USD", "5000 USD"],
            ),
            (
                "Customer,Currency,Opening Balance,Oct\nacme,USD,50,42",
                &["800 USD", "4200 USD", "5000 USD"],
            ),
            (
                "Customer,Currency,Balance,End Date\nacme,USD,50,2099-01-01",
                &["5000 USD", "5000 USD"],
            ),
        ],
    );
}

#[test]
fn faint_signs_that_less_is_due_raise_a_question() {
    let world = funded_world();
    assert_asks(
        &world,
        "import invoices",
        &[
            ("Customer,Invoice,Currency,Amount,Overdue Amount\nacme,A,USD,9.00,5.00", &["900 USD"]),
            (
                "Number,Customer,Currency,Total\nQU-1,acme,USD,1.00\nQU-2,acme,USD,2.00",
                &["300 USD"],
            ),
            (
                "Invoice,Customer,Currency,Amount,Percent Paid
                 A,acme,USD,1.00,0%
                 B,acme,USD,2.50,100%",
                &["100 USD", "350 USD"],
            ),
            (
                "Date,Transaction Type,Num,Customer,Currency,Memo/Description,Amount,Open Balance
                 11/14/2026,Invoice,1,acme,USD,Prepaid credits top-up,50.00,50.00",
                &["5000 USD"],
            ),
        ],
    );
    let overdue_or_not = "Customer,Invoice,Currency,Amount,Overdue Amount
        acme,A,USD,9.00,9.00
        acme,B,USD,1.00,0.00";
    assert_drawn(&world, &[(overdue_or_not, "1000 USD")]);
    let worth = "Customer,Currency,Credits Remaining,Value\nnew,USD,800,1600.00";
    assert_asks(&world, "import wallets", &[(worth, &["160000 USD", "80000 USD"])]);
}
