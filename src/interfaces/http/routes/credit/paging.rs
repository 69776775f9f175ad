//! Pages that start just past an item, so that new items never shift them.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::interfaces::http::App;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::params::checked_limit;
use crate::interfaces::http::routes::prelude::*;

const MAX_LIMIT: u32 = 100;

/// A request for the page after the place `C`.
pub(crate) struct After<C> {
    pub cursor: Option<C>,
    pub limit: i64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CursorPage<T> {
    pub data: Vec<T>,
    pub next_cursor: Option<String>,
}

impl<C> After<C> {
    /// One more than a page holds, to learn whether there is another.
    pub(crate) fn to_read(&self) -> i64 {
        self.limit + 1
    }

    /// `items` must start just past the cursor.
    pub(crate) fn page<T, Item: From<T>>(
        &self,
        mut items: Vec<T>,
        place_of: impl FnOnce(&T) -> C,
    ) -> CursorPage<Item>
    where
        C: Display,
    {
        let has_more = items.len() as i64 > self.limit;
        items.truncate(self.limit as usize);
        let next_cursor = items.last().filter(|_| has_more).map(|last| place_of(last).to_string());
        CursorPage { data: items.into_iter().map(Item::from).collect(), next_cursor }
    }
}

#[derive(Deserialize, IntoParams)]
struct Paging {
    /// The `nextCursor` of the page before.
    cursor: Option<String>,
    #[param(minimum = 1, maximum = 100, default = 100)]
    limit: Option<u32>,
}

impl<C: FromStr> FromRequestParts<App> for After<C> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let Query(Paging { cursor, limit }) = Query::from_request_parts(parts, app).await?;
        let cursor = cursor.filter(|text| !text.is_empty()).map(|text| text.parse()).transpose();
        let cursor = cursor.map_err(|_| Problem::invalid("cursor", "is not one of this list's"))?;
        Ok(Self { cursor, limit: checked_limit(limit, MAX_LIMIT)? })
    }
}

impl<T: Serialize> IntoResponse for CursorPage<T> {
    fn into_response(self) -> Response {
        Json(self).into_response()
    }
}

impl<C> Describe for After<C> {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.query::<Paging>();
    }
}

impl<T: ToSchema> Describe for CursorPage<T> {
    fn describe(endpoint: &mut Endpoint) {
        let schema = json!({
            "type": "object",
            "required": ["data", "nextCursor"],
            "properties": {
                "data": { "type": "array", "items": endpoint.schema::<T>() },
                "nextCursor": { "type": ["string", "null"], "description": "Null at the end." },
            },
        });
        endpoint.gives(200, Some(schema));
    }
}
