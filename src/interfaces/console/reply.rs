//! What a page, an action or a download answers with.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};

use super::layout::HtmlPage;
use super::request::ConsoleRequest;

pub(crate) enum Reply {
    /// It gets the navigation around it.
    Page(StatusCode, HtmlPage),
    Other(Response),
}

impl From<HtmlPage> for Reply {
    fn from(page: HtmlPage) -> Self {
        Self::Page(StatusCode::OK, page)
    }
}

impl From<Response> for Reply {
    fn from(response: Response) -> Self {
        Self::Other(response)
    }
}

impl From<Redirect> for Reply {
    fn from(redirect: Redirect) -> Self {
        Self::Other(redirect.into_response())
    }
}

impl Reply {
    pub(crate) fn respond(self, request: &ConsoleRequest) -> Response {
        match self {
            Self::Page(status, page) => (status, page.respond(request)).into_response(),
            Self::Other(response) => response,
        }
    }
}
