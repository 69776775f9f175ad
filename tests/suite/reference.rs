//! `/docs`

use std::collections::HashSet;

use crate::support::World;

#[test]
fn the_reference_shows_the_whole_document_and_loads_nothing() {
    let world = World::new();
    let api = world.api();
    let (reply, document) = (api.anonymous().get("/docs"), api.read("/openapi.json"));
    assert_eq!(reply.header("content-type"), Some("text/html; charset=utf-8"));
    assert!(reply.header("content-security-policy").unwrap().starts_with("default-src 'none';"));
    let page = &reply.text;
    assert!(!page.contains("<script") && !page.contains(" src=") && !page.contains("url("));

    let ids: HashSet<_> = attributes(page, "id").collect();
    assert_eq!(ids.len(), attributes(page, "id").count());
    for link in attributes(page, "href") {
        let is_here = link.strip_prefix('#').is_some_and(|id| ids.contains(id));
        assert!(is_here || ["openapi.json", "data:,"].contains(&link), "{link}");
    }

    let mut names = HashSet::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for operation in methods.as_object().unwrap().values() {
            let shown = section(page, operation["operationId"].as_str().unwrap());
            let name = operation["summary"].as_str().unwrap();
            assert!(shown.contains(path) && shown.contains(name.split('`').next().unwrap()));
            assert!(name.starts_with(char::is_uppercase) && name.contains(' '), "{name}");
            assert!(names.insert((operation["tags"].to_string(), name)), "{name} is used twice");
            for parameter in operation["parameters"].as_array().unwrap() {
                assert!(shown.contains(parameter["name"].as_str().unwrap()), "{path}");
            }
        }
    }
    for (name, schema) in document["components"]["schemas"].as_object().unwrap() {
        let shown = section(page, &format!("schema-{name}"));
        for field in schema["properties"].as_object().into_iter().flat_map(|fields| fields.keys()) {
            assert!(shown.contains(&format!("<code>{field}</code>")), "{name}.{field}");
        }
    }

    let purchase = section(page, "post_portal_credit_topups");
    for fact in ["<code>amountCents</code>", "#schema-CreditReceipt", "TOPUP_REQUIRES_PM"] {
        assert!(purchase.contains(fact), "{fact}");
    }
    assert!(section(page, "schema-PortalWallet").contains("<code>credits_balance</code>"));
    api.send("POST", "/docs", "").refused(405, "METHOD_NOT_ALLOWED");
}

fn attributes<'a>(page: &'a str, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let rests = Vec::from_iter(page.split(&format!(" {name}=\"")).skip(1));
    rests.into_iter().map(|rest| rest.split_once('"').unwrap().0)
}

#[track_caller]
fn section<'a>(page: &'a str, id: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("<section id=\"{id}\">")).expect(id);
    rest.split_once("</section>").unwrap().0
}
