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
use crate::types::error::Error;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .get("/healthz", alive, "Check that the process answers")
        .get("/readyz", ready, "Check that the database answers, with the right schema")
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
    match schema::require_current(&app.db).await {
        Ok(()) => Ok(alive().await),
        Err(Error::Refused { code, message }) => {
            Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, code, message))
        }
        Err(error) => Err(error.into()),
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
