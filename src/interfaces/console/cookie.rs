//! The cookie that carries a session.

use axum::http::HeaderMap;
use axum::http::header::{COOKIE, ORIGIN};

use super::links;

const COOKIE_NAME: &str = "drawdown_session";

pub(crate) fn session_in(headers: &HeaderMap) -> Option<&str> {
    let cookies =
        headers.get_all(COOKIE).iter().flat_map(|line| line.as_bytes().split(|b| *b == b';'));
    cookies
        .filter_map(|cookie| str::from_utf8(cookie).ok())
        .find_map(|cookie| cookie.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

/// It is `Lax` so that a link in an alert opens its page. TLS ends at a proxy, so only the
/// request's headers can say whether the browser used it.
pub(crate) fn for_session(request: &HeaderMap, session: &str, life_seconds: u64) -> String {
    let is_https = [ORIGIN.as_str(), "x-forwarded-proto"]
        .iter()
        .any(|name| request.get(*name).is_some_and(|value| value.as_bytes().starts_with(b"https")));
    format!(
        "{COOKIE_NAME}={session}; Path={}; Max-Age={life_seconds}; HttpOnly; SameSite=Lax{}",
        links::OVERVIEW,
        if is_https { "; Secure" } else { "" }
    )
}
