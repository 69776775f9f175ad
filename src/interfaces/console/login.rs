//! Trades an API key for a session, which a cookie carries.

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use super::error_page::ErrorPage;
use super::{ConsoleRequest, cookie, document, links};
use crate::operations::access::sessions;
use crate::platform::db::Db;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Login {
    key: String,
    next: String,
}

type LoginForm = Result<Form<Login>, FormRejection>;

pub(crate) async fn form(query: LoginForm) -> Result<Markup, ErrorPage> {
    Ok(render(query?.destination(), false))
}

pub(crate) async fn log_in(
    State(db): State<Db>,
    headers: HeaderMap,
    login: LoginForm,
) -> Result<Response, ErrorPage> {
    let login = login?;
    let Some(session) = sessions::open(&db, login.key.trim()).await? else {
        return Ok((StatusCode::UNAUTHORIZED, render(login.destination(), true)).into_response());
    };
    let cookie =
        cookie::for_session(&headers, &session, db.settings().console.session_life.as_secs());
    Ok(([(SET_COOKIE, cookie)], Redirect::to(login.destination())).into_response())
}

pub(crate) async fn log_out(
    headers: HeaderMap,
    request: ConsoleRequest,
) -> Result<impl IntoResponse, ErrorPage> {
    sessions::close(&request.db, &request.session).await?;
    Ok(([(SET_COOKIE, cookie::for_session(&headers, "", 0))], Redirect::to(links::LOGIN)))
}

impl Login {
    /// Only a page of the console is accepted, so that a link cannot redirect elsewhere.
    fn destination(&self) -> &str {
        let is_ours = self.next.starts_with(links::OVERVIEW)
            && self.next.bytes().all(|byte| byte.is_ascii_graphic());
        if is_ours { &self.next } else { links::OVERVIEW }
    }
}

fn render(next: &str, was_refused: bool) -> Markup {
    let form = html! {
        form.login method="post" action=(links::LOGIN) {
            @if was_refused {
                p.notice.bad role="alert" { "That key is unknown or has been revoked." }
            }
            input type="hidden" name="next" value=(next);
            label {
                "API key"
                input type="password" name="key" placeholder="dd_key_…" required autofocus
                    autocomplete="current-password";
            }
            button.primary { "Log in" }
        }
        p.muted { "No key yet? Run " code { "drawdown keys create NAME" } }
    };
    document::alone("Log in", form)
}
