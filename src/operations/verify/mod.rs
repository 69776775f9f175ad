//! Checks the invariants of the money records, on one snapshot of a live database.
//!
//! Each check is a query in `checks/` that returns a `customer_key` and a `problem` for every
//! fault. The database does the work, so memory here does not grow with the data.
//!
//! A check reads sets such as `checked_grants` in place of the tables that grow with history. For
//! [`run`] those are the whole tables, and for [`nightly`] they are much smaller.

pub(crate) mod nightly;

use serde::Serialize;
use sqlx::AssertSqlSafe;

use crate::platform::db::{Db, Tx};
use crate::types::error::Result;
use crate::types::ids::CustomerKey;

/// How many of a check's faults are described. All are counted.
const MAX_EXAMPLES: i64 = 10;

struct Check {
    name: &'static str,
    promise: &'static str,
    sql: &'static str,
}

macro_rules! checks {
    ($($name:ident: $promise:literal,)*) => {
        &[$(Check {
            name: stringify!($name),
            promise: $promise,
            sql: include_str!(concat!("checks/", stringify!($name), ".sql")),
        }),*]
    };
}

const CHECKS: &[Check] = checks! {
    ledger_chain: "each entry starts where the last one ended",
    wallet_balances: "each ledger ends at the sum of its grants' remainders",
    grant_remainders: "each remainder is within its grant and matches its entries",
    grant_losses: "what each grant forfeited, rolled over or had revoked matches its entries",
    grant_costs: "each grant's cost matches its entries, and none is left without credit",
    holds: "each hold keeps exactly what its entries reserved",
    debit_keys: "each usage event that was debited has its key, which points at that debit",
    transfers: "each transfer and rollover arrives as it left",
    invoice_settlements: "each invoice's amounts equal its settlements",
    settlement_entries: "wallet settlements equal their debits less returns",
    invoice_totals: "nothing is settled beyond a total, and each status fits its amounts",
    draft_queue: "every draft, and nothing else, waits for settlement",
    open_invoices: "every finalized invoice, and nothing else, is listed as open",
    reversals: "nothing has been returned or reversed by more than it moved",
    credit_notes: "each credit note went whole to its invoice or to a grant",
    bought_credit: "credit sold on an invoice is usable only once that is paid",
    top_up_grants: "each top-up has exactly one grant, usable only once it has succeeded",
    top_up_payments: "each top-up has the charge or invoice line that pays for it",
    top_up_refunds: "each top-up has lost the credit that its refunds and disputes took back",
    monthly_caps: "no threshold top-up passed its monthly cap",
    threshold_marks: "each enabled rule is set to be checked at its threshold",
    references: "every reference points at a row that exists",
};

#[derive(Debug, Serialize)]
pub(crate) struct Report {
    pub ok: bool,
    pub checks: Vec<CheckResult>,
}

#[derive(Debug, Serialize)]
pub(crate) struct CheckResult {
    pub name: &'static str,
    pub promise: &'static str,
    pub faults: i64,
    pub examples: Vec<Fault>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Fault {
    pub customer_id: Option<String>,
    pub problem: String,
}

pub(crate) async fn run(db: &Db, customer: Option<CustomerKey>) -> Result<Report> {
    check_all_rows(&mut db.snapshot().await?, customer).await
}

async fn check_all_rows(tx: &mut Tx, customer: Option<CustomerKey>) -> Result<Report> {
    run_checks(tx, include_str!("all_rows.sql"), customer).await
}

/// `sets` is a `WITH` clause that defines the sets, or is empty if they exist as tables.
async fn run_checks(tx: &mut Tx, sets: &str, customer: Option<CustomerKey>) -> Result<Report> {
    // Whole sets are compared here, which stale statistics must not turn into nested loops.
    sqlx::raw_sql("SET LOCAL enable_nestloop = off; SET LOCAL work_mem = '64MB'")
        .execute(tx.conn())
        .await?;
    let mut checks = Vec::new();
    for &Check { name, promise, sql } in CHECKS {
        let query = format!(
            "{sets}
             SELECT (SELECT customer_id FROM customers WHERE key = customer_key), problem, faults
             FROM (SELECT *, count(*) OVER () AS faults FROM ({sql}) found
                   WHERE $1::bigint IS NULL OR customer_key = $1 LIMIT $2) first_few"
        );
        let rows: Vec<(Option<String>, String, i64)> = sqlx::query_as(AssertSqlSafe(query))
            .bind(customer)
            .bind(MAX_EXAMPLES)
            .persistent(false)
            .fetch_all(tx.conn())
            .await?;
        let faults = rows.first().map_or(0, |row| row.2);
        let examples = rows
            .into_iter()
            .map(|(customer_id, problem, _)| Fault { customer_id, problem })
            .collect();
        checks.push(CheckResult { name, promise, faults, examples });
    }
    Ok(Report { ok: checks.iter().all(|check| check.faults == 0), checks })
}
