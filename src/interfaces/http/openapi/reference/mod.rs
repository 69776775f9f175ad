//! `/docs`: the OpenAPI document as one page, which needs no script and loads nothing.

mod operations;
mod schemas;

use axum::body::Bytes;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use base64::prelude::{BASE64_STANDARD, Engine};
use indexmap::IndexMap;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::Value;
use sha2::{Digest, Sha256};

use self::operations::Operation;

const STYLE: &str = include_str!("reference.css");

/// The whole reply, to be cloned for each request.
pub(crate) fn reference(document: &Value) -> impl IntoResponse + Clone + use<> {
    let digest = BASE64_STANDARD.encode(Sha256::digest(STYLE));
    let policy = format!("default-src 'none'; img-src data:; style-src 'sha256-{digest}'");
    let headers =
        [(CONTENT_TYPE, "text/html; charset=utf-8".into()), (CONTENT_SECURITY_POLICY, policy)];
    (headers, Bytes::from(page(document).into_string()))
}

fn page(document: &Value) -> Markup {
    let (info, components) = (&document["info"], &document["components"]);
    let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
    for operation in Operation::all(document) {
        groups.entry(operation.tag()).or_default().push(operation);
    }
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "API reference · " (text(&info["title"])) }
                // Without an icon, a browser would ask for one.
                link rel="icon" href="data:,";
                style { (PreEscaped(STYLE)) }
            }
            body {
                (contents(&groups))
                main {
                    h1 { (text(&info["title"])) " API " small { (text(&info["version"])) } }
                    @for paragraph in text(&info["description"]).split("\n\n") {
                        p { (prose(paragraph)) }
                    }
                    p { "For tools, this page is also " a href="openapi.json" { "openapi.json" } "." }
                    h2 #credentials { "Credentials" }
                    (credentials(&components["securitySchemes"]))
                    @for (tag, operations) in &groups {
                        h2 id=(anchor(tag)) { (tag) }
                        @for operation in operations { (operation.render(document)) }
                    }
                    h2 #schemas { "Schemas" }
                    @for (name, schema) in entries(&components["schemas"]) {
                        (schemas::section(name, schema, document))
                    }
                }
            }
        }
    }
}

fn contents(groups: &IndexMap<&str, Vec<Operation>>) -> Markup {
    html! {
        nav aria-label="Contents" {
            a href="#credentials" { "Credentials" }
            @for (tag, operations) in groups {
                details {
                    summary { (tag) }
                    @for operation in operations { (operation.link()) }
                }
            }
            a href="#schemas" { "Schemas" }
        }
    }
}

fn credentials(schemes: &Value) -> Markup {
    html! {
        dl.fields {
            @for (name, scheme) in entries(schemes) {
                dt id=(name) { code { (name) } }
                dd {
                    "Sent as "
                    @match scheme["name"].as_str() {
                        Some(parameter) => code { "?" (parameter) "=…" },
                        None => code { "Authorization: Bearer …" },
                    }
                    ". " (prose(text(&scheme["description"])))
                }
            }
        }
    }
}

/// The only Markdown in the document's descriptions is code between backticks.
fn prose(description: &str) -> Markup {
    html! {
        @for (index, part) in description.split('`').enumerate() {
            @if index % 2 == 0 { (part) } @else { code { (part) } }
        }
    }
}

fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}

fn entries(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
    object.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value))
}
