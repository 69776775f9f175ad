//! The shapes that a successful reply takes.

use axum::Json;
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::openapi::{Describe, Endpoint};
use super::problem::Result;
use crate::platform::db::Listed;

pub(crate) const TOTAL_COUNT: HeaderName = HeaderName::from_static("x-total-count");
pub(crate) const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");

/// The result of a write, which may be that of an earlier request with the same key.
pub(crate) struct Written<T, const STATUS: u16 = 200> {
    pub body: T,
    pub is_repeat: bool,
}

/// The result of a purchase, which a card may refuse.
pub(crate) struct Charged<T>(pub T);

pub(crate) type Created<T> = Written<T, 201>;
pub(crate) type NoContent = Written<(), 204>;

impl<T, const STATUS: u16> Written<T, STATUS> {
    pub(crate) fn map<U>(self, render: impl FnOnce(T) -> U) -> Written<U, STATUS> {
        Written { body: render(self.body), is_repeat: self.is_repeat }
    }
}

impl<T: Serialize, const STATUS: u16> IntoResponse for Written<T, STATUS> {
    fn into_response(self) -> Response {
        let replayed = self.is_repeat.then_some([(REPLAYED, "true")]);
        match StatusCode::from_u16(STATUS).unwrap_or_default() {
            StatusCode::NO_CONTENT => (StatusCode::NO_CONTENT, replayed, ()).into_response(),
            status => (status, replayed, Json(self.body)).into_response(),
        }
    }
}

impl<T: Serialize> IntoResponse for Charged<T> {
    fn into_response(self) -> Response {
        Json(self.0).into_response()
    }
}

impl<T: Serialize> IntoResponse for Listed<T> {
    fn into_response(self) -> Response {
        ([(TOTAL_COUNT, self.total)], Json(self.items)).into_response()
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
        endpoint.gives(STATUS, schema)["headers"] = json!({ "Idempotent-Replayed": {
            "description": "Present when this is the result of an earlier request.",
            "schema": { "type": "string", "const": "true" },
        }});
    }
}

impl<T: ToSchema> Describe for Listed<T> {
    fn describe(endpoint: &mut Endpoint) {
        let schema = json!({ "type": "array", "items": endpoint.schema::<T>() });
        endpoint.gives(200, Some(schema))["headers"] = json!({ "X-Total-Count": {
            "description": "The items on all pages.",
            "required": true,
            "schema": { "type": "integer" },
        }});
    }
}

impl<T: ToSchema> Describe for Charged<T> {
    fn describe(endpoint: &mut Endpoint) {
        Json::<T>::describe(endpoint);
        endpoint.refusal(402, "No card is saved (TOPUP_REQUIRES_PM), or it failed (TOPUP_FAILED)");
    }
}
