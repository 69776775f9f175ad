//! One method on one path, as the reference shows it.

use maud::{Markup, html};
use serde_json::Value;

use super::{entries, items, prose, schemas, text};

pub(super) struct Operation<'a> {
    method: &'a str,
    path: &'a str,
    described: &'a Value,
}

impl<'a> Operation<'a> {
    pub(super) fn all(document: &'a Value) -> impl Iterator<Item = Self> {
        entries(&document["paths"]).flat_map(|(path, methods)| {
            entries(methods).map(move |(method, described)| Self { method, path, described })
        })
    }

    pub(super) fn tag(&self) -> &'a str {
        text(&self.described["tags"][0])
    }

    pub(super) fn link(&self) -> Markup {
        html! { a href={ "#" (self.id()) } { (self.name()) } }
    }

    pub(super) fn render(&self, document: &Value) -> Markup {
        let (parameters, body) = (&self.described["parameters"], &self.described["requestBody"]);
        let (successes, refusals): (Vec<_>, Vec<_>) =
            entries(&self.described["responses"]).partition(|(status, _)| *status < "400");
        html! {
            section id=(self.id()) {
                h3 { (self.link()) }
                p.route {
                    b class=(self.method) { (self.method.to_uppercase()) } " " code { (self.path) }
                }
                p.muted { (self.credentials()) }
                @if !items(parameters).is_empty() {
                    h4 { "Parameters" }
                    dl.fields { @for it in items(parameters) { (parameter(it, document)) } }
                }
                @for (media_type, content) in entries(&body["content"]) {
                    h4 { "Body " small { (media_type) @if body["required"] != true { ", optional" } } }
                    (schemas::in_full(&content["schema"], document))
                }
                h4 { "Replies" }
                (replies(&successes))
                @if !refusals.is_empty() {
                    details {
                        summary {
                            "Errors: " (Vec::from_iter(refusals.iter().map(|it| it.0)).join(", "))
                        }
                        (replies(&refusals))
                    }
                }
            }
        }
    }

    fn id(&self) -> &str {
        text(&self.described["operationId"])
    }

    fn name(&self) -> Markup {
        prose(text(&self.described["summary"]))
    }

    fn credentials(&self) -> Markup {
        let schemes = items(&self.described["security"]).iter().flat_map(entries);
        let links =
            Vec::from_iter(schemes.map(|(name, _)| html! { a href={ "#" (name) } { (name) } }));
        html! {
            @if links.is_empty() { "Needs no credential" } @else { "Needs " (schemas::either(links)) }
        }
    }
}

fn parameter(parameter: &Value, document: &Value) -> Markup {
    let place = text(&parameter["in"]);
    html! {
        dt {
            code { (text(&parameter["name"])) }
            small { (place) @if parameter["required"] == true { ", required" } }
        }
        dd { (schemas::of_parameter(parameter, document)) }
    }
}

fn replies(replies: &[(&str, &Value)]) -> Markup {
    html! {
        dl.fields {
            @for (status, reply) in replies {
                dt { code { (status) } }
                dd {
                    (prose(text(&reply["description"])))
                    @for (media_type, content) in entries(&reply["content"]) {
                        p { (schemas::type_of(&content["schema"])) " " small { (media_type) } }
                    }
                    @for (name, header) in entries(&reply["headers"]) {
                        p { "Header " code { (name) } ": " (prose(text(&header["description"]))) }
                    }
                }
            }
        }
    }
}
