//! The OpenAPI 3.1 document.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Endpoint;

/// An example for each of the main schemas, by name.
const EXAMPLES: &str = include_str!("examples.json");

const DESCRIPTION: &str = "Prepaid-credit wallets, and the invoices that they pay.\n\n\
    Amounts are exact. The snake_case routes write them as decimal strings, and the camelCase \
    credit routes as JSON numbers; a request may use either form. `_cents` means minor units, \
    whatever the currency. Times are RFC 3339; a request may give a date alone.";

#[derive(Default)]
pub(crate) struct Document {
    paths: Value,
    schemas: BTreeMap<String, Value>,
}

impl Document {
    pub(super) fn add(&mut self, mut endpoint: Endpoint) {
        endpoint.operation["parameters"] = endpoint.parameters.into();
        if let Some(responses) = endpoint.operation["responses"].as_object_mut() {
            responses.sort_keys();
        }
        self.paths[endpoint.path][endpoint.method.as_str().to_lowercase()] = endpoint.operation;
        for (name, schema) in endpoint.schemas {
            self.schemas.entry(name).or_insert_with(|| json!(schema));
        }
    }

    pub(crate) fn finish(mut self) -> Value {
        let examples: BTreeMap<String, Value> = serde_json::from_str(EXAMPLES).unwrap_or_default();
        for (name, example) in examples {
            self.schemas.entry(name).or_default()["examples"] = json!([example]);
        }
        let bearer =
            |description| json!({ "type": "http", "scheme": "bearer", "description": description });
        json!({
            "openapi": "3.1.0",
            "info": {
                "title": "Drawdown",
                "version": env!("CARGO_PKG_VERSION"),
                "description": DESCRIPTION,
            },
            "paths": self.paths,
            "components": {
                "schemas": self.schemas,
                "securitySchemes": {
                    "api_key": bearer("From `drawdown keys create`."),
                    "portal_token": bearer("From `POST /v1/customers/{customer_id}/portal_token`."),
                    "portal_token_in_query": {
                        "type": "apiKey", "in": "query", "name": "token",
                        "description": "The same token. A proxy's log may keep it.",
                    },
                },
            },
        })
    }
}
