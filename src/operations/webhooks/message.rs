//! What one request carries: an event, or an array of events for an endpoint that takes batches.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::platform::events::feed::Event;
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Result};
use crate::types::ids::EventId;

/// An event as it is sent.
pub(super) struct EncodedEvent {
    id: EventId,
    pub position: i64,
    pub json: Vec<u8>,
}

#[derive(Serialize)]
struct Payload<'a> {
    #[serde(flatten)]
    event: &'a Event,
    /// The standard's name for `created_at`.
    timestamp: DateTime,
}

impl EncodedEvent {
    pub(super) fn new(event: &Event) -> Result<Self> {
        let mut json = Vec::with_capacity(event.data.get().len() + 256);
        let payload = Payload { event, timestamp: event.created_at };
        serde_json::to_writer(&mut json, &payload).context("cannot encode an event")?;
        Ok(Self { id: event.id, position: event.position, json })
    }
}

pub(super) struct Message {
    /// At least one, oldest first.
    pub events: Vec<EncodedEvent>,
    pub earlier_attempts: i32,
}

impl Message {
    pub(super) fn positions(&self) -> Vec<i64> {
        self.events.iter().map(|event| event.position).collect()
    }

    /// Its `webhook-id` and its body. Receivers skip an id that they have seen, so a batch's is a
    /// hash of its events' ids: it is the same exactly when the events are.
    pub(super) fn into_request(mut self, as_array: bool) -> (String, Vec<u8>) {
        if !as_array {
            let event = self.events.remove(0);
            return (event.id.to_string(), event.json);
        }
        let length: usize = self.events.iter().map(|event| event.json.len() + 1).sum();
        let (mut ids, mut body) = (Sha256::new(), Vec::with_capacity(length + 1));
        for event in self.events {
            ids.update(event.id.to_string());
            body.push(if body.is_empty() { b'[' } else { b',' });
            body.extend(event.json);
        }
        body.push(b']');
        (format!("batch_{}", hex::encode(&ids.finalize()[..16])), body)
    }
}
