//! JSON schemas, as the reference shows them.

use maud::{Markup, html};
use serde_json::Value;

use super::{entries, items, prose, text};

const LIMITS: [(&str, &str); 7] = [
    ("minimum", "at least"),
    ("maximum", "at most"),
    ("minLength", "length at least"),
    ("maxLength", "length at most"),
    ("maxItems", "items at most"),
    ("pattern", "matching"),
    ("default", "by default"),
];

pub(super) fn section(name: &str, schema: &Value, document: &Value) -> Markup {
    html! {
        section id={ "schema-" (name) } {
            h3 { (link(name)) }
            (in_full(schema, document))
        }
    }
}

/// A schema's description, its fields or else its type, and its examples.
pub(super) fn in_full(schema: &Value, document: &Value) -> Markup {
    let schema = resolved(schema, document);
    let fields = fields(schema, document);
    html! {
        @if let Some(description) = schema["description"].as_str() { p { (prose(description)) } }
        @if fields.0.is_empty() { p { (type_of(schema)) } } @else { dl.fields { (fields) } }
        @for example in items(&schema["examples"]).iter().chain(schema.get("example")) {
            pre { (format!("{example:#}")) }
        }
    }
}

/// A parameter is left out rather than null. Its words, if it has a choice of them, are spelled out.
pub(super) fn of_parameter(parameter: &Value, document: &Value) -> Markup {
    let schema = &parameter["schema"];
    let mut schema = schema["oneOf"].get(0).unwrap_or(schema).clone();
    if resolved(&schema, document)["enum"].is_array() {
        schema = resolved(&schema, document).clone();
    }
    if let Some(types) = schema.get_mut("type").and_then(Value::as_array_mut) {
        types.retain(|name| name != "null");
    }
    html! { (type_of(&schema)) p { (prose(text(&parameter["description"]))) } }
}

/// In one line, with links to the schemas that have names.
pub(super) fn type_of(schema: &Value) -> Markup {
    let all = |keyword| items(&schema[keyword]).iter();
    if let Some((_, name)) = text(&schema["$ref"]).rsplit_once('/') {
        link(name)
    } else if schema["enum"].is_array() {
        either(all("enum").map(|word| html! { code { (plain(word)) } }))
    } else if schema["oneOf"].is_array() {
        either(all("oneOf").map(type_of))
    } else if schema["type"].is_array() {
        either(all("type").map(|name| of_kind(text(name), schema)))
    } else {
        of_kind(schema["type"].as_str().unwrap_or("any value"), schema)
    }
}

pub(super) fn either(choices: impl IntoIterator<Item = Markup>) -> Markup {
    html! {
        @for (index, choice) in choices.into_iter().enumerate() {
            @if index > 0 { span.muted { " or " } }
            (choice)
        }
    }
}

fn of_kind(kind: &str, schema: &Value) -> Markup {
    html! {
        @match kind {
            "null" => "null",
            "object" if schema["properties"].is_object() => {
                "{ "
                @for (index, (name, field)) in entries(&schema["properties"]).enumerate() {
                    @if index > 0 { ", " }
                    code { (name) } ": " (type_of(field))
                }
                " }"
            }
            _ => {
                (kind)
                @if kind == "array" { " of " (type_of(&schema["items"])) }
                @if let Some(format) = schema["format"].as_str() { " (" (format) ")" }
                @for (keyword, words) in LIMITS {
                    @if let Some(limit) = schema.get(keyword) {
                        ", " (words) " " code { (plain(limit)) }
                    }
                }
            }
        }
    }
}

/// The schema's own fields, after those of the schemas that it takes in.
fn fields(schema: &Value, document: &Value) -> Markup {
    let is_required = |name: &str| items(&schema["required"]).iter().any(|it| it == name);
    html! {
        @for part in items(&schema["allOf"]) { (fields(resolved(part, document), document)) }
        @for (name, field) in entries(&schema["properties"]) {
            // A field that may be null has its description on its first choice.
            @let description = field.get("description").unwrap_or(&field["oneOf"][0]["description"]);
            dt { code { (name) } @if is_required(name) { small { "required" } } }
            dd { (type_of(field)) p { (prose(text(description))) } }
        }
    }
}

fn resolved<'a>(schema: &'a Value, document: &'a Value) -> &'a Value {
    let pointer = text(&schema["$ref"]).strip_prefix('#');
    pointer.and_then(|pointer| document.pointer(pointer)).unwrap_or(schema)
}

fn link(name: &str) -> Markup {
    html! { a href={ "#schema-" (name) } { (name) } }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}
