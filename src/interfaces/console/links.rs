//! The console's paths, and links to them.

use std::fmt::Display;

use chrono::NaiveDate;
use maud::{Markup, html};
use url::form_urlencoded::Serializer;

use crate::types::ids::{ImportId, InvoiceId, RunId, WalletId};

pub(crate) const OVERVIEW: &str = "/console";
pub(crate) const MONTH_END: &str = "/console/month-end";
pub(crate) const REPORTS: &str = "/console/reports";
pub(crate) const EXPIRING: &str = "/console/reports/expiring";
pub(crate) const STATEMENT: &str = "/console/reports/statement";
pub(crate) const SUPPORT: &str = "/console/support";
pub(crate) const RUNS: &str = "/console/runs";
pub(crate) const JOBS: &str = "/console/jobs";
pub(crate) const RETRY_DEAD_JOBS: &str = "/console/jobs/retry";
pub(crate) const SCHEDULES: &str = "/console/schedules";
pub(crate) const INVOICES: &str = "/console/invoices";
pub(crate) const RETRY_SET_ASIDE: &str = "/console/invoices/retry";
pub(crate) const CUSTOMERS: &str = "/console/customers";
/// The id goes in the query, since a browser would resolve one such as `..` in a path.
pub(crate) const CUSTOMER: &str = "/console/customer";
pub(crate) const TOP_UPS: &str = "/console/top-ups";
pub(crate) const ACTIVITY: &str = "/console/activity";
pub(crate) const SEARCH: &str = "/console/search";
pub(crate) const LOGIN: &str = "/console/login";
pub(crate) const LOGOUT: &str = "/console/logout";
pub(crate) const STYLESHEET: &str = "/console/console.css";
pub(crate) const ICON: &str = "/console/icon.svg";

/// `path`, which may have a query already, with one more parameter.
pub(crate) fn with(path: &str, name: &str, value: impl Display) -> String {
    let pair = Serializer::new(String::new()).append_pair(name, &value.to_string()).finish();
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

/// The month of `date`, as a report's page takes it.
pub(crate) fn month(date: NaiveDate) -> String {
    date.format("%Y-%m").to_string()
}

pub(crate) fn job_path(id: &str) -> String {
    format!("{JOBS}/{id}")
}

pub(crate) fn invoice_path(id: InvoiceId) -> String {
    format!("{INVOICES}/{id}")
}

pub(crate) fn upload_path(id: ImportId) -> String {
    format!("{MONTH_END}/{id}")
}

pub(crate) fn wallet_path(id: WalletId) -> String {
    format!("/console/wallets/{id}")
}

pub(crate) fn to(path: &str, text: impl Display) -> Markup {
    html! { a href=(path) { (text) } }
}

pub(crate) fn run(id: RunId, text: impl Display) -> Markup {
    to(&format!("{RUNS}/{id}"), text)
}

pub(crate) fn invoice(id: InvoiceId, text: impl Display) -> Markup {
    to(&invoice_path(id), text)
}

pub(crate) fn customer(customer_id: &str) -> Markup {
    to(&with(CUSTOMER, "id", customer_id), customer_id)
}

pub(crate) fn wallet(id: WalletId, code: Option<&str>) -> Markup {
    to(&wallet_path(id), code.map_or_else(|| id.to_string(), str::to_owned))
}
