//! Request bodies, within their limits on size and nesting.

use axum::body::HttpBody;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use futures_util::TryStreamExt;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::App;
use super::openapi::{Describe, Endpoint};
use super::params::invalid_field;
use super::problem::{Problem, Result};
use crate::types::error::Context;

/// The bytes as they were sent.
pub(crate) struct RawBody(pub Vec<u8>);

/// A JSON object, whatever the `Content-Type`. An empty body is an empty object.
pub(crate) struct Body<T>(pub T);

/// For a write that is all or nothing, where an amount must be refused rather than ignored.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NoFields {}

impl FromRequest<App> for RawBody {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let limit = app.db.settings().http.max_body_bytes;
        let too_large = || {
            let detail = format_args!("a body is at most {limit} bytes");
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "BODY_TOO_LARGE", detail)
        };
        if request.body().size_hint().lower() > limit as u64 {
            return Err(too_large());
        }
        let (mut chunks, mut bytes) = (request.into_body().into_data_stream(), Vec::new());
        while let Some(chunk) = chunks.try_next().await.field("body")? {
            if bytes.len() + chunk.len() > limit {
                return Err(too_large());
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(Self(bytes))
    }
}

impl<T: DeserializeOwned> FromRequest<App> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let RawBody(bytes) = RawBody::from_request(request, app).await?;
        parse(checked_object(&bytes, app.db.settings().http.max_json_depth)?).map(Self)
    }
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(json: &'a [u8]) -> Result<T> {
    // Keeping track of the path costs as much as parsing, so it is done only to word an error.
    serde_json::from_slice(json).or_else(|_| {
        let mut json = serde_json::Deserializer::from_slice(json);
        let fields = serde_path_to_error::deserialize(&mut json);
        let fields = fields.map_err(|error| invalid_field("body", error.path(), error.inner()))?;
        json.end().field("body")?;
        Ok(fields)
    })
}

fn checked_object(body: &[u8], max_depth: usize) -> Result<&[u8]> {
    match checked_depth(trimmed(body), max_depth)? {
        b"" => Ok(b"{}"),
        json @ [b'{', ..] => Ok(json),
        // serde would read an array's items as fields, in order.
        _ => Err(Problem::invalid("body", "must be a JSON object")),
    }
}

/// The body without a byte order mark, or spaces around it.
pub(crate) fn trimmed(body: &[u8]) -> &[u8] {
    body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii()
}

pub(crate) fn checked_depth(json: &[u8], max_depth: usize) -> Result<&[u8]> {
    if depth(json) > max_depth {
        return Err(Problem::invalid(
            "body",
            format_args!("nests more than {max_depth} levels deep"),
        ));
    }
    Ok(json)
}

fn depth(json: &[u8]) -> usize {
    let (mut open, mut deepest, mut in_string) = (0_usize, 0, false);
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'\\', true) => _ = bytes.next(),
            (b'"', _) => in_string = !in_string,
            (b'{' | b'[', false) => open += 1,
            (b'}' | b']', false) => open = open.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(open);
    }
    deepest
}

impl Describe for RawBody {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.takes(serde_json::json!({ "type": "object" }), true);
    }
}

impl<T: ToSchema + DeserializeOwned> Describe for Body<T> {
    fn describe(endpoint: &mut Endpoint) {
        let schema = endpoint.schema::<T>();
        endpoint.takes(schema, parse::<T>(b"{}").is_err());
    }
}
