//! The operators' pages, rendered on the server. They need no script and nothing from outside.
//!
//! A page reads and renders; an action calls one operation and says where to go next. Both are
//! reached only through a [`ConsoleRequest`], so none can skip the login or the checks on a form.

mod actions;
mod chart;
mod cookie;
mod display;
mod document;
mod error_page;
mod guard;
mod layout;
mod links;
mod login;
mod notice;
mod pages;
mod request;
mod widgets;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Redirect};
use axum::routing::{MethodRouter, get, post};
use axum::{Router, middleware};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use self::error_page::ErrorPage;
use self::layout::{HtmlPage, show_error};
use self::request::ConsoleRequest;
use crate::platform::db::Db;
use crate::types::error::Result;

/// Room for the longest form, with every character escaped.
const MAX_FORM_BYTES: usize = 16 * 1024;

pub(crate) fn router(db: &Db) -> Router {
    Router::new()
        .route(links::OVERVIEW, page(pages::overview::show))
        .route(links::RUNS, page(pages::runs::list))
        .route("/console/runs/{id}", page(pages::runs::show))
        .route(links::JOBS, page(pages::jobs::list).merge(action(actions::enqueue)))
        .route(links::RETRY_DEAD_JOBS, action(actions::retry_dead_jobs))
        .route("/console/jobs/{id}", page(pages::jobs::show))
        .route("/console/jobs/{id}/retry", action(actions::retry_job))
        .route("/console/jobs/{id}/cancel", action(actions::cancel_job))
        .route(links::SCHEDULES, page(pages::schedules::list))
        .route("/console/schedules/{id}/pause", action(actions::pause))
        .route("/console/schedules/{id}/resume", action(actions::resume))
        .route(links::INVOICES, page(pages::invoices::list))
        .route(links::RETRY_SET_ASIDE, action(actions::retry_all_set_aside))
        .route("/console/invoices/{id}", page(pages::invoice::show))
        .route("/console/invoices/{id}/retry", action(actions::retry_set_aside))
        .route(links::CUSTOMERS, page(pages::customers::list))
        .route(links::CUSTOMER, page(pages::customers::show))
        .route("/console/wallets/{id}", page(pages::wallet::show))
        .route(links::TOP_UPS, page(pages::top_ups::list))
        .route("/console/webhooks/{id}/replay", action(actions::replay_webhooks))
        .route(links::ACTIVITY, page(pages::activity::list))
        .route(links::SEARCH, page(pages::search::show))
        .route(links::LOGIN, get(login::form).post(login::log_in))
        .route(links::LOGOUT, post(login::log_out))
        .route(links::STYLESHEET, asset("text/css; charset=utf-8", document::STYLESHEET))
        .route(links::ICON, asset("image/svg+xml", document::ICON))
        .route("/console/{*rest}", page(pages::missing))
        .method_not_allowed_fallback(guard::wrong_method)
        .layer(DefaultBodyLimit::max(MAX_FORM_BYTES))
        .layer(middleware::from_fn(guard::protect))
        .with_state(db.clone())
}

/// A page or an action without its type, so that axum's routing is compiled once for each kind.
type AnyHandler<T> = Arc<dyn Fn(ConsoleRequest) -> BoxFuture<'static, Result<T>> + Send + Sync>;

fn page<F>(read: fn(ConsoleRequest) -> F) -> MethodRouter<Db>
where
    F: Future<Output = Result<HtmlPage>> + Send + 'static,
{
    any_page(Arc::new(move |request| read(request).boxed()))
}

fn any_page(read: AnyHandler<HtmlPage>) -> MethodRouter<Db> {
    get(move |request: ConsoleRequest| async move {
        match read(request.clone()).await {
            Ok(page) => page.respond(&request),
            Err(error) => show_error(error.into(), &request),
        }
    })
}

fn action<F>(act: fn(ConsoleRequest) -> F) -> MethodRouter<Db>
where
    F: Future<Output = Result<Redirect>> + Send + 'static,
{
    any_action(Arc::new(move |request| act(request).boxed()))
}

fn any_action(act: AnyHandler<Redirect>) -> MethodRouter<Db> {
    post(move |request: ConsoleRequest| async move {
        if request.key.read_only {
            let refusal = ErrorPage::forbidden("This key is read-only, so it cannot act.");
            return show_error(refusal, &request);
        }
        match act(request.clone()).await {
            Ok(redirect) => redirect.into_response(),
            Err(error) => show_error(error.into(), &request),
        }
    })
}

/// Pages name an asset with a digest of its content, so it can be kept for long.
fn asset(content_type: &'static str, content: &'static str) -> MethodRouter<Db> {
    let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "max-age=86400")];
    get(move || async move { (headers, content) })
}
