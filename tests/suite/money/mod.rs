//! The rules of money, each as a small scenario.

mod after_settlement;
mod catch_up;
mod credit_notes;
mod expiry;
mod grant_dates;
mod holds;
mod interval_rules;
mod late_invoices;
mod ledger;
mod metadata;
mod open_invoices;
mod payments;
mod reports;
mod returns;
mod reversals;
mod settlement;
mod verify;
mod zones;

use std::process::Stdio;

use serde_json::Value;

use crate::support::{World, column};

/// Shorthand for scenarios about one customer, `acme`.
impl World {
    #[track_caller]
    fn create(&self, wallet_and_flags: &str) -> Value {
        self.run(&format!("wallet create acme/{wallet_and_flags}"))
    }

    #[track_caller]
    fn bill(&self, number_and_flags: &str) {
        self.run(&format!("invoice create --customer acme {number_and_flags}"));
    }

    #[track_caller]
    fn wallet(&self, code: &str) -> Value {
        self.run(&format!("wallet show acme/{code}"))
    }

    /// Stores a rule for `acme/main`, given as `field=value` pairs.
    #[track_caller]
    fn set_rule(&self, terms: &str) {
        let (fields, values): (Vec<_>, Vec<_>) =
            terms.split(' ').filter_map(|term| term.split_once('=')).unzip();
        let csv =
            format!("customer_id,wallet_code,{}\nacme,main,{}", fields.join(","), values.join(","));
        self.import("interval-rules", &csv);
    }

    /// Bills and settles.
    #[track_caller]
    fn settle(&self, number_and_flags: &str) {
        self.bill(number_and_flags);
        self.run("settle");
    }

    /// In credits, in order of creation.
    #[track_caller]
    fn balances(&self) -> Vec<String> {
        column(&self.export("wallets"), "credits_balance")
    }

    /// Each invoice as `status prepaid due`, in order of arrival.
    #[track_caller]
    fn invoices(&self) -> Vec<String> {
        lines(
            &self.export("invoices"),
            &["status", "prepaid_credit_amount_cents", "amount_due_cents"],
        )
    }

    /// Each entry as `TYPE amount`, wallet by wallet.
    #[track_caller]
    fn entries(&self) -> Vec<String> {
        lines(&self.export("ledger"), &["type", "amount"])
    }

    /// The data of the events of one type.
    #[track_caller]
    fn events_of(&self, event_type: &str) -> Vec<Value> {
        let events = self.export("events").into_iter();
        events
            .filter(|event| event["type"] == event_type)
            .map(|event| event["data"].clone())
            .collect()
    }

    /// Starts all the commands together, and says which succeeded.
    pub fn all_at_once(&self, commands: impl IntoIterator<Item = String>) -> Vec<bool> {
        let start = |arguments: String| {
            self.command(&arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
        };
        let children: Vec<_> = commands.into_iter().map(start).collect();
        children.into_iter().map(|mut child| child.wait().unwrap().success()).collect()
    }
}

/// Some fields of each row, joined by spaces.
fn lines(rows: &[Value], fields: &[&str]) -> Vec<String> {
    let line = |row| {
        fields
            .iter()
            .flat_map(|field| column(std::slice::from_ref(row), field))
            .collect::<Vec<_>>()
            .join(" ")
    };
    rows.iter().map(line).collect()
}

fn lines_of(rows: &Value, fields: &[&str]) -> Vec<String> {
    lines(rows.as_array().unwrap(), fields)
}
