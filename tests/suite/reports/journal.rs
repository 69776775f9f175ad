//! The journal's entries, and the files that general ledgers take in.

use super::worked_case;

#[test]
fn the_worked_case_is_booked() {
    let world = worked_case();
    assert_eq!(
        world.journal("2027-01"),
        [
            "Credit bought elsewhere USD: receivables 80000, deferred revenue -80000",
            "Invoices settled USD: deferred revenue 24000, promotional discounts 26000, receivables -50000",
        ]
    );
    assert_eq!(
        world.journal("2027-02"),
        [
            "Usage USD: deferred revenue 8000, revenue -8000",
            "Expiry USD: deferred revenue 48000, breakage -48000"
        ]
    );
    world.text("invoice void INV-1");
    assert_eq!(
        world.journal("2027-03"),
        [
            "Credit returned from invoices USD: receivables 50000, deferred revenue -24000, promotional discounts -26000",
            "Expiry USD: deferred revenue 24000, breakage -24000",
        ]
    );
    let dates =
        crate::support::column(&world.rows("journal --from 2027-01-31 --to 2027-02-10"), "date");
    assert_eq!(dates, ["2027-01-31", "2027-01-31", "2027-01-31", "2027-02-10", "2027-02-10"]);
}

#[test]
fn each_general_ledger_gets_its_own_layout_and_account_names() {
    let mut world = worked_case();
    world
        .set("reports.accounts.deferred_revenue", "835")
        .set("reports.accounts.revenue", "Sales, other");
    let usage = |format| {
        world.text(&format!("report journal --from 2027-02-01 --to 2027-02-10 --format {format}"))
    };
    let about = "\"Usage, 2027-02-01 to 2027-02-10";
    assert_eq!(
        usage("csv"),
        format!(
            "date,entry,description,account,currency,debit_cents,credit_cents,debit_major,credit_major\n\
             2027-02-10,DD20270210-USD-04,{about}\",835,USD,8000,,80.00,\n\
             2027-02-10,DD20270210-USD-04,{about}\",\"Sales, other\",USD,,8000,,80.00\n"
        )
    );
    assert_eq!(
        usage("xero"),
        format!(
            "*Narration,*Date,Description,*AccountCode,*TaxRate,*Amount,\
             TrackingName1,TrackingOption1,TrackingName2,TrackingOption2\n\
             {about} (DD20270210-USD-04)\",10 Feb 2027,{about}\",835,Tax Exempt,80.00,,,,\n\
             {about} (DD20270210-USD-04)\",10 Feb 2027,{about}\",\"Sales, other\",Tax Exempt,-80.00,,,,\n"
        )
    );
    assert_eq!(
        usage("quickbooks"),
        format!(
            "Journal No.,Journal Date,Account Name,Description,Debits,Credits,Currency\n\
             DD20270210-USD-04,02/10/2027,835,{about}\",80.00,,USD\n\
             DD20270210-USD-04,02/10/2027,\"Sales, other\",{about}\",,80.00,USD\n"
        )
    );
}

#[test]
fn xero_never_gets_two_currencies_as_one() {
    let world = worked_case();
    world.text("wallet create acme/eur --currency EUR --credits 5 --price-cents 400");
    let output = world.expect_exit(1, "report journal --from 2027-01 --format xero");
    assert_eq!(output.stdout, b"");
    assert!(String::from_utf8(output.stderr).unwrap().contains("USD and EUR"));
    let euros = world.text("report journal --from 2027-01 --format xero --currency EUR");
    assert_eq!(euros.lines().count(), 3, "{euros}");
}

#[test]
fn an_account_name_that_a_format_would_misread_is_refused() {
    let world = worked_case();
    for name in ["", "two  spaces", "(virtual)", "=1+1", "line\nbreak", "tab\tbed", "trailing "] {
        let refusal =
            world.refused(&format!("report journal --set 'reports.accounts.cash={name}'"));
        assert!(refusal.contains("reports.accounts.cash"), "{name:?}: {refusal}");
    }
    assert!(world.refused("report roll-forward --format xero").contains("only the journal"));
}
