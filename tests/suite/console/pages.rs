//! What the pages show.

use std::collections::BTreeMap;

use serde_json::json;

use super::{MARKUP, Operator, between, text_of};
use crate::support::{World, execute};

/// Every page that links lead to from the overview, by its address.
fn crawl(operator: &Operator) -> BTreeMap<String, String> {
    let (mut pages, mut unread) = (BTreeMap::new(), vec!["/console".to_owned()]);
    while let Some(path) = unread.pop() {
        if path.starts_with('#') || pages.contains_key(&path) {
            continue;
        }
        assert!(path.starts_with("/console"), "{path} is outside the console");
        let reply = operator.client.get(&path);
        assert_eq!(reply.status, 200, "{path}: {}", reply.text);
        let policy = reply.header("content-security-policy").unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));
        unread.extend(
            between(&reply.text, " href=\"", "\"").iter().map(|it| it.replace("&amp;", "&")),
        );
        pages.insert(path, reply.text);
    }
    pages
}

#[test]
fn with_no_data_every_page_says_so() {
    let world = World::new();
    let api = world.api();
    let operator = Operator::of(&api);
    let pages = crawl(&operator);
    for (section, phrase) in [
        ("", "No invoice has been settled"),
        ("/month-end", "No file has been uploaded"),
        ("/reports", "No wallet existed"),
        ("/reports/expiring", "No credit expires"),
        ("/runs", "No runs to show"),
        ("/jobs", "No jobs to show"),
        ("/schedules", "Not yet"),
        ("/invoices", "No invoices to show"),
        ("/customers", "No customers to show"),
        ("/top-ups", "No attempts to show"),
    ] {
        assert!(pages[&format!("/console{section}")].contains(phrase), "{section}");
    }
    operator.sees("/console/search?q=acme", &["Nothing matches"]);
}

#[test]
fn with_data_every_page_renders_keeps_markup_as_text_and_needs_a_login() {
    let world = World::with_a_settled_month();
    let api = world.api();
    world.dead_job();
    let operator = Operator::log_in(&api, &world.api_key(&format!("'{MARKUP}'")));
    operator.act("/console/jobs", &[("job", "sweep_top_ups"), ("customer_id", MARKUP)]);
    let mut pages = crawl(&operator);
    pages.retain(|_, page| page.starts_with("<!DOCTYPE html>"));
    let search: String = url::form_urlencoded::byte_serialize(MARKUP.as_bytes()).collect();
    let search = format!("/console/search?q={search}");
    pages.insert(search.clone(), operator.open(&search));

    for kind in ["runs/", "jobs/", "invoices/", "wallets/", "customer?"] {
        assert!(pages.keys().any(|path| path.starts_with(&format!("/console/{kind}"))), "{kind}");
    }
    for (path, page) in &pages {
        assert!(!page.contains("<img src=x") && !page.contains("<b id"), "{path}");
        // Each page names the key in use, which a downloaded statement does not.
        assert!(text_of(page).contains(MARKUP) || path.contains("/files/"), "{path}");
        assert_eq!(api.anonymous().get(path).status, 303, "{path}");
    }
}

#[test]
fn the_pages_tell_what_happened_to_the_money() {
    let world = World::with_a_settled_month();
    let api = world.api();
    let operator = Operator::of(&api);
    operator.sees(
        "/console?currency=USD",
        &[
            "Latest settlement 3 invoices",
            "Pending top-ups 1",
            "1 Dec 2026: 120.00 USD from credit, 1,234.50 USD left due",
        ],
    );
    operator.sees(
        "/console/invoices/INV-1",
        &["30.00 USD from promotional credit", "90.00 USD from", "euros It is in another currency"],
    );
    let wallets = world.export("wallets");
    let main = wallets.iter().find(|wallet| wallet["code"] == "main").unwrap();
    operator.sees(
        &format!("/console/wallets/{}", main["id"].as_str().unwrap()),
        &[
            "Balance 10.00 USD",
            "Forecast 4 days",
            "50.00 USD of this month's cap of 80.00 USD",
            "1 Dec 2026: 10 credits, after 100 in and 90 out",
            "-90.00 USD 10.00 USD",
        ],
    );
}

#[test]
fn the_chart_and_the_metric_count_each_way_in_which_wallets_pay() {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\nacme,main,USD,70");
    for (number, total) in [("A", 10), ("B", 20), ("C", 100)] {
        world.run(&format!("invoice create {number} --customer acme --total {total}"));
    }
    world.run("settle --dry-run");
    world.run("invoice finalize A");
    let api = world.api();
    api.post("/v1/invoices/bulk_finalize", json!({ "invoice_ids": ["B", "C"] })).ok();
    world.run("jobs run prune_history");
    assert_eq!(world.sql("SELECT count(*) FROM settled_increments"), ["0"]);
    world.clock("2026-12-02T00:00:00Z");
    world.run("wallet top-up acme/main --credits 5");
    world.run("invoice apply-credit C");
    world.run("invoice void A");
    world.run("invoice create D --customer acme --total 1");
    world.run("settle");

    let days = ["1 Dec 2026: 70.00 USD from credit, 60.00 USD left", "2 Dec 2026: 6.00 USD from"];
    for _ in ["before they are added up", "after"] {
        Operator::of(&api).sees("/console", &days);
        shows!(world.text("metrics"), "settled_cents_total{currency=\"USD\"} 7600\n");
        world.run("jobs run prune_history");
    }
}

#[test]
fn the_metric_starts_from_all_that_the_first_release_settled() {
    let world = World::unmigrated();
    execute(&world.url(), include_str!("../released/0.1.0/database.sql")).unwrap();
    world.run("migrate");
    let mut paid = BTreeMap::<String, i64>::new();
    for row in world.export("settlements").iter().filter(|row| !row["source_id"].is_null()) {
        let cents: i64 = row["amount_cents"].as_str().unwrap().parse().unwrap();
        *paid.entry(row["currency"].to_string()).or_default() += cents.max(0);
    }
    assert!(!paid.is_empty());
    for (currency, cents) in paid {
        let line = format!("settled_cents_total{{currency={currency}}} {cents}\n");
        shows!(world.text("metrics"), &line);
    }
}

#[test]
fn search_and_paging_reach_every_invoice() {
    let mut world = World::with_a_settled_month();
    let api = world.set("console.page_size", 3).api();
    let operator = Operator::of(&api);
    operator.sees("/console/search?q=+inv-", &["INV-1", "INV-2"]);
    operator.sees("/console/search?q=ME+cor", &["acme Acme Corp"]);
    operator.sees("/console/search?q=%25", &["Nothing matches"]);

    let first = operator.open("/console/invoices");
    let second = operator.open(between(&first, r#"rel="next" href=""#, "\"")[0]);
    let rows = [&first, &second].map(|page| between(page, r#"data-label="Invoice">"#, "</td>"));
    assert_eq!([rows[0].len(), rows[1].len()], [3, 1]);
    assert!(!rows[0].contains(&rows[1][0]) && !second.contains(r#"rel="next""#));
}
