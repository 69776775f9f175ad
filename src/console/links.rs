//! Where things are.

use std::fmt::Display;

use maud::{Markup, html};
use url::form_urlencoded::Serializer;

use crate::ids::{InvoiceId, RunId, WalletId};

pub const OVERVIEW: &str = "/console";
pub const RUNS: &str = "/console/runs";
pub const JOBS: &str = "/console/jobs";
pub const RETRY_DEAD_JOBS: &str = "/console/jobs/retry";
pub const SCHEDULES: &str = "/console/schedules";
pub const INVOICES: &str = "/console/invoices";
pub const RETRY_SET_ASIDE: &str = "/console/invoices/retry";
pub const CUSTOMERS: &str = "/console/customers";
/// The id goes in the query, since a browser would resolve one such as `..` in a path.
pub const CUSTOMER: &str = "/console/customer";
pub const TOP_UPS: &str = "/console/top-ups";
pub const ACTIVITY: &str = "/console/activity";
pub const SEARCH: &str = "/console/search";
pub const LOGIN: &str = "/console/login";
pub const LOGOUT: &str = "/console/logout";
pub const STYLESHEET: &str = "/console/console.css";
pub const ICON: &str = "/console/icon.svg";

/// `path`, which may have a query already, with one more parameter.
pub fn with(path: &str, name: &str, value: impl Display) -> String {
    let pair = Serializer::new(String::new()).append_pair(name, &value.to_string()).finish();
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

pub fn job_path(id: &str) -> String {
    format!("{JOBS}/{id}")
}

pub fn invoice_path(id: InvoiceId) -> String {
    format!("{INVOICES}/{id}")
}

pub fn to(path: &str, text: impl Display) -> Markup {
    html! { a href=(path) { (text) } }
}

pub fn run(id: RunId, text: impl Display) -> Markup {
    to(&format!("{RUNS}/{id}"), text)
}

pub fn invoice(id: InvoiceId, text: impl Display) -> Markup {
    to(&invoice_path(id), text)
}

pub fn customer(customer_id: &str) -> Markup {
    to(&with(CUSTOMER, "id", customer_id), customer_id)
}

pub fn wallet(id: WalletId, code: Option<&str>) -> Markup {
    to(&format!("/console/wallets/{id}"), code.map_or_else(|| id.to_string(), str::to_owned))
}
