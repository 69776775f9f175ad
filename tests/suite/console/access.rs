//! Who gets in, and whose forms count.

use super::{Operator, send_form};
use crate::support::World;

const PAUSE: &str = "/console/schedules/finalize_invoices/pause";

fn is_logged_out(operator: &Operator) -> bool {
    operator.client.get("/console").header("location") == Some("/console/login")
}

#[test]
fn a_key_logs_in_and_leads_back_to_the_page_that_was_asked_for() {
    let world = World::new();
    let api = world.api();
    let (stranger, key) = (api.anonymous(), api.credential.clone().unwrap());
    assert_eq!(stranger.get("/").header("location"), Some("/console"));
    let login = stranger.get("/console/jobs?status=dead").header("location").unwrap().to_owned();
    assert!(stranger.get(&login).text.contains(r#"value="/console/jobs?status=dead""#));

    for wrong in ["", "\0", &format!("dd_key_{}", "0".repeat(64))] {
        let refusal = send_form(&stranger, "/console/login", &[("key", wrong)]);
        assert_eq!((refusal.status, refusal.header("set-cookie")), (401, None));
    }
    for (next, expected) in [
        ("/console/jobs?status=dead", "/console/jobs?status=dead"),
        ("//elsewhere.example/console", "/console"),
        ("/console\r\nx: y", "/console"),
    ] {
        let welcome = send_form(&stranger, "/console/login", &[("key", &key), ("next", next)]);
        assert_eq!(welcome.header("location"), Some(expected));
        let cookie = welcome.header("set-cookie").unwrap();
        assert!(cookie.ends_with("HttpOnly; SameSite=Lax") && !cookie.contains(&key), "{cookie}");
    }
    let proxied = stranger.with("x-forwarded-proto", "https");
    let welcome = send_form(&proxied, "/console/login", &[("key", &key)]);
    assert!(welcome.header("set-cookie").unwrap().ends_with("; Secure"));
}

#[test]
fn a_session_ends_with_its_key_its_logout_or_its_life() {
    let world = World::new();
    let api = world.api();
    let revoked = Operator::log_in(&api, &world.api_key("leaver"));
    let [logged_out, aged] = [(); 2].map(|()| Operator::of(&api));

    world.run("keys revoke leaver");
    logged_out.act("/console/logout", &[]);
    assert_eq!([&revoked, &logged_out, &aged].map(is_logged_out), [true, true, false]);
    assert_eq!(revoked.act(PAUSE, &[]), "/console/login");
    world.sql("UPDATE console_sessions SET expires_at = expires_at - interval '12h'");
    assert!(is_logged_out(&aged));
    assert!(!world.text("audit").contains("job.pause"));
}

#[test]
fn a_read_only_key_looks_but_cannot_act() {
    let world = World::new();
    let api = world.api();
    let job = world.enqueue("prune_history --at 2999-01-01");
    let reader = Operator::log_in(&api, &world.api_key("reader --read-only"));
    assert!(reader.open("/console/jobs").contains("<button disabled"));
    let before = world.text("audit");
    for path in [
        PAUSE,
        "/console/schedules/finalize_invoices/resume",
        "/console/jobs",
        "/console/jobs/retry",
        &format!("/console/jobs/{job}/retry"),
        &format!("/console/jobs/{job}/cancel"),
        "/console/invoices/retry",
    ] {
        let refusal = reader.submit(path, &[("job", "finalize_invoices")]);
        assert!(refusal.status == 403 && refusal.text.contains("read-only"), "{path}");
    }
    assert_eq!(world.text("audit"), before);
    reader.act("/console/logout", &[]);
    assert!(is_logged_out(&reader));
}

#[test]
fn a_form_from_another_site_or_session_is_refused() {
    let world = World::new();
    let api = world.api();
    let [operator, other] = [(); 2].map(|()| Operator::of(&api));
    let genuine =
        [("csrf_token", &*operator.form_token), ("key", api.credential.as_ref().unwrap())];
    for (header, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
    ] {
        for path in [PAUSE, "/console/login", "/console/logout"] {
            let status = send_form(&operator.client.with(header, value), path, &genuine).status;
            assert_eq!(status, 403, "{path} with {header}: {value}");
        }
    }
    for fields in [&[][..], &[("csrf_token", "")], &[("csrf_token", &*other.form_token)]] {
        assert_eq!(send_form(&operator.client, PAUSE, fields).status, 403);
    }
    assert_eq!(operator.client.get(PAUSE).status, 405);
    assert!(!world.text("audit").contains("job.pause"));

    assert_eq!(
        send_form(&operator.client.with("origin", &api.url("")), PAUSE, &genuine).status,
        303
    );
    assert!(world.text("audit").contains("job.pause"));
}
