//! `import credit-notes`. Each credit note gives its value once, here or in the billing system.

use serde_json::json;

use super::assert_mentions;
use super::scenario::{amounts, assert_asks, funded_world, write};
use crate::support::{World, column};

/// `acme` had 100. Invoice A drew 60 of it, and B drew 40 and has 50 due.
fn settled_world() -> World {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\nacme,main,USD,100");
    world.import(
        "invoices",
        "invoice_number,customer_id,currency,total\nA,acme,USD,60\nB,acme,USD,90",
    );
    world.run("settle");
    world
}

fn balance(world: &World) -> String {
    column(&world.export("wallets"), "credits_balance").concat()
}

#[test]
fn a_credit_note_lowers_its_invoice_or_becomes_credit_once() {
    let world = settled_world();
    let notes = "Credit Note #,Customer,Currency,Total,Refunded,Invoice,Status
        N1,acme,USD,55,0,B,Applied
        N2,acme,USD,30,10,A,Open
        N3,acme,USD,-7,0,,Open
        N4,acme,USD,800,0,,Applied
        N5,acme,USD,900,0,,Draft
        N6,acme,USD,1000,1000,A,Refunded";
    let report = world.import("credit-notes", notes);
    assert_eq!(report["passed_over"], json!({"draft": 1, "applied": 2}));
    assert_eq!((balance(&world), &report["read_cents"]["USD"]), ("32".into(), &json!("8200")));
    assert_eq!(column(&world.export("invoices"), "amount_due_cents"), ["0", "0"]);

    let again = world.import("credit-notes", &notes.replace("-7,0,,Open", "-7,0,,Void"));
    assert_eq!((balance(&world), &again["unchanged"]), ("32".into(), &json!(2)));
    assert_mentions(&again["warnings"].to_string(), &["N3", "void"]);
    assert_mentions(
        &world.refused(&format!("imports undo {}", report["id"])),
        &["cannot be undone"],
    );
    world.verify();
}

#[test]
fn an_export_of_invoices_gives_only_its_unapplied_credit_notes() {
    let world = funded_world();
    for (content, expected) in [
        ("id,Invoice,Customer,Currency,Total\n1,A,acme,USD,90\n2,B,acme,USD,-4", "400 USD"),
        (
            "Invoice,Customer,Currency,Item,Amount\nA,acme,USD,x,9\nA,acme,USD,y,-2\nB,acme,USD,x,3\nB,acme,USD,y,-8",
            "500 USD",
        ),
        (
            "Number,Customer,Currency,Total,Type\n7,acme,USD,90,Invoice\n7,acme,USD,6,Credit Memo\n8,acme,USD,1,Refund",
            "600 USD",
        ),
        (
            "ContactName,InvoiceNumber,Total,InvoiceAmountDue,LineAmount,Currency,Type,Status
             acme,X-1,60,60,60,EUR,Sales invoice,Awaiting Payment
             acme,X-2,-9,-5,-4,EUR,Sales credit note,Awaiting Payment
             acme,X-2,-9,-5,-5,EUR,Sales credit note,Awaiting Payment
             bolt,X-3,-7,0,-7,EUR,Sales credit note,Paid",
            "500 EUR",
        ),
        (
            "id,Amount Due,Currency,Customer,Date (UTC),Number,Total,Amount Paid,Status
             in_1,0.00,usd,acme,2026-11-02 10:00,S-1,-12.00,0.00,paid",
            "",
        ),
    ] {
        write(&world, content);
        let report = world.run("import credit-notes f --dry-run");
        assert_eq!(amounts(&report["read_cents"], |it| it), expected, "{content}");
    }
    assert_asks(
        &world,
        "import credit-notes",
        &[
            ("Number,Customer,Currency,Total\nN,acme,USD,9", &["900 USD"]),
            ("Credit Note,Customer,Currency,Total,Used\nN,acme,USD,9,4", &["500 USD", "900 USD"]),
        ],
    );
    write(&world, "Invoice,Customer,Currency,Total\nB,acme,USD,-4");
    assert_mentions(&world.refused("settle f"), &["import credit-notes"]);
}

#[test]
fn less_remaining_in_a_later_file_is_no_conflict() {
    let world = settled_world();
    let note = "Credit Note,Customer,Currency,Total,Balance\nN,acme,USD,30,20";
    world.import("credit-notes", note);
    assert_eq!(world.import("credit-notes", &note.replace("20", "5"))["unchanged"], 1);
    assert_eq!(balance(&world), "20");
}

#[test]
fn a_credit_note_that_an_amount_due_allowed_for_is_not_taken_off_again() {
    let world = World::new();
    let invoices = "Invoice,Customer,Currency,Total,Balance\nA,acme,USD,100,80";
    world.import("invoices", invoices);
    let header = "Credit Note,Customer,Currency,Total,Invoice,Date";
    write(&world, &format!("{header}\nN1,acme,USD,20,A,2026-11-20"));
    assert_mentions(&world.refused("import credit-notes f"), &["--default deducted=yes"]);
    assert_eq!(
        world.run("import credit-notes f --default deducted=yes")["passed_over"],
        json!({"applied": 1})
    );

    world.clock("2026-12-10");
    world.import("credit-notes", &format!("{header}\nN2,acme,USD,15,A,2026-12-09"));
    assert_eq!(world.import("invoices", &invoices.replace("80", "65"))["unchanged"], 1);
    assert_eq!(world.run("settle")["amounts"]["USD"]["due_cents"], "6500");
    world.verify();
}

#[test]
fn a_vendors_credit_note_gives_only_the_part_that_lowers_its_invoice() {
    let world = settled_world();
    for (layout, content) in [
        (
            "stripe-credit-notes",
            r#"{"object": "list", "data": [
               {"id": "cn_1", "number": "B-CN-01", "customer": "acme", "invoice": "in_1", "currency": "usd",
                "total": 900, "pre_payment_amount": 300, "post_payment_amount": 600, "type": "mixed", "status": "issued"},
               {"id": "cn_2", "number": "A-CN-01", "customer": "acme", "invoice": "in_2", "currency": "usd",
                "total": 50, "pre_payment_amount": 0, "post_payment_amount": 50, "type": "post_payment", "status": "issued"}]}"#,
        ),
        (
            "chargebee-credit-notes",
            r#"{"list": [
               {"credit_note": {"id": "1", "customer_id": "acme", "reference_invoice_id": "B", "currency_code": "USD",
                "type": "adjustment", "status": "adjusted", "total": 300, "amount_allocated": 300, "amount_available": 0}},
               {"credit_note": {"id": "2", "customer_id": "acme", "reference_invoice_id": "A", "currency_code": "USD",
                "type": "refundable", "status": "refund_due", "total": 50, "amount_allocated": 0, "amount_available": 50}}]}"#,
        ),
        (
            "lago-credit-notes",
            "lago_id,customer_external_id,number,invoice_number,credit_status,currency,total_amount_cents,offset_amount_cents,balance_amount_cents
             a,acme,L-CN1,B,available,USD,900,300,600
             b,acme,L-CN2,never-loaded,,USD,50,50,0",
        ),
    ] {
        write(&world, content);
        let report = world.run("import credit-notes f");
        let outcome = json!([report["layout"], report["read_cents"], report["passed_over"]]);
        assert_eq!(outcome, json!([layout, {"USD": "300"}, {"applied": 1}]));
    }
    assert_eq!(column(&world.export("invoices"), "amount_due_cents"), ["0", "4100"]);
}
