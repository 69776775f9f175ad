//! Every route, by who may call it.

mod auto_top_ups;
mod batch;
mod catalog;
mod corrections;
mod credit;
mod customers;
mod debits;
mod grants;
mod health;
mod history;
mod holds;
mod interval_rules;
mod invoices;
mod jobs;
mod portal;
mod purchases;
mod reports;
mod spending;
mod top_ups;
mod wallets;

use super::openapi::Routes;

pub(crate) fn for_operators(routes: &mut Routes) {
    routes.tag("Wallets");
    wallets::add(routes);
    debits::add(routes);
    spending::add(routes);
    history::add(routes, "/v1/wallets");
    grants::add(routes.tag("Grants"));
    holds::add(routes.tag("Holds"));
    interval_rules::add(routes.tag("Top-ups"));
    auto_top_ups::add(routes);
    top_ups::add(routes);
    purchases::add(routes, "/v1/wallets/{id}/purchase");
    invoices::add(routes.tag("Invoices"));
    corrections::add(routes.tag("Corrections"));
    reports::add(routes.tag("Reports"));
    customers::add(routes.tag("Customers"));
    catalog::add(routes.tag("Catalog"));
    credit::add(routes.tag("Credit routes"), "/v1");
    jobs::add(routes.tag("Jobs and events"));
}

pub(crate) fn for_customers(routes: &mut Routes) {
    portal::add(routes.tag("Portal"));
    history::add(routes, "/portal/wallet");
    purchases::add(routes, "/portal/wallet/{id}/top_up");
    credit::add(routes, "/portal");
}

pub(crate) fn for_anyone(routes: &mut Routes) {
    health::add(routes.tag("Service"));
    purchases::add_provider_events(routes);
}

/// What nearly every file of routes uses.
mod prelude {
    pub(crate) use serde::{Deserialize, Serialize};
    pub(crate) use utoipa::{IntoParams, ToSchema};

    pub(crate) use crate::interfaces::http::body::{Body, NoFields};
    pub(crate) use crate::interfaces::http::caller::{Caller, Operator};
    pub(crate) use crate::interfaces::http::openapi::Routes;
    pub(crate) use crate::interfaces::http::params::{Query, Segment, word};
    pub(crate) use crate::interfaces::http::problem::{Problem, Result};
    pub(crate) use crate::interfaces::http::reply::{Created, Json, Written};
    pub(crate) use crate::platform::db::{Listed, Page};
    pub(crate) use crate::types::calendar::{DateTime, input};
    pub(crate) use crate::types::ids::WalletId;
    pub(crate) use crate::types::money::Credits;
}
