//! What load balancers and monitors ask. None of it needs a key, or holds customers' data.

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};

use super::prelude::*;
use crate::interfaces::http::App;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::operations::metrics;
use crate::platform::db::schema;
use crate::platform::queue;
use crate::types::error::Error;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .get("/healthz", alive, "Check that the process answers")
        .get("/readyz", ready, "Check that this daemon can write, and that its workers are alive")
        .get("/metrics", read_metrics, "Read the Prometheus metrics");
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
}

async fn alive() -> Json<Health> {
    Json(Health { status: "ok" })
}

async fn ready(State(app): State<App>) -> Result<Json<Health>> {
    let checks = async {
        schema::require_current(&app.db).await?;
        app.db.require_writable().await?;
        queue::require_workers(&app.db).await
    };
    // A probe wants its answer well before a statement's deadline.
    let checked = tokio::time::timeout(app.db.settings().database.connect_timeout, checks).await;
    match checked.unwrap_or_else(|_| Err(Error::Failed("the database does not answer".into()))) {
        Ok(()) => Ok(alive().await),
        Err(Error::Refused { code, message }) => {
            Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, code, message))
        }
        Err(error) => {
            tracing::warn!(%error, "not ready");
            let (status, detail) = (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable");
            Err(Problem::new(status, "DATABASE_UNAVAILABLE", detail))
        }
    }
}

struct Metrics(String);

async fn read_metrics(State(app): State<App>) -> Result<Metrics> {
    let _turn = app.scraping.lock().await;
    Ok(Metrics(metrics::render(&app.db).await?))
}

impl IntoResponse for Metrics {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], self.0).into_response()
    }
}

impl Describe for Metrics {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.gives(200, None)["content"]["text/plain"]["schema"]["type"] = "string".into();
    }
}

impl Describe for State<App> {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.refusal(503, "The database is unavailable");
    }
}
