//! What a request says in its path and its query.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use strum::VariantNames;
use utoipa::{IntoParams, PartialSchema};

use super::App;
use super::openapi::{Describe, Endpoint};
use super::problem::{Problem, Result};
use crate::platform::db::Page;
use crate::types::calendar::input;
use crate::types::error::Error;

const DEFAULT_LIMIT: u32 = 100;
pub(crate) const MAX_LIMIT: u32 = 1000;

/// The path's `N`th parameter. One that cannot be read names nothing, so it is a 404.
pub(crate) struct Segment<T, const N: usize = 0>(pub T);

/// Parameters that `T` does not know are left for others.
pub(crate) struct Query<T>(pub T);

impl<T: FromStr, const N: usize> FromRequestParts<App> for Segment<T, N> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let segments = RawPathParams::from_request_parts(parts, app).await.ok();
        let text = segments.iter().flatten().nth(N).map(|(_, text)| text);
        let parsed = text.filter(|text| !text.contains('\0')).and_then(|text| text.parse().ok());
        parsed.map(Self).ok_or_else(|| {
            let detail = format_args!("{} does not hold a well-formed id", parts.uri.path());
            Problem::new(StatusCode::NOT_FOUND, "NOT_FOUND", detail)
        })
    }
}

impl<T: DeserializeOwned> FromRequestParts<App> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        let query = parts.uri.query().unwrap_or_default();
        if query.contains("%00") {
            return Err(Problem::invalid("query", "must not contain a NUL"));
        }
        let pairs =
            serde_urlencoded::Deserializer::new(url::form_urlencoded::parse(query.as_bytes()));
        let fields = serde_path_to_error::deserialize(pairs);
        fields.map(Self).map_err(|error| invalid_field("query", error.path(), error.inner()))
    }
}

/// Names the field that could not be read, or else the `whole` that it belongs to.
pub(crate) fn invalid_field(
    whole: &str,
    path: &serde_path_to_error::Path,
    error: &dyn Display,
) -> Problem {
    let error = error.to_string();
    let missing = error.strip_prefix("missing field `").and_then(|rest| rest.split_once('`'));
    let error = match (path.to_string().as_str(), missing) {
        (".", Some((field, _))) => Error::invalid(field.to_owned(), "is required"),
        ("." | "?", None) => Error::invalid(whole.to_owned(), &error),
        (path, _) => Error::invalid(path.to_owned(), &error),
    };
    error.into()
}

/// One of an enum's words, in any case. For `#[serde(deserialize_with)]`.
pub(crate) fn word<'de, D, T>(source: D) -> Result<Option<T>, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr + VariantNames,
{
    input::read(source, |text| {
        text.parse().map_err(|_| format!("must be one of {}", T::VARIANTS.join(", ")))
    })
}

/// A page's size: what was asked for, if that is allowed.
pub(crate) fn checked_limit(limit: Option<u32>, most: u32) -> Result<i64> {
    match limit.unwrap_or(DEFAULT_LIMIT) {
        limit if (1..=most).contains(&limit) => Ok(limit.into()),
        _ => Err(Problem::invalid("limit", format_args!("must be from 1 to {most}"))),
    }
}

#[derive(Deserialize, IntoParams)]
struct Paging {
    /// Items to leave out.
    #[param(maximum = 4294967295_u32)]
    skip: Option<u32>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
}

impl FromRequestParts<App> for Page {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let Query(Paging { skip, limit }) = Query::from_request_parts(parts, app).await?;
        Ok(Self { skip: skip.unwrap_or(0).into(), limit: checked_limit(limit, MAX_LIMIT)? })
    }
}

impl<T: PartialSchema, const N: usize> Describe for Segment<T, N> {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.segment(N, T::schema());
    }
}

impl<T: IntoParams> Describe for Query<T> {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.query::<T>();
    }
}

impl Describe for Page {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.query::<Paging>();
    }
}
