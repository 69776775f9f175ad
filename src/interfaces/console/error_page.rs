//! The page that says what went wrong.

use axum::extract::rejection::FormRejection;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};

use super::document::alone;
use super::{display, links};
use crate::types::error::Error;

pub(crate) struct ErrorPage {
    pub status: StatusCode,
    problem: String,
}

impl ErrorPage {
    pub(crate) fn new(status: StatusCode, problem: impl Into<String>) -> Self {
        Self { status, problem: problem.into() }
    }

    pub(crate) fn forbidden(problem: &str) -> Self {
        Self::new(StatusCode::FORBIDDEN, problem)
    }

    pub(crate) fn read_only() -> Self {
        Self::forbidden("This key is read-only, so it cannot act.")
    }

    pub(crate) fn title(&self) -> &'static str {
        match self.status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::FORBIDDEN => "Not allowed",
            status if status.is_client_error() => "That was refused",
            _ => "Something went wrong",
        }
    }

    pub(crate) fn body(&self) -> Markup {
        html! {
            p role="alert" { (self.problem) }
            p { (links::to(links::OVERVIEW, "Go to the overview")) }
        }
    }
}

impl IntoResponse for ErrorPage {
    fn into_response(self) -> Response {
        (self.status, alone(self.title(), self.body())).into_response()
    }
}

impl From<FormRejection> for ErrorPage {
    fn from(rejection: FormRejection) -> Self {
        Self::new(rejection.status(), rejection.body_text())
    }
}

impl From<Error> for ErrorPage {
    fn from(error: Error) -> Self {
        if !error.is_refusal() {
            tracing::error!(%error, "the console could not answer");
        }
        match error {
            Error::NotFound { .. } => {
                Self::new(StatusCode::NOT_FOUND, display::capitalized(&format!("{error}.")))
            }
            _ if error.is_refusal() => Self::new(StatusCode::BAD_REQUEST, error.to_string()),
            _ if error.is_transient() => Self::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "The database is busy or out of reach. Try again in a moment.",
            ),
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, "The daemon's log has the cause."),
        }
    }
}
