//! The shapes that a successful reply takes.

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::openapi::{Describe, Endpoint};
use super::problem::{Problem, Result};
use crate::platform::db::Listed;
use crate::types::error::Context;

pub(crate) const TOTAL_COUNT: HeaderName = HeaderName::from_static("x-total-count");
pub(crate) const NEXT_CURSOR: HeaderName = HeaderName::from_static("x-next-cursor");
pub(crate) const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");

/// A JSON body. Unlike axum's, it shares its serializer with the rest of the crate.
pub(crate) struct Json<T>(pub T);

/// The result of a write, which may be that of an earlier request with the same key.
pub(crate) struct Written<T, const STATUS: u16 = 200> {
    pub body: T,
    pub is_replay: bool,
}

/// The result of a purchase, which a card may refuse.
pub(crate) struct Charged<T>(pub T);

pub(crate) type Created<T> = Written<T, 201>;
pub(crate) type NoContent = Written<(), 204>;

impl<T, const STATUS: u16> Written<T, STATUS> {
    pub(crate) fn map<U>(self, render: impl FnOnce(T) -> U) -> Written<U, STATUS> {
        Written { body: render(self.body), is_replay: self.is_replay }
    }
}

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        json_response(serde_json::to_vec(&self.0))
    }
}

fn json_response(body: serde_json::Result<Vec<u8>>) -> Response {
    match body.context("cannot encode the reply") {
        Ok(body) => ([(CONTENT_TYPE, "application/json")], body).into_response(),
        Err(error) => Problem::from(error).into_response(),
    }
}

impl<T: Serialize, const STATUS: u16> IntoResponse for Written<T, STATUS> {
    fn into_response(self) -> Response {
        let replayed = self.is_replay.then_some([(REPLAYED, "true")]);
        let status = StatusCode::from_u16(STATUS).unwrap_or_default();
        let body = match status {
            StatusCode::NO_CONTENT => Response::default(),
            _ => Json(self.body).into_response(),
        };
        if body.status().is_success() { (status, replayed, body).into_response() } else { body }
    }
}

impl<T: Serialize> IntoResponse for Charged<T> {
    fn into_response(self) -> Response {
        Json(self.0).into_response()
    }
}

impl<T: Serialize> IntoResponse for Listed<T> {
    fn into_response(self) -> Response {
        ([(TOTAL_COUNT, self.total)], Json(self.items).into_response()).into_response()
    }
}

impl<T: Describe> Describe for Result<T> {
    fn describe(endpoint: &mut Endpoint) {
        T::describe(endpoint);
    }
}

impl<T: ToSchema> Describe for Json<T> {
    fn describe(endpoint: &mut Endpoint) {
        let schema = endpoint.schema::<T>();
        endpoint.gives(200, Some(schema));
    }
}

impl<T: ToSchema, const STATUS: u16> Describe for Written<T, STATUS> {
    fn describe(endpoint: &mut Endpoint) {
        let schema = (STATUS != 204).then(|| endpoint.schema::<T>());
        describe_write(endpoint, STATUS, schema);
    }
}

impl<T: ToSchema> Describe for Listed<T> {
    fn describe(endpoint: &mut Endpoint) {
        let item = endpoint.schema::<T>();
        describe_list(endpoint, item);
    }
}

impl<T: ToSchema> Describe for Charged<T> {
    fn describe(endpoint: &mut Endpoint) {
        Json::<T>::describe(endpoint);
        endpoint.refusal(402, "No card is saved (TOPUP_REQUIRES_PM), or it failed (TOPUP_FAILED)");
    }
}

pub(crate) fn describe_write(endpoint: &mut Endpoint, status: u16, schema: Option<Value>) {
    endpoint.gives(status, schema)["headers"] = json!({ "Idempotent-Replayed": {
        "description": "Present when this is the result of an earlier request.",
        "schema": { "type": "string", "const": "true" },
    }});
}

fn describe_list(endpoint: &mut Endpoint, item: Value) {
    let schema = json!({ "type": "array", "items": item });
    endpoint.gives(200, Some(schema))["headers"] = json!({ "X-Total-Count": {
        "description": "The items on all pages.",
        "required": true,
        "schema": { "type": "integer" },
    }});
}
