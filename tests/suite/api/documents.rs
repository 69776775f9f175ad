//! The OpenAPI document and `docs/api.md` tell the truth.

use std::collections::{HashMap, HashSet};
use std::process::Command;

use serde_json::{Value, json};

use super::{assert_has, routes};
use crate::support::World;

const MANUAL: &str = include_str!("../../../docs/api.md");

#[test]
fn the_document_is_whole_and_the_manual_names_every_route() {
    let world = World::new();
    let api = world.api();
    let document = api.anonymous().read("/openapi.json");
    assert_eq!(document["openapi"], "3.1.0");
    for reference in document.to_string().split(r##""$ref":"#"##).skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer} is missing");
    }
    let schemas = document["components"]["schemas"].as_object().unwrap();
    for (name, schema) in schemas {
        assert!(schema.as_object().unwrap().keys().any(|key| key != "examples"), "{name}");
        let fields = schema["properties"].as_object().into_iter().flatten();
        for (field, schema) in fields.filter(|(field, _)| field.ends_with("_cents")) {
            assert!(schema.to_string().contains("Cents"), "{name}.{field} is {schema}");
        }
    }

    assert_eq!(schemas["WalletStatus"]["enum"], json!(["active", "frozen", "terminated"]));

    let mut ids = HashSet::new();
    for (_, path, operation) in routes(&api) {
        assert!(ids.insert(operation["operationId"].to_string()), "{path}");
        let body = &operation["requestBody"];
        let schema = body["content"]["application/json"]["schema"]["$ref"].as_str();
        if let Some(name) = schema.filter(|_| body["required"] == true) {
            assert!(document.pointer(&format!("{}/examples/0", &name[1..])).is_some(), "{name}");
        }
        let last_word = path.rsplit('/').find(|segment| !segment.starts_with('{')).unwrap();
        assert!(MANUAL.contains(last_word), "docs/api.md does not mention {path}");
    }
}

#[test]
fn metrics_need_no_key_and_name_no_customer() {
    let world = World::new();
    let api = world.api();
    super::wallet(&api, "acme", 1);
    let reply = api.anonymous().get("/metrics");
    assert!(reply.header("content-type").unwrap().starts_with("text/plain; version=0.0.4"));
    assert!(reply.text.contains("# TYPE drawdown_") && !reply.text.contains("acme"));
}

/// Each `$ curl` is run, and its reply must hold the JSON that is shown under it.
#[test]
fn the_manuals_session_runs_as_shown() {
    let world = World::new();
    let api = world.api();
    let mut variables = HashMap::from([
        ("API".to_owned(), api.url("")),
        ("KEY".to_owned(), api.credential.clone().unwrap()),
    ]);
    let blocks = MANUAL.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("$ curl ").skip(1)).collect();
    assert!(steps.len() > 10);

    for step in steps {
        let step = step.replace("\\\n", "");
        let (arguments, shown) = step.split_once('\n').unwrap();
        let output = Command::new("sh")
            .args(["-c", &format!("curl -q --noproxy '*' -sS {arguments}")])
            .envs(&variables)
            .output()
            .unwrap();
        assert!(output.status.success(), "{arguments}: {output:?}");
        let reply = serde_json::from_slice(&output.stdout).unwrap();
        let mut shown = serde_json::from_str(shown).unwrap();
        bind(&mut shown, &reply, &mut variables);
        assert_has(&reply, shown);
    }
}

/// A top-level `"$NAME"` takes its value from the reply the first time, and keeps it.
fn bind(shown: &mut Value, reply: &Value, variables: &mut HashMap<String, String>) {
    for (field, value) in shown.as_object_mut().into_iter().flatten() {
        if let Some(name) = value.as_str().and_then(|text| text.strip_prefix('$')) {
            let given = || reply[field].as_str().unwrap_or_else(|| panic!("{reply}")).to_owned();
            *value = variables.entry(name.into()).or_insert_with(given).as_str().into();
        }
    }
}
