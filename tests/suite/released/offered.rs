//! All that a program can rely on, as lines of `subject | fact | fact`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::Value;

use super::script::Session;
use crate::support::http::Client;
use crate::support::{World, column};

#[derive(Default)]
pub struct Offered(BTreeMap<String, BTreeSet<String>>);

/// What this checkout offers. Fields are read from the answers that `session` has had.
pub fn survey(session: &Session) -> Offered {
    let (mut offered, world) = (Offered::default(), &session.world);
    offered.add_command(world, "");
    for (step, answer) in &session.answers {
        if let Some(name) = step_name(step) {
            offered.add_fields(&format!("answer to {name}"), "", answer);
        }
    }
    for event in world.export("events") {
        offered.add_fields(&format!("event {}", event["type"]), "", &event["data"]);
    }
    let refusal = world.refused("webhooks add https://example.com --events none");
    for event in refusal.trim().split_once("matches none of ").unwrap().1.split(", ") {
        offered.add("events", event);
    }
    offered.add_settings("", "config/drawdown.toml");
    for job in column(world.run("jobs schedules").as_array().unwrap(), "job") {
        offered.add_settings(&format!("jobs.{job}"), &format!("jobs/{job}.toml"));
        offered.add("jobs", job);
    }
    for metric in world.text("metrics").lines().filter_map(|line| line.strip_prefix("# TYPE ")) {
        offered.add("metrics", metric);
    }
    let daemon = world.daemon_with("--listen 127.0.0.1:0");
    offered.add_api(&Client::at(daemon.address()).read("/openapi.json"));
    offered
}

/// The facts in `released` that no longer hold.
pub fn gone(released: &str, now: &Offered) -> Vec<String> {
    let mut gone = Vec::new();
    for (subject, facts) in released.lines().map(|line| line.split_once(" | ").unwrap()) {
        let holds = |fact: &str| now.0.get(subject).is_some_and(|facts| facts.contains(fact));
        let lost = facts.split(" | ").filter(|fact| !holds(fact));
        gone.extend(lost.map(|fact| format!("{subject}: {fact}")));
    }
    gone
}

impl Offered {
    pub fn to_text(&self) -> String {
        let line = |(subject, facts): (&String, &BTreeSet<String>)| {
            format!("{subject} | {}\n", Vec::from_iter(facts.iter().cloned()).join(" | "))
        };
        self.0.iter().map(line).collect()
    }

    fn add(&mut self, subject: &str, fact: impl Into<String>) {
        self.0.entry(subject.into()).or_default().insert(fact.into());
    }

    /// Reads a command's `--help`, and those of its subcommands.
    fn add_command(&mut self, world: &World, command: &str) {
        let help = world.command(&format!("{command} -h")).env("COLUMNS", "1000").output().unwrap();
        let (subject, mut section) = (format!("drawdown{command}"), "");
        let mut position = 0;
        for line in str::from_utf8(&help.stdout).unwrap().lines() {
            let Some(entry) = line.strip_prefix("  ") else {
                section = line;
                continue;
            };
            let mut words = entry.split_whitespace().map(|word| word.trim_end_matches(','));
            let names = match (section, words.clone().next()) {
                ("Commands:", Some(name)) if name != "help" => {
                    self.add_command(world, &format!("{command} {name}"));
                    vec![name.to_owned()]
                }
                ("Arguments:", Some(_)) => {
                    position += 1;
                    vec![format!("argument {position}")]
                }
                (_, Some(flag)) if flag.starts_with('-') => words
                    .by_ref()
                    .take_while(|word| word.starts_with('-'))
                    .map(Into::into)
                    .collect(),
                _ => continue,
            };
            let note = |label: &str| Some(entry.split_once(label)?.1.split_once(']')?.0);
            for name in names {
                // A default of several words is prose, which may be put another way.
                if let Some(default) = note("[default: ").filter(|text| !text.contains(' ')) {
                    self.add(&subject, format!("{name} defaults to {default}"));
                }
                for value in note("[possible values: ").into_iter().flat_map(|all| all.split(", "))
                {
                    self.add(&subject, format!("{name} {value}"));
                }
                self.add(&subject, name);
            }
        }
    }

    fn add_fields(&mut self, subject: &str, path: &str, value: &Value) {
        match value {
            Value::Object(fields) => {
                for (name, field) in fields {
                    self.add_fields(subject, &format!("{path}.{name}"), field);
                }
            }
            Value::Array(items) if !items.is_empty() => {
                items.iter().for_each(|item| self.add_fields(subject, &format!("{path}[]"), item));
            }
            Value::Number(_) => self.add(subject, format!("{path} number")),
            Value::Bool(_) => self.add(subject, format!("{path} boolean")),
            Value::String(_) => self.add(subject, format!("{path} string")),
            Value::Array(_) | Value::Null => {}
        }
        // A field that was empty must still be there, whatever it holds now.
        if !path.is_empty() && !path.ends_with("[]") {
            self.add(subject, path);
        }
    }

    fn add_settings(&mut self, section: &str, file: &str) {
        let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file));
        for (key, value) in text.unwrap().parse::<toml::Table>().unwrap() {
            match value {
                toml::Value::Table(table) => {
                    for (name, value) in table {
                        self.add(&format!("settings {key}"), format!("{name} = {value}"));
                    }
                }
                _ if key == "purpose" => {}
                _ => self.add(&format!("settings {section}"), format!("{key} = {value}")),
            }
        }
    }

    fn add_api(&mut self, document: &Value) {
        let schemas = &document["components"]["schemas"];
        for (path, methods) in entries(&document["paths"]) {
            for (method, route) in entries(methods) {
                let subject = format!("route {path} {}", method.to_uppercase());
                self.add(&subject, format!("named {}", route["operationId"]));
                for parameter in route["parameters"].as_array().into_iter().flatten() {
                    let name = [&parameter["in"], &parameter["name"]].map(|v| v.as_str().unwrap());
                    self.add_schema(&subject, &name.join(" "), &parameter["schema"], schemas);
                }
                let replies = entries(&route["responses"]).filter(|(status, _)| *status < "400");
                for (name, part) in replies.chain([("body", &route["requestBody"])]) {
                    entries(&part["headers"]).for_each(|(header, _)| self.add(&subject, header));
                    for (_, content) in entries(&part["content"]) {
                        self.add_schema(&subject, name, &content["schema"], schemas);
                        // A route that needs no field still takes the empty body.
                        let named = referred(&content["schema"], schemas);
                        if name == "body"
                            && named["type"] == "object"
                            && named["required"].is_null()
                        {
                            self.add(&subject, "body NoFields");
                        }
                    }
                }
            }
        }
        for (name, schema) in entries(schemas) {
            self.add_schema(&format!("schema {name}"), "", schema, schemas);
        }
    }

    fn add_schema(&mut self, subject: &str, path: &str, schema: &Value, schemas: &Value) {
        // A string is still a string when its schema is given a name.
        if referred(schema, schemas)["type"] == "string" {
            self.add(subject, format!("{path} string").trim());
        }
        let listed = |keyword: &str| match &schema[keyword] {
            Value::Array(values) => values.clone(),
            Value::Null => Vec::new(),
            value => vec![value.clone()],
        };
        for value in ["type", "$ref", "enum", "default"].into_iter().flat_map(listed) {
            let value = value.as_str().map_or(value.to_string(), String::from);
            self.add(subject, format!("{path} {}", value.rsplit('/').next().unwrap()).trim());
        }
        for part in ["allOf", "oneOf", "anyOf"].into_iter().flat_map(listed) {
            self.add_schema(subject, path, &part, schemas);
        }
        for items in listed("items") {
            self.add_schema(subject, &format!("{path}[]"), &items, schemas);
        }
        for (name, field) in entries(&schema["properties"]) {
            self.add_schema(subject, &format!("{path}.{name}"), field, schemas);
        }
    }
}

/// The schema that `schema` refers to by name, or null.
fn referred<'a>(schema: &Value, schemas: &'a Value) -> &'a Value {
    &schemas[schema["$ref"].as_str().unwrap_or_default().rsplit('/').next().unwrap()]
}

fn entries(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
    object.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value))
}

/// A command without its arguments. The fields of routes are in the OpenAPI document.
fn step_name(step: &str) -> Option<String> {
    let words = step.strip_prefix("drawdown ")?.split(' ').take(2);
    let is_name = |word: &&str| {
        !word.starts_with('-') && word.chars().all(|c| c.is_ascii_lowercase() || "-_".contains(c))
    };
    Some(Vec::from_iter(words.take_while(is_name)).join(" "))
}

#[test]
fn a_fact_that_has_gone_or_changed_is_named() {
    let mut now = Offered::default();
    now.add_fields("answer", "", &serde_json::json!({"cents": 1, "new": true}));
    now.add_settings("", "config/drawdown.toml");
    let released = "answer | .cents | .cents string | .old\n\
                    settings expiry | grace = \"0s\" | grace = \"1s\"\n\
                    jobs | absent\n";
    assert_eq!(
        gone(released, &now),
        [
            "answer: .cents string",
            "answer: .old",
            "settings expiry: grace = \"1s\"",
            "jobs: absent"
        ]
    );
}
