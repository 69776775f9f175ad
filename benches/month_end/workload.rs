//! The files that the benchmark imports.

use std::fs::File;
use std::io::{BufWriter, Write};

use crate::report::from_environment;
use crate::rig::{Cost, Database, Rig};

/// The month end has this many customers, each with three wallets and five invoices of $40.
const CUSTOMERS: usize = 20_000;
pub const INVOICES_EACH: usize = 5;
const WALLETS: [(u8, u32); 3] = [(1, 25), (2, 100), (3, 500)];

pub fn scaled(count: usize) -> usize {
    (count as f64 * from_environment("BENCH_SCALE", 1.0)).ceil() as usize
}

pub fn customers() -> usize {
    scaled(CUSTOMERS)
}

pub fn invoices() -> usize {
    customers() * INVOICES_EACH
}

pub fn import(
    database: &Database,
    kind: &str,
    header: &str,
    rows: impl Iterator<Item = String>,
) -> Cost {
    let mut file = BufWriter::new(File::create(database.rig.path("import.csv")).unwrap());
    for line in std::iter::once(header.into()).chain(rows) {
        writeln!(file, "{line}").unwrap();
    }
    file.flush().unwrap();
    database.measure(&format!("import {kind} import.csv"))
}

pub fn import_wallets(database: &Database, customers: usize) -> Cost {
    let rows = (0..customers).flat_map(|customer| {
        WALLETS.map(|(priority, credits)| {
            format!("customer-{customer},w{priority},USD,{priority},{credits}")
        })
    });
    import(database, "wallets", "customer_id,code,currency,priority,credits", rows)
}

/// As in the references, invoices come in period order, so a customer's five lie far apart.
pub fn import_month(database: &Database, customers: usize, month: u8) -> Cost {
    let invoices = (0..customers * INVOICES_EACH)
        .map(|number| (format!("{month}-{number:07}"), number % customers));
    import_invoices(database, invoices, 4000)
}

pub fn import_invoices(
    database: &Database,
    invoices: impl Iterator<Item = (String, usize)>,
    cents: u32,
) -> Cost {
    let rows =
        invoices.map(|(number, customer)| format!("INV-{number},customer-{customer},USD,{cents}"));
    import(database, "invoices", "invoice_number,customer_id,currency,total_cents", rows)
}

/// The month end, imported and ready to settle.
pub fn month_end(rig: &Rig) -> Database<'_> {
    let database = rig.product("migrate");
    import_wallets(&database, customers());
    import_month(&database, customers(), 1);
    database
}

/// Fails unless this many invoices are paid in full, each with its event.
pub fn assert_paid(database: &Database, invoices: usize, cents_each: usize) {
    let found = database.sql(
        "SET search_path = drawdown;
         SELECT format('%s %s %s', (SELECT count(*) FROM invoices WHERE status = 'paid'),
                       (SELECT count(*) FROM events WHERE type = 'invoice.finalized'),
                       (SELECT sum(amount_cents) FROM invoice_settlements))",
    );
    assert_eq!(found, format!("{invoices} {invoices} {}", invoices * cents_each));
}
