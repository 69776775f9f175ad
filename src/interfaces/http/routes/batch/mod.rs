//! Many requests of one kind in one body, with a result for each.

mod items;

use axum::response::{IntoResponse, Response};
use serde_json::json;

pub(super) use items::{Item, Items};

use self::items::{KEY_FIELD, Keyed};
use super::prelude::*;
use crate::interfaces::http::groups::Grouped;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::reply::describe_write;
use crate::platform::db::{IdempotencyKey, Operation, Performed, Tx};
use crate::types::error::{self, Error};

/// A batch's reply. `STATUS` is that of a single request that succeeds.
pub(super) struct Results<T, const STATUS: u16>(Vec<Result<Performed<T>>>);

/// Binds a batch's own `Idempotency-Key` to its items.
#[derive(Serialize)]
struct BindKey(Vec<u8>);

impl Operation for BindKey {
    const NAME: &'static str = "batch";
    type Output = ();

    async fn apply(&self, _: &mut Tx) -> error::Result<()> {
        Ok(())
    }
}

/// Applies the items in order. `request` turns an item and its key into an operation, and says
/// whether that has a key among its fields.
pub(super) async fn perform<T: Item, O: Grouped, const STATUS: u16>(
    caller: &Operator,
    batch: Items<T>,
    request: impl Fn(T, Option<&str>) -> Result<(O, bool)>,
) -> Result<Results<O::Output, STATUS>> {
    if caller.key.is_some() {
        caller.db.perform(&BindKey(batch.fingerprint()?), caller.key.clone()).await?;
    }
    let (mut refusals, mut operations, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for (place, item) in batch.items.into_iter().enumerate() {
        let read =
            item.and_then(|Keyed { fields, key }| Ok((request(fields, key.as_deref())?, key)));
        refusals.push(read.map(|((operation, has_own_key), key)| {
            operations.push((place, operation, has_own_key));
            keys.push(key.map(|value| IdempotencyKey::unscoped(KEY_FIELD, value)));
        }));
    }
    caller.put_in_scope(keys.iter_mut().flatten()).await?;

    let requests =
        operations.into_iter().zip(keys).map(|((place, operation, has_own_key), key)| {
            // An item with no key at all is known by the batch's key and its place.
            let of_batch = caller.key.as_ref().filter(|_| !has_own_key);
            let by_place = |key: &IdempotencyKey| IdempotencyKey {
                scope: format!("{}#{place}", key.scope),
                ..key.clone()
            };
            caller.db.request(operation, key.or_else(|| of_batch.map(by_place)))
        });
    // A customer that stays busy fails its own items in time for the others' results to be sent.
    let settings = caller.db.settings();
    let patience = settings.database.lock_wait.min(settings.http.request_timeout / 2);
    let mut results = caller.group_commit::<O>().perform_all(requests.collect(), patience).await;
    if results.iter().all(|result| result.as_ref().is_err_and(Error::is_outage))
        && let Some(Err(outage)) = results.pop()
    {
        return Err(outage.into());
    }
    let mut results = results.into_iter().map(|result| result.map_err(Problem::from));
    let in_order = refusals.into_iter().filter_map(|read| match read {
        Ok(()) => results.next(),
        Err(problem) => Some(Err(problem)),
    });
    Ok(Results(in_order.collect()))
}

#[derive(Serialize)]
struct Reply<'a, T> {
    succeeded: usize,
    failed: usize,
    results: Vec<ItemResult<'a, T>>,
}

#[derive(Serialize)]
struct ItemResult<'a, T> {
    index: usize,
    status: u16,
    replayed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<&'a T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a Problem>,
}

impl<T: Serialize, const STATUS: u16> IntoResponse for Results<T, STATUS> {
    fn into_response(self) -> Response {
        let results = Vec::from_iter(self.0.iter().enumerate().map(|(index, item)| ItemResult {
            index,
            status: item.as_ref().map_or_else(Problem::status, |_| STATUS),
            replayed: item.as_ref().is_ok_and(|performed| !performed.is_new),
            result: item.as_ref().ok().map(|performed| &performed.output),
            error: item.as_ref().err(),
        }));
        let failed = results.iter().filter(|item| item.error.is_some()).count();
        let is_replay = !results.is_empty() && results.iter().all(|item| item.replayed);
        let body = Reply { succeeded: results.len() - failed, failed, results };
        Written::<_> { body, is_replay }.into_response()
    }
}

impl<T: ToSchema, const STATUS: u16> Describe for Results<T, STATUS> {
    fn describe(endpoint: &mut Endpoint) {
        let number = |description| json!({ "type": "integer", "description": description });
        let item = json!({
            "type": "object",
            "required": ["index", "status", "replayed"],
            "properties": {
                "index": number("The item's place in the batch, from 0."),
                "status": number("The status that the item would have got by itself."),
                "replayed": { "type": "boolean", "description": "An earlier request did the work." },
                "result": endpoint.schema::<T>(),
                "error": endpoint.schema::<Problem>(),
            },
        });
        let reply = json!({
            "type": "object",
            "required": ["succeeded", "failed", "results"],
            "properties": {
                "succeeded": number("Items with a `result`."),
                "failed": number("Items with an `error`."),
                "results": { "type": "array", "items": item },
            },
        });
        describe_write(endpoint, 200, Some(reply));
    }
}
