//! Errors, as the "problem details" of RFC 9457: `application/problem+json`.

use std::fmt::Display;
use std::time::Duration;

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::types::error::Error;
use crate::types::text::storable;

pub(crate) const MEDIA_TYPE: &str = "application/problem+json";

pub(crate) type Result<T, E = Problem> = std::result::Result<T, E>;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Problem {
    title: &'static str,
    status: u16,
    /// Stable, for programs to match on.
    code: &'static str,
    /// For people.
    detail: String,
    /// The part of the request that is wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    #[serde(skip)]
    retry_after_seconds: Option<u64>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, code: &'static str, detail: impl Display) -> Self {
        Self {
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            code,
            detail: storable(detail),
            field: None,
            retry_after_seconds: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(1),
        }
    }

    pub(crate) fn invalid(field: &'static str, problem: impl Display) -> Self {
        Error::invalid(field, problem).into()
    }

    /// Renames the field that is blamed, if it is the first of one of these pairs.
    pub(crate) fn with_field_names(mut self, names: &[(&str, &str)]) -> Self {
        if let Some((old, new)) = names.iter().find(|(old, _)| self.field.as_deref() == Some(old)) {
            (self.field, self.detail) = (Some((*new).into()), self.detail.replacen(old, new, 1));
        }
        self
    }

    pub(crate) fn status(&self) -> u16 {
        self.status
    }

    pub(crate) fn retry_after(self, wait: Duration) -> Self {
        Self { retry_after_seconds: Some(wait.as_secs_f64().ceil() as u64), ..self }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        use StatusCode as Status;
        match &error {
            Error::Invalid { field, .. } => Self {
                field: Some(storable(field)),
                ..Self::new(Status::UNPROCESSABLE_ENTITY, "INVALID_FIELD", &error)
            },
            Error::NotFound { .. } => Self::new(Status::NOT_FOUND, "NOT_FOUND", error),
            Error::KeyReused { .. } | Error::Refused { code: "KEY_REUSED", .. } => {
                Self::new(Status::CONFLICT, "KEY_REUSED", error)
            }
            Error::Refused { code: code @ ("TOPUP_REQUIRES_PM" | "TOPUP_FAILED"), .. } => {
                Self::new(Status::PAYMENT_REQUIRED, code, &error)
            }
            Error::Refused { code: code @ "PROVIDER_ERROR", .. } => {
                Self::new(Status::SERVICE_UNAVAILABLE, code, &error)
            }
            Error::Refused { code, .. } => Self::new(Status::BAD_REQUEST, code, &error),
            // The rest may name hosts or other customers' records, so only the log has the cause.
            _ if error.is_contention() => {
                let detail = "the customer's records are busy; nothing was changed";
                Self::new(Status::SERVICE_UNAVAILABLE, "BUSY", detail)
            }
            _ if error.is_outage() => {
                tracing::warn!(%error, "cannot reach the database");
                let detail = "the database is unavailable";
                Self::new(Status::SERVICE_UNAVAILABLE, "DATABASE_UNAVAILABLE", detail)
            }
            _ => {
                tracing::error!(%error, "cannot serve a request");
                let detail = "the request failed on our side; the server's log says why";
                Self::new(Status::INTERNAL_SERVER_ERROR, "INTERNAL_ERROR", detail)
            }
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::BAD_REQUEST);
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, "Bearer")]);
        let retry = self.retry_after_seconds.map(|seconds| [(RETRY_AFTER, seconds)]);
        (status, [(CONTENT_TYPE, MEDIA_TYPE)], challenge, retry, Json(self)).into_response()
    }
}
