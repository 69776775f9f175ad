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
mod file_form;
mod guard;
mod layout;
mod links;
mod login;
mod month_end;
mod notice;
mod pages;
mod reply;
mod reports;
mod request;
mod support;
mod widgets;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::DefaultBodyLimit;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::Redirect;
use axum::routing::{MethodFilter, MethodRouter, get, on, post};
use axum::{Router, middleware};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio_util::sync::CancellationToken;

use self::error_page::ErrorPage;
use self::file_form::MAX_FORM_BYTES;
use self::layout::{HtmlPage, show_error};
use self::reply::Reply;
use self::request::ConsoleRequest;
use crate::billing::uploads;
use crate::jobs::Daemon;
use crate::platform::db::Db;
use crate::types::error::Result;

pub(crate) fn router(db: &Db) -> Router {
    Router::new()
        .route("/", get(async || Redirect::to(links::OVERVIEW)))
        .route(links::OVERVIEW, page(pages::overview::show))
        .route(
            links::MONTH_END,
            page(month_end::list::show).merge(action(month_end::actions::create)),
        )
        .route(
            "/console/month-end/{id}",
            page(month_end::upload::show).merge(action(month_end::actions::step)),
        )
        .route("/console/month-end/{id}/results", page(month_end::actions::results))
        .route(links::REPORTS, page(reports::roll_forward::show))
        .route(links::EXPIRING, page(reports::expiring::show))
        .route(links::STATEMENT, page(reports::statement::show))
        .route("/console/reports/files/{id}", page(reports::download::send))
        .route("/console/support/{id}", page(support::show).merge(action(support::act)))
        .route("/console/wallets/{id}/resume", action(actions::resume_top_ups))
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

/// Gives a daemon that serves the console the work that its pages ask for.
pub(crate) fn add_services(daemon: &mut Daemon, db: &Db, shutdown: CancellationToken) {
    daemon.serve(month_end::worker::serve(db.clone(), daemon.watcher(), shutdown));
    daemon.repeat("deleting old uploads", None, Duration::from_mins(10), uploads::prune);
}

/// A page or an action without its type, so that axum's routing is compiled once for each kind.
type AnyHandler = Arc<dyn Fn(ConsoleRequest) -> BoxFuture<'static, Result<Reply>> + Send + Sync>;

fn any<F, R: Into<Reply>>(handle: fn(ConsoleRequest) -> F) -> AnyHandler
where
    F: Future<Output = Result<R>> + Send + 'static,
{
    Arc::new(move |request| handle(request).map(|reply| reply.map(Into::into)).boxed())
}

fn page<F, R: Into<Reply>>(read: fn(ConsoleRequest) -> F) -> MethodRouter<Db>
where
    F: Future<Output = Result<R>> + Send + 'static,
{
    route(MethodFilter::GET, any(read))
}

fn action<F, R: Into<Reply>>(act: fn(ConsoleRequest) -> F) -> MethodRouter<Db>
where
    F: Future<Output = Result<R>> + Send + 'static,
{
    route(MethodFilter::POST, any(act))
}

fn route(method: MethodFilter, handle: AnyHandler) -> MethodRouter<Db> {
    on(method, move |request: ConsoleRequest| async move {
        if method == MethodFilter::POST && request.key.read_only {
            return show_error(ErrorPage::read_only(), &request);
        }
        match handle(request.clone()).await {
            Ok(reply) => reply.respond(&request),
            Err(error) => show_error(error.into(), &request),
        }
    })
}

/// Pages name an asset with a digest of its content, so it can be kept for long.
fn asset(content_type: &'static str, content: &'static str) -> MethodRouter<Db> {
    let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "max-age=86400")];
    get(move || async move { (headers, content) })
}
