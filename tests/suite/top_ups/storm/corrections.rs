//! An operator who corrects invoices and wallets at random. Most commands are refused.

use rand::RngExt;
use rand::rngs::StdRng;

use crate::top_ups::Shop;

const CUSTOMERS: usize = 6;
const COMMANDS_PER_ROUND: usize = 14;

/// Returns how many of the commands were accepted.
pub fn correct_at_random(shop: &Shop, random: &mut StdRng, round: usize) -> usize {
    let mut accepted = 0;
    for _ in 0..COMMANDS_PER_ROUND {
        let customer = random.random_range(0..CUSTOMERS) + 4;
        let invoice =
            format!("INV-{}-{customer}", random.random_range(round.saturating_sub(1)..=round));
        let reference = format!("--reference r{}", random.random_range(0..2));
        let command = match random.random_range(0..9) {
            0 => format!("invoice return {invoice} {reference} --amount-cents 700"),
            1 => {
                format!("invoice pay {invoice} {reference} --amount-cents 2500 --excess-to-wallet")
            }
            2 => format!("invoice reverse-payment {invoice} {reference}"),
            3 => format!("invoice write-off {invoice}"),
            4 => format!("invoice apply-credit {invoice}"),
            5 => format!("invoice void {invoice} --keep-purchases"),
            6 => format!("wallet debit {customer}/main --credits 1"),
            7 => {
                let heading = "credit_note_number,customer_id,currency,total,invoice_number";
                let note = format!("CN-{invoice},{customer},USD,3,{invoice}");
                shop.file("notes.csv", format!("{heading}\n{note}\n"));
                "import credit-notes notes.csv".into()
            }
            _ => {
                let listed = shop.run(&format!("wallet transactions {customer}/main"));
                let id =
                    listed[random.random_range(0..3)]["id"].as_str().unwrap_or("none").to_owned();
                format!("wallet reverse {customer}/main {id}")
            }
        };
        for _ in 0..random.random_range(1..=2) {
            accepted += usize::from(shop.command(&command).output().unwrap().status.success());
        }
    }
    accepted
}

/// Each customer's credit is what came in, less what invoices and usage kept and what was revoked.
pub fn assert_value_is_conserved(shop: &Shop) {
    let unbalanced = shop.sql(
        "SELECT customer_id FROM customers c, LATERAL (
             SELECT coalesce(sum(amount) FILTER (WHERE type = 'CREDIT' AND reason IN
                        ('GRANT', 'PURCHASE', 'PACKAGE_PURCHASE', 'OVERPAYMENT')), 0) AS came_in,
                    coalesce(-sum(amount) FILTER (WHERE reason::text LIKE 'USAGE%'), 0) AS used
             FROM ledger_entries WHERE customer_key = c.key) ledger, LATERAL (
             SELECT coalesce(sum(remaining + revoked - shortfall), 0) AS left_or_revoked
             FROM grants WHERE customer_key = c.key) grants, LATERAL (
             SELECT coalesce(sum(prepaid_cents), 0) AS prepaid
             FROM invoices WHERE customer_key = c.key) invoices
         WHERE used < 0 OR came_in <> left_or_revoked + prepaid + used",
    );
    assert_eq!(unbalanced, [""; 0]);
}
