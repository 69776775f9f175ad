//! The HTTP API. Each handler parses, calls one operation and renders its result.
//!
//! A handler's signature says who may call it, what it takes and what it gives. The OpenAPI
//! document is read off those types, so the two cannot drift apart.

mod body;
mod caller;
mod groups;
mod openapi;
mod params;
mod problem;
mod reply;
mod routes;
mod server;
mod wallet_limiter;

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{Method, StatusCode};
use axum::routing::get;
use tower_http::cors::{AllowOrigin, CorsLayer};

pub(crate) use server::Server;

use self::groups::Groups;
use self::openapi::{Document, Routes};
use self::problem::Problem;
use self::wallet_limiter::WalletLimiter;
use crate::operations::access::RateLimit;
use crate::platform::db::Db;
use crate::platform::settings::Portal;

/// The routes under this path are for customers, who call them with a portal token.
const PORTAL: &str = "/portal/";

/// What handlers share.
type App = Arc<AppState>;

struct AppState {
    db: Db,
    groups: Groups,
    portal_rate: RateLimit,
    wallet_limiter: WalletLimiter,
    /// Anyone may ask for metrics, so scrapes take turns rather than take the whole pool.
    scraping: tokio::sync::Mutex<()>,
}

pub(crate) fn router(db: &Db) -> Router {
    let portal = &db.settings().portal;
    let mut document = Document::default();
    let mut mount = |add: fn(&mut Routes)| {
        Routes::build(&mut document, add).method_not_allowed_fallback(wrong_method)
    };
    let router = mount(routes::for_operators)
        .merge(mount(routes::for_customers).layer(cors(portal)))
        .merge(mount(routes::for_anyone));

    let document = document.finish();
    let reference = openapi::reference(&document);
    let document = Bytes::from(document.to_string());
    let shared = AppState {
        db: db.clone(),
        groups: Groups::new(db),
        portal_rate: RateLimit::per_minute(portal.requests_per_minute),
        wallet_limiter: WalletLimiter::default(),
        scraping: Default::default(),
    };
    let serve_document = get(async || ([(CONTENT_TYPE, "application/json")], document));
    router
        .route("/openapi.json", serve_document.fallback(wrong_method))
        .route("/docs", get(async || reference).fallback(wrong_method))
        .fallback(no_route)
        .with_state(Arc::new(shared))
}

fn cors(portal: &Portal) -> CorsLayer {
    let allowed = portal.allowed_origins.clone();
    CorsLayer::new()
        .allow_origin(AllowOrigin::predicate(move |origin, _| {
            allowed.iter().any(|allowed| allowed.admits(origin.as_bytes()))
        }))
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::DELETE])
        .allow_headers([AUTHORIZATION, CONTENT_TYPE, caller::IDEMPOTENCY_KEY])
        .expose_headers([RETRY_AFTER, reply::TOTAL_COUNT, reply::REPLAYED])
}

async fn no_route() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "NO_SUCH_ROUTE", "/docs and /openapi.json list the routes")
}

async fn wrong_method(method: Method) -> Problem {
    let detail = format_args!("this route does not take {method}");
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "METHOD_NOT_ALLOWED", detail)
}
