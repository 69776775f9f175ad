//! An event as readers get it.

use serde::Serialize;
use serde_json::value::RawValue;
use sqlx::types::Json;
use utoipa::ToSchema;

use crate::types::calendar::DateTime;
use crate::types::ids::EventId;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Event {
    pub id: EventId,
    /// The event's place in the feed, from 1.
    pub position: i64,
    #[serde(rename = "type")]
    pub event_type: String,
    pub customer_id: Option<String>,
    pub created_at: DateTime,
    #[schema(value_type = Object)]
    pub data: Json<Box<RawValue>>,
}
