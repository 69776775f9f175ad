//! The HTTP API, over real sockets.

mod access;
mod batches;
mod credit;
mod debits;
mod documents;
mod group_commit;
mod idempotency;
mod invoices;
mod limits;
mod payments;
mod wallets;

use serde_json::{Value, json};

use crate::support::http::Client;

/// Creates a USD wallet with these credits, and returns its id.
fn wallet(api: &Client, customer_id: &str, credits: u32) -> String {
    let fields = json!({"customer_id": customer_id, "initial_granted_credits": credits});
    id(&api.post("/v1/wallets", fields).created())
}

fn id(object: &Value) -> String {
    object["id"].as_str().unwrap().into()
}

fn balance(api: &Client, wallet: &str) -> Value {
    api.read(&format!("/v1/wallets/{wallet}"))["credits_balance"].clone()
}

fn debit_batch(api: &Client, items: Value) -> Value {
    api.post("/v1/debits/batch", json!({"debits": items})).ok()
}

/// For each item of a batch: `new`, `replayed`, the field that is to blame, or the error's code.
fn outcomes(reply: &Value) -> Vec<String> {
    let outcome = |item: &Value| {
        let refusal = item["error"]["field"].as_str().or(item["error"]["code"].as_str());
        refusal.unwrap_or(if item["replayed"] == true { "replayed" } else { "new" }).into()
    };
    reply["results"].as_array().unwrap().iter().map(outcome).collect()
}

/// Checks all that `expected` names. Objects may have more fields; arrays may not have more items.
#[track_caller]
fn assert_has(actual: &Value, expected: Value) {
    assert_eq!(cut_to(actual, &expected), expected, "in {actual:#}");
}

fn cut_to(actual: &Value, shape: &Value) -> Value {
    match (actual, shape) {
        (Value::Object(fields), Value::Object(wanted)) => wanted
            .iter()
            .filter_map(|(name, shape)| Some((name.clone(), cut_to(fields.get(name)?, shape))))
            .collect(),
        (Value::Array(items), Value::Array(wanted)) if items.len() == wanted.len() => {
            items.iter().zip(wanted).map(|(item, shape)| cut_to(item, shape)).collect()
        }
        _ => actual.clone(),
    }
}

/// The method, path and description of every route in the served document.
fn routes(api: &Client) -> Vec<(String, String, Value)> {
    let document = api.anonymous().read("/openapi.json");
    let mut routes = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            routes.push((method.to_uppercase(), path.clone(), operation.clone()));
        }
    }
    routes
}

/// Puts `id` in place of each of a path's parameters.
fn fill(path: &str, id: &str) -> String {
    let segments = path.split('/').map(|segment| match segment {
        "{creditCurrencyId}" => "USD",
        _ if segment.starts_with('{') => id,
        _ => segment,
    });
    Vec::from_iter(segments).join("/")
}

/// Runs `call` from this many threads at once.
fn at_once<T: Send>(threads: usize, call: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, call) = (&std::sync::Barrier::new(threads), &call);
    std::thread::scope(|scope| {
        let spawn = |number| scope.spawn(move || (start.wait(), call(number)).1);
        Vec::from_iter((0..threads).map(spawn)).into_iter().map(|t| t.join().unwrap()).collect()
    })
}
