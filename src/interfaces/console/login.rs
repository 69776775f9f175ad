//! Trades an API key for a session, which a cookie carries.

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::http::header::{COOKIE, ORIGIN, SET_COOKIE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use super::layout::{self, Failure};
use super::{Visit, links};
use crate::operations::access::sessions;
use crate::platform::db::Db;

const COOKIE_NAME: &str = "drawdown_session";

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Login {
    key: String,
    next: String,
}

type Sent = Result<Form<Login>, FormRejection>;

pub(crate) async fn form(query: Sent) -> Result<Markup, Failure> {
    Ok(render(query?.destination(), false))
}

pub(crate) async fn log_in(
    State(db): State<Db>,
    headers: HeaderMap,
    login: Sent,
) -> Result<Response, Failure> {
    let login = login?;
    let Some(session) = sessions::open(&db, login.key.trim()).await? else {
        return Ok((StatusCode::UNAUTHORIZED, render(login.destination(), true)).into_response());
    };
    let cookie = cookie(&headers, &session, db.settings().console.session_life.as_secs());
    Ok(([(SET_COOKIE, cookie)], Redirect::to(login.destination())).into_response())
}

pub(crate) async fn log_out(
    headers: HeaderMap,
    visit: Visit,
) -> Result<impl IntoResponse, Failure> {
    sessions::close(&visit.db, &visit.session).await?;
    Ok(([(SET_COOKIE, cookie(&headers, "", 0))], Redirect::to(links::LOGIN)))
}

pub(crate) fn session_in(headers: &HeaderMap) -> Option<&str> {
    let cookies =
        headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|b| *b == b';'));
    cookies
        .filter_map(|cookie| str::from_utf8(cookie).ok())
        .find_map(|cookie| cookie.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

/// Lax, so that a link in an alert opens its page. TLS ends at a proxy, so the request has to
/// tell whether there was any.
fn cookie(request: &HeaderMap, session: &str, life_seconds: u64) -> String {
    let is_https = [ORIGIN.as_str(), "x-forwarded-proto"]
        .iter()
        .any(|name| request.get(*name).is_some_and(|value| value.as_bytes().starts_with(b"https")));
    format!(
        "{COOKIE_NAME}={session}; Path={}; Max-Age={life_seconds}; HttpOnly; SameSite=Lax{}",
        links::OVERVIEW,
        if is_https { "; Secure" } else { "" }
    )
}

impl Login {
    /// Only ever a page of the console.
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
    layout::alone("Log in", form)
}
