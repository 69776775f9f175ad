//! The description of one method on one path.

use axum::http::{Method, StatusCode};
use serde_json::{Value, json};
use utoipa::openapi::path::ParameterIn;
use utoipa::openapi::{RefOr, Schema};
use utoipa::{IntoParams, ToSchema};

use crate::interfaces::http::PORTAL;
use crate::interfaces::http::problem::{self, Problem};
use crate::types::text::MAX_NAME_CHARS;

pub(crate) struct Endpoint {
    pub method: Method,
    pub(super) path: String,
    pub(super) operation: Value,
    pub(super) parameters: Vec<Value>,
    /// The components that it refers to.
    pub(super) schemas: Vec<(String, RefOr<Schema>)>,
}

impl Endpoint {
    pub(super) fn new(method: Method, path: &str, tag: &str, summary: &str) -> Self {
        let words =
            path.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let id = format!("{method}_{}", Vec::from_iter(words).join("_")).to_lowercase();
        let operation = json!({ "operationId": id, "tags": [tag], "summary": summary });
        Self { method, path: path.into(), operation, parameters: Vec::new(), schemas: Vec::new() }
    }

    /// A reference to `T`'s schema, which joins the document's components.
    pub(crate) fn schema<T: ToSchema>(&mut self) -> Value {
        self.component(&T::name(), T::schema, T::schemas)
    }

    fn component(
        &mut self,
        name: &str,
        schema: fn() -> RefOr<Schema>,
        add_parts: fn(&mut Vec<(String, RefOr<Schema>)>),
    ) -> Value {
        self.schemas.push((name.into(), schema()));
        add_parts(&mut self.schemas);
        json!({ "$ref": format!("#/components/schemas/{name}") })
    }

    /// Any one of `schemes` will do.
    pub(crate) fn secured_by(&mut self, schemes: &[&str]) {
        self.operation["security"] = schemes.iter().map(|&scheme| json!({ scheme: [] })).collect();
        self.refusal(401, "The credential is missing, revoked, expired or of the wrong kind");
        self.refusal(404, "Something that the request names does not exist");
        self.refusal(422, "A field is wrong");
        self.refusal(503, "The database is unavailable, or the request took too long");
        if !self.method.is_safe() {
            self.parameters.push(json!({
                "name": "Idempotency-Key",
                "in": "header",
                "description": "The same key and content give the first result again.",
                "schema": { "type": "string", "minLength": 1, "maxLength": MAX_NAME_CHARS },
            }));
            self.refusal(400, "The request breaks a rule");
            self.refusal(409, "A key was already used with other content");
        }
    }

    pub(crate) fn is_in_portal(&self) -> bool {
        self.path.starts_with(PORTAL)
    }

    pub(crate) fn parameter(&mut self, parameter: Value) {
        self.parameters.push(parameter);
    }

    pub(crate) fn segment(&mut self, index: usize, schema: RefOr<Schema>) {
        let mut names = self.path.split('/').filter_map(|s| s.strip_prefix('{')?.strip_suffix('}'));
        let name = names.nth(index);
        self.parameters
            .push(json!({ "name": name, "in": "path", "required": true, "schema": schema }));
    }

    pub(crate) fn query<T: IntoParams>(&mut self) {
        let parameters = T::into_params(|| Some(ParameterIn::Query));
        self.parameters.extend(parameters.iter().map(|parameter| json!(parameter)));
    }

    pub(crate) fn takes(&mut self, schema: Value, required: bool) {
        let content = json!({ "application/json": { "schema": schema } });
        self.operation["requestBody"] = json!({ "required": required, "content": content });
        self.refusal(413, "The body is too large");
    }

    /// Returns the response's description, to add to.
    pub(crate) fn gives(&mut self, status: u16, schema: Option<Value>) -> &mut Value {
        let reason = StatusCode::from_u16(status).ok().and_then(|code| code.canonical_reason());
        let response = &mut self.operation["responses"][status.to_string()];
        response["description"] = json!(reason);
        if let Some(schema) = schema {
            response["content"]["application/json"]["schema"] = schema;
        }
        response
    }

    pub(crate) fn refusal(&mut self, status: u16, description: &str) {
        let content = json!({ problem::MEDIA_TYPE: { "schema": self.schema::<Problem>() } });
        self.operation["responses"][status.to_string()] =
            json!({ "description": description, "content": content });
    }
}
