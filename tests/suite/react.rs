//! Runs the tests of `clients/react` against a daemon and the fake Stripe.

use std::process::Command;
use std::sync::mpsc;
use std::time::Duration;

use axum::http::Uri;
use axum::{Json, Router};
use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};
use tokio::sync::oneshot;

use crate::support::http::Api;
use crate::support::stripe::{FakeStripe, signed_event};
use crate::support::{RUNTIME, START, World};

/// What those tests cannot do through the API: act at Stripe, and move the clock.
struct Controls {
    api: Api,
    stripe: FakeStripe,
    world: World,
    now: DateTime<Utc>,
}

/// A path, a body, and where the reply goes.
type Call = (Uri, Value, oneshot::Sender<Value>);

#[test]
#[ignore = "needs Node.js, chromium, and `npm ci` in clients/react"]
fn the_hooks_and_their_example_work_against_the_daemon() {
    let mut world = World::new();
    let stripe = FakeStripe::serving(&mut world);
    let mut controls = Controls { api: world.api(), stripe, world, now: START.parse().unwrap() };
    let (controls_url, calls) = listen();
    let mut npm = Command::new("npm")
        .args(["run", "test:with-daemon"])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/clients/react"))
        .env_remove("DATABASE_URL")
        .env("DRAWDOWN_BIN", env!("CARGO_BIN_EXE_drawdown"))
        .env("DRAWDOWN_URL", controls.api.url(""))
        .env("DRAWDOWN_KEY", controls.api.credential.as_ref().unwrap())
        .env("CONTROLS_URL", controls_url)
        .spawn()
        .expect("npm must be on PATH");

    while npm.try_wait().unwrap().is_none() {
        if let Ok((uri, body, reply)) = calls.recv_timeout(Duration::from_millis(50)) {
            let _ = reply.send(controls.answer(uri.path(), &body));
        }
    }
    assert!(npm.wait().unwrap().success());
    controls.world.verify();
}

/// Hands each request to the test's own thread, which may block.
fn listen() -> (String, mpsc::Receiver<Call>) {
    let (calls, received) = mpsc::channel();
    let router = Router::new().fallback(async move |uri: Uri, Json(body): Json<Value>| {
        let (reply, answered) = oneshot::channel();
        calls.send((uri, body, reply)).unwrap();
        Json(answered.await.unwrap())
    });
    let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    RUNTIME.spawn(axum::serve(listener, router).into_future());
    (url, received)
}

impl Controls {
    fn answer(&mut self, path: &str, body: &Value) -> Value {
        let token = &body["token"];
        match (path, body["card"].as_str()) {
            ("/confirm", Some("pm_declined")) => json!({"error": "Your card was declined."}),
            ("/confirm", Some(card)) => self.report(&self.stripe.complete_form(token, card)),
            ("/cancel", _) => self.report(&self.stripe.edit(token, &json!({"status": "canceled"}))),
            ("/payments", _) => self.stripe.payments().into(),
            ("/skip-a-day", _) => {
                self.now += TimeDelta::days(1);
                self.world.clock(&self.now.to_rfc3339());
                json!({})
            }
            _ => panic!("no such control: {path}"),
        }
    }

    /// Sends the event that Stripe would.
    fn report(&self, intent: &Value) -> Value {
        let kind = if intent["amount"].is_null() { "setup_intent" } else { "payment_intent" };
        let kind = format!("{kind}.{}", intent["status"].as_str().unwrap());
        let (signature, event) = signed_event(&kind, intent, 0);
        self.api.with("Stripe-Signature", &signature).send("POST", "/providers/stripe", &event).ok()
    }
}
