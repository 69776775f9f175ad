//! The credit routes, which feed customer-facing front ends: camelCase, cursors, and amounts as
//! exact JSON numbers of the wallet's minor units. A credit account is a wallet.

mod accounts;
mod auto_top_ups;
mod catalog;
mod ledger;
mod paging;
mod setups;
mod subject;
mod top_ups;

use serde::ser::Error as _;

pub(crate) use subject::Subject;

use super::prelude::*;
use crate::types::money::{Cents, Value};

/// The same routes serve under `/v1` and under `/portal`.
pub(crate) fn add(routes: &mut Routes, prefix: &str) {
    let path = |rest| format!("{prefix}/credit-{rest}");
    let rule = path("auto-topups/{creditCurrencyId}");
    routes
        .get(&path("accounts"), accounts::list, "List credit accounts, with their balances")
        .get(&path("grants"), ledger::list_grants, "List a customer's grants")
        .get(&path("ledger"), ledger::list_entries, "List a customer's ledger entries")
        .get(
            &path("currencies"),
            catalog::list_currencies,
            "List the currencies that can be funded",
        )
        .get(&path("packages"), catalog::list_packages, "List the packages on sale")
        .get(&path("topups"), top_ups::list, "List top-up attempts")
        .post(&path("topups"), top_ups::buy, "Buy credit by amount or package")
        .post(&path("payment-method-setups"), setups::open, "Open a form that saves a card")
        .get(
            &path("payment-method-setups/{id}"),
            setups::read,
            "Check whether a form has saved its card",
        )
        .put(&rule, auto_top_ups::save, "Set up auto top-up in a currency")
        .delete(&rule, auto_top_ups::disable, "Turn off auto top-up in a currency");
}

/// An exact number of minor units. In a credit currency, these are its credits.
#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[schema(value_type = f64, format = "decimal")]
pub(crate) struct MinorUnits(Value);

impl Serialize for MinorUnits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number: serde_json::Number = self.0.to_string().parse().map_err(S::Error::custom)?;
        number.serialize(serializer)
    }
}

impl From<Value> for MinorUnits {
    fn from(value: Value) -> Self {
        Self(value)
    }
}

impl From<Cents> for MinorUnits {
    fn from(cents: Cents) -> Self {
        Self(cents.into())
    }
}

/// Makes a refusal name a field as these routes spell it.
fn with_camel_case_fields(problem: Problem) -> Problem {
    problem.with_field_names(&[
        ("amount_cents", "amountCents"),
        ("credits", "topupAmount"),
        ("currency", "creditCurrencyId"),
        ("customer_id", "customerId"),
        ("monthly_charge_limit_cents", "monthlyChargeLimit"),
        ("package_code", "creditPackageId"),
        ("threshold_credits", "threshold"),
    ])
}
