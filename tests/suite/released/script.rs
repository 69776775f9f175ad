//! A short language for what users do, so that one story can be told to any version.
//!
//! | Line | Does |
//! | --- | --- |
//! | `drawdown ARGUMENTS` | Runs a command that must succeed; `refused` for one that must not |
//! | `METHOD PATH CREDENTIAL [IDEMPOTENCY-KEY] [JSON]` | Sends a request that must succeed |
//! | `sql STATEMENTS` | Gives the first column |
//! | `stripe …`, `receiver …` | Works the fake Stripe or the webhook endpoint |
//! | `* STEP` | A step that is repeated after the upgrade, and must then change nothing |
//! | `-> JSON` | What the last answer must hold. A new `"$NAME"` takes its value from it |
//!
//! An indented line continues the one above it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::compare::difference;
use crate::support::http::Client;
use crate::support::receiver::Receiver;
use crate::support::stripe::{FakeStripe, Fault};
use crate::support::{Daemon, World, column};

/// A database with everything around it that a script talks to.
pub struct Session {
    daemon: Option<Daemon>,
    pub world: World,
    pub stripe: FakeStripe,
    pub receiver: Receiver,
    pub variables: BTreeMap<String, String>,
    /// Each step so far, as it was written, with its answer.
    pub answers: Vec<(String, Value)>,
}

/// The steps of a script, and the lines that check their answers.
pub fn lines(script: &str) -> Vec<String> {
    let joined = script.replace("\n ", " ");
    let lines = joined.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect()
}

impl Session {
    pub fn new(mut world: World) -> Self {
        let stripe = FakeStripe::serving(&mut world);
        world.set("expiry.grace", "3d").set("jobs.verify_ledger.max_attempts", 1);
        let receiver = Receiver::answering(200);
        let variables = [("$RECEIVER".into(), receiver.url.clone())].into();
        Self { daemon: None, world, stripe, receiver, variables, answers: Vec::new() }
    }

    pub fn play(&mut self, script: &str) {
        for line in lines(script) {
            if let Some(expected) = line.strip_prefix("-> ") {
                self.check(expected);
            } else {
                let step = line.trim_start_matches("* ");
                let answer = self.take(step).unwrap_or_else(|error| panic!("{step}\n{error}"));
                self.answers.push((step.into(), answer));
            }
        }
        if let Some(daemon) = self.daemon.take() {
            daemon.stop();
        }
    }

    pub fn take(&mut self, step: &str) -> Result<Value, String> {
        let step = self.fill(step);
        match step.split_once(' ').unwrap() {
            ("drawdown", arguments) => self.command(arguments, 0),
            ("refused", arguments) => self.command(arguments, 1),
            ("sql", statements) => Ok(self.world.sql(statements).into()),
            ("stripe", action) => Ok(self.work_stripe(action)),
            ("receiver", action) => Ok(self.work_receiver(action)),
            (method, request) => self.request(method, request),
        }
    }

    pub fn client(&mut self) -> Client {
        let start = || self.world.daemon_with("--listen 127.0.0.1:0");
        Client::at(self.daemon.get_or_insert_with(start).address())
    }

    fn command(&mut self, arguments: &str, exit_code: i32) -> Result<Value, String> {
        if arguments.contains("--wait") {
            self.client();
        }
        let output = self.world.command(&format!("--json {arguments}")).output().unwrap();
        if output.status.code() != Some(exit_code) {
            return Err(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into());
        }
        Ok(serde_json::from_slice(&output.stdout).unwrap_or_default())
    }

    fn request(&mut self, method: &str, request: &str) -> Result<Value, String> {
        let (words, body) = request.split_at(request.find('{').unwrap_or(request.len()));
        let words = Vec::from_iter(words.split_whitespace());
        let client = self.client().using(words[1]);
        let client = words.get(2).map_or(client.clone(), |key| client.keyed(key));
        let reply = client.send(method, words[0], body);
        if reply.status >= 300 {
            return Err(reply.text);
        }
        Ok(json!({
            "status": reply.status,
            "replayed": reply.header("idempotent-replayed"),
            "total": reply.header("x-total-count"),
            "body": serde_json::from_str::<Value>(&reply.text).unwrap_or_default(),
        }))
    }

    /// Gives what each customer's card has really paid.
    fn work_stripe(&self, action: &str) -> Value {
        match action.split_once(' ') {
            Some(("loses", "request")) => self.stripe.fail("create", [Fault::LoseRequest]),
            Some(("loses", "reply")) => self.stripe.fail("create", [Fault::LoseReply]),
            Some(("collects", payment)) => {
                self.stripe.set_status(&payment.into(), "succeeded");
            }
            _ => assert_eq!(action, "charged"),
        }
        let mut paid = self.stripe.payments();
        paid.retain(|payment| payment["status"] == "succeeded");
        let (customers, amounts) = (column(&paid, "customer"), column(&paid, "amount"));
        let mut paid =
            Vec::from_iter(customers.iter().zip(amounts).map(|(c, n)| format!("{c} {n}")));
        paid.sort();
        paid.into()
    }

    /// Gives the invoices that it has been told of, in requests that its secret vouches for.
    fn work_receiver(&self, action: &str) -> Value {
        match action.split_once(' ').unwrap() {
            ("answers", status) => *self.receiver.status.lock().unwrap() = status.parse().unwrap(),
            ("trusts", secret) => {
                let signer = standardwebhooks::Webhook::new(secret).unwrap();
                for (headers, body) in self.receiver.requests.lock().unwrap().iter() {
                    signer.verify(body.as_bytes(), headers).unwrap();
                }
            }
            _ => panic!("a receiver cannot {action}"),
        }
        let data = Vec::from_iter(self.receiver.events().iter().map(|event| event["data"].clone()));
        let mut invoices = column(&data, "invoice_number");
        invoices.sort();
        invoices.into()
    }

    fn check(&mut self, expected: &str) {
        let (step, answer) = self.answers.last().unwrap();
        bind(&serde_json::from_str(expected).unwrap(), answer, &mut self.variables);
        let expected = serde_json::from_str(&self.fill(expected)).unwrap();
        assert_eq!(difference(&expected, answer), None, "{step}\n{answer:#}");
    }

    /// In reverse order, so that `$ACME_EUR` is filled before `$ACME`.
    fn fill(&self, text: &str) -> String {
        self.variables.iter().rfold(text.into(), |text, (name, value)| text.replace(name, value))
    }
}

fn bind(expected: &Value, answer: &Value, variables: &mut BTreeMap<String, String>) {
    match (expected, answer) {
        (Value::String(name), Value::String(value)) if name.starts_with('$') => {
            variables.entry(name.clone()).or_insert_with(|| value.clone());
        }
        (Value::Object(fields), _) => {
            fields.iter().for_each(|(name, field)| bind(field, &answer[name], variables));
        }
        (Value::Array(items), _) => {
            items.iter().enumerate().for_each(|(at, item)| bind(item, &answer[at], variables));
        }
        _ => {}
    }
}
