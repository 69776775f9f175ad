//! A stand-in for Stripe on a loopback port, with the faults of the real thing.
//!
//! `bank.rs` says how each card behaves. A key that has `other` in it belongs to another account,
//! which knows none of our customers or payments.

mod bank;
mod reversals;

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};

use super::World;

pub const ACCOUNT: &str = "acct_ours";
pub const WEBHOOK_SECRET: &str = "whsec_for_tests";
/// Far below Stripe's 100, so that any list has pages.
const PAGE_SIZE: usize = 3;

/// What goes wrong with one request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    LoseRequest,
    LoseReply,
    /// A 500 that is saved under the key, before or after the card was charged.
    Save500 {
        charged: bool,
    },
    /// This status, from in front of the idempotency layer.
    Answer(u16),
    /// No reply until `release`, or until the caller hangs up.
    Stall {
        charged: bool,
    },
    StallThenAnswer(u16),
}

#[derive(Clone, Debug)]
pub struct Request {
    /// For payments `create`, `read`, `cancel` or `list`. Otherwise `create_setup`, `read_setup`,
    /// `cancel_setup`, `create_customer`, `read_customer`, `account`, `refund`, `list_refunds` or
    /// `list_disputes`.
    pub call: &'static str,
    pub headers: HashMap<String, String>,
    pub fields: HashMap<String, String>,
    object_id: String,
}

type Reply = (u16, Value);
type Chaos = Box<dyn FnMut(&Request) -> Option<Fault> + Send>;

#[derive(Default)]
struct State {
    url: String,
    payments: Vec<Value>,
    setups: Vec<Value>,
    refunds: Vec<Value>,
    disputes: Vec<Value>,
    saved: HashMap<String, (HashMap<String, String>, Reply)>,
    requests: Vec<Request>,
    faults: HashMap<&'static str, VecDeque<Fault>>,
    chaos: Option<Chaos>,
    /// The Authorization header of each stalled request, by its number.
    stalled: HashMap<usize, String>,
}

#[derive(Clone)]
pub struct FakeStripe(Arc<Mutex<State>>);

impl FakeStripe {
    /// Starts a fake, and points `world` at it.
    pub fn serving(world: &mut World) -> Self {
        let listener = TcpListener::bind(super::fake_address()).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        world
            .set("stripe.base_url", &url)
            .set("stripe.secret_key", "sk_test_fake")
            .set("stripe.webhook_secret", WEBHOOK_SECRET)
            .set("stripe.retry_pause", "1ms");
        let fake = Self(Arc::new(Mutex::new(State { url, ..State::default() })));
        let server = fake.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = server.clone();
                std::thread::spawn(move || server.serve(stream));
            }
        });
        fake
    }

    /// The next requests of this kind meet these faults, in order.
    pub fn fail(&self, call: &'static str, faults: impl IntoIterator<Item = Fault>) {
        self.state().faults.entry(call).or_default().extend(faults);
    }

    /// Lets `chaos` choose each request's fault.
    pub fn set_chaos(&self, chaos: impl FnMut(&Request) -> Option<Fault> + Send + 'static) {
        self.state().chaos = Some(Box::new(chaos));
    }

    pub fn url(&self) -> String {
        self.state().url.clone()
    }

    pub fn clear_faults(&self) {
        let mut state = self.state();
        state.faults.clear();
        state.chaos = None;
    }

    pub fn forget_keys(&self) {
        self.state().saved.clear();
    }

    /// The Authorization header of each request that is stalled now.
    pub fn stalled(&self) -> Vec<String> {
        self.state().stalled.values().cloned().collect()
    }

    pub fn release(&self) {
        self.state().stalled.clear();
    }

    pub fn requests(&self, call: &str) -> Vec<Request> {
        self.state().requests.iter().filter(|request| request.call == call).cloned().collect()
    }

    /// Oldest first.
    pub fn payments(&self) -> Vec<Value> {
        self.state().payments.clone()
    }

    /// The amounts that cards really paid.
    pub fn charged(&self) -> Vec<i64> {
        let paid = self.payments().into_iter().filter(|payment| payment["status"] == "succeeded");
        paid.map(|payment| payment["amount"].as_i64().unwrap()).collect()
    }

    /// Moves a payment on, as its customer or bank would, and returns it.
    pub fn set_status(&self, payment_id: &Value, status: &str) -> Value {
        let mut state = self.state();
        let payment = state.payments.iter_mut().find(|p| p["id"] == *payment_id).unwrap();
        payment["status"] = status.into();
        payment.clone()
    }

    /// Oldest first.
    pub fn setups(&self) -> Vec<Value> {
        self.state().setups.clone()
    }

    /// Changes the payment or the setup that a client token belongs to, and returns it.
    pub fn edit(&self, token: &Value, changes: &Value) -> Value {
        let State { payments, setups, .. } = &mut *self.state();
        let intent = payments.iter_mut().chain(setups).find(|it| it["client_secret"] == *token);
        let intent = intent.unwrap();
        intent.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        intent.clone()
    }

    /// Fills in a form with `card`, as its customer would.
    pub fn complete_form(&self, token: &Value, card: &str) -> Value {
        self.edit(token, &json!({"status": "succeeded", "payment_method": card}))
    }

    /// Payments that the customer made for something else.
    pub fn add_other_payments(&self, customer: &str, count: usize) {
        let fields = [("customer", customer), ("amount", "1"), ("currency", "usd")];
        for _ in 0..count {
            self.state().create(&fields.map(|(k, v)| (k.to_owned(), v.to_owned())).into());
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn serve(&self, mut stream: TcpStream) -> Option<()> {
        let request = read_request(&stream)?;
        let (number, fault) = self.state().admit(&request);
        let (status, body) = match fault {
            None => self.state().answer(&request),
            Some(Fault::LoseRequest) => return None,
            Some(Fault::LoseReply) => {
                self.state().answer(&request);
                return None;
            }
            Some(Fault::Answer(status)) => error(status, "invalid_request_error", "turned_away"),
            Some(Fault::StallThenAnswer(status)) => {
                self.stall(number, &request, &mut stream)?;
                error(status, "invalid_request_error", "turned_away")
            }
            Some(Fault::Save500 { charged }) => self.state().once(&request, |state| {
                match request.call {
                    "refund" => charged.then(|| state.refund(&request.fields)),
                    _ => charged.then(|| state.create(&request.fields)),
                };
                error(500, "api_error", "internal")
            }),
            Some(Fault::Stall { charged }) => {
                let early = charged.then(|| self.state().answer(&request));
                self.stall(number, &request, &mut stream)?;
                early.unwrap_or_else(|| self.state().answer(&request))
            }
        };
        let body = body.to_string();
        let head = format!("HTTP/1.1 {status} Reply\r\nconnection: close\r\ncontent-length");
        stream.write_all(format!("{head}: {}\r\n\r\n{body}", body.len()).as_bytes()).ok()
    }

    /// Gives nothing if the caller hung up first.
    fn stall(&self, number: usize, request: &Request, stream: &mut TcpStream) -> Option<()> {
        self.state().stalled.insert(number, request.headers["authorization"].clone());
        stream.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
        while self.state().stalled.contains_key(&number) {
            if stream.read(&mut [0]).map_err(|e| e.kind()) != Err(std::io::ErrorKind::WouldBlock) {
                self.state().stalled.remove(&number);
                return None;
            }
        }
        Some(())
    }
}

/// The Stripe-Signature header and the body of an event about `payment`, signed `age` seconds ago.
pub fn signed_event(kind: &str, payment: &Value, age: i64) -> (String, String) {
    sign(&json!({"id": "evt_1", "type": kind, "livemode": false, "data": {"object": payment}}), age)
}

pub fn sign(event: &Value, age: i64) -> (String, String) {
    let body = event.to_string();
    let time = chrono::Utc::now().timestamp() - age;
    let mac = Hmac::<sha2::Sha256>::new_from_slice(WEBHOOK_SECRET.as_bytes()).unwrap();
    let digest = mac.chain_update(format!("{time}.{body}")).finalize().into_bytes();
    (format!("t={time},v1={},v1={}", "00".repeat(32), hex::encode(digest)), body)
}

impl State {
    fn admit(&mut self, request: &Request) -> (usize, Option<Fault>) {
        self.requests.push(request.clone());
        let scripted = self.faults.get_mut(request.call).and_then(VecDeque::pop_front);
        (self.requests.len(), scripted.or_else(|| self.chaos.as_mut()?(request)))
    }

    fn answer(&mut self, request: &Request) -> Reply {
        let id = &request.object_id;
        if request.headers["authorization"].contains("other") {
            return match request.call {
                "list" | "list_refunds" | "list_disputes" => {
                    (200, json!({"object": "list", "data": [], "has_more": false}))
                }
                "account" => (200, json!({"id": "acct_other"})),
                "read" | "cancel" | "read_setup" | "cancel_setup" => missing(404, "intent"),
                "read_customer" => missing(404, "customer"),
                _ => missing(400, "customer"),
            };
        }
        let intent = self.payments.iter_mut().chain(&mut self.setups).find(|it| it["id"] == *id);
        match (request.call, intent) {
            ("create", _) => self.once(request, |state| state.create(&request.fields)),
            ("create_setup", _) => self.once(request, |state| state.create_setup(&request.fields)),
            ("list", _) => list(&self.payments, &request.fields),
            ("refund", _) => self.once(request, |state| state.refund(&request.fields)),
            ("list_refunds", _) => list(&self.refunds, &request.fields),
            ("list_disputes", _) => list(&self.disputes, &request.fields),
            ("account", _) => (200, json!({"id": ACCOUNT})),
            ("create_customer", _) => {
                (200, json!({"id": format!("cus_{}", request.fields["metadata[customer_id]"])}))
            }
            ("read_customer", _) if id.contains("missing") => missing(404, "customer"),
            ("read_customer", _) => (200, json!({"id": id})),
            (_, None) => missing(404, "intent"),
            ("read" | "read_setup", Some(intent)) => (200, intent.clone()),
            (_, Some(intent)) if intent["status"].as_str().unwrap().starts_with("requires") => {
                intent["status"] = "canceled".into();
                intent["last_payment_error"] = Value::Null;
                (200, intent.clone())
            }
            _ => error(400, "invalid_request_error", "payment_intent_unexpected_state"),
        }
    }

    /// The idempotency layer: the first result under a key is given again, whatever it was.
    fn once(&mut self, request: &Request, work: impl FnOnce(&mut Self) -> Reply) -> Reply {
        let key = &request.headers["idempotency-key"];
        match self.saved.get(key) {
            Some((fields, reply)) if *fields == request.fields => reply.clone(),
            Some(_) => error(400, "idempotency_error", "idempotency_key_in_use"),
            None => {
                let reply = work(self);
                self.saved.insert(key.clone(), (request.fields.clone(), reply.clone()));
                reply
            }
        }
    }

    fn create(&mut self, fields: &HashMap<String, String>) -> Reply {
        let id = format!("pi_{}", self.payments.len() + 1);
        let (reply, payment) = bank::pay(&id, fields);
        self.payments.extend(payment);
        reply
    }

    fn create_setup(&mut self, fields: &HashMap<String, String>) -> Reply {
        let id = format!("seti_{}", self.setups.len() + 1);
        let setup = json!({
            "id": id, "status": "requires_payment_method", "client_secret": format!("{id}_secret"),
            "customer": fields["customer"], "usage": fields["usage"], "livemode": false,
        });
        self.setups.push(setup.clone());
        (200, setup)
    }
}

fn list(objects: &[Value], query: &HashMap<String, String>) -> Reply {
    let since = query.get("created[gte]").map(|since| since.parse().unwrap());
    let mut newest_first = objects.iter().rev().filter(|object| {
        let has = |field| query.get(field).is_none_or(|wanted| object[field] == *wanted);
        has("customer") && has("payment_intent") && object["created"].as_i64() >= since
    });
    if let Some(last_seen) = query.get("starting_after") {
        newest_first.find(|object| object["id"] == *last_seen);
    }
    let page: Vec<_> = newest_first.by_ref().take(PAGE_SIZE).collect();
    (200, json!({"object": "list", "data": page, "has_more": newest_first.next().is_some()}))
}

fn error(status: u16, kind: &str, code: &str) -> Reply {
    (status, json!({"error": {"type": kind, "code": code, "message": code.replace('_', " ")}}))
}

fn missing(status: u16, what: &str) -> Reply {
    let (status, mut body) = error(status, "invalid_request_error", "resource_missing");
    body["error"]["message"] =
        format!("No such {what}; one exists in live mode, but a test mode key was used").into();
    (status, body)
}

fn read_request(stream: &TcpStream) -> Option<Request> {
    let mut reader = BufReader::new(stream);
    let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|l| !l.is_empty());
    let start = lines.next()?;
    let headers: HashMap<String, String> = lines
        .filter_map(|line| line.split_once(": ").map(|(k, v)| (k.to_lowercase(), v.to_owned())))
        .collect();
    let mut body = vec![0; headers.get("content-length").map_or(0, |n| n.parse().unwrap())];
    reader.read_exact(&mut body).ok()?;

    let (method, target) = start.strip_suffix(" HTTP/1.1")?.split_once(" /v1/")?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let mut segments = path.split('/');
    let (resource, object_id) = (segments.next()?, segments.next().unwrap_or_default().to_owned());
    let call = match (resource, method, object_id.is_empty()) {
        ("payment_intents", "POST", true) => "create",
        ("payment_intents", "POST", false) => "cancel",
        ("payment_intents", _, true) => "list",
        ("payment_intents", _, false) => "read",
        ("setup_intents", "POST", true) => "create_setup",
        ("setup_intents", "POST", false) => "cancel_setup",
        ("setup_intents", ..) => "read_setup",
        ("customers", "POST", _) => "create_customer",
        ("customers", ..) => "read_customer",
        ("refunds", "POST", _) => "refund",
        ("refunds", ..) => "list_refunds",
        ("disputes", ..) => "list_disputes",
        ("account", ..) => "account",
        _ => return None,
    };
    let fields =
        url::form_urlencoded::parse(if body.is_empty() { query.as_bytes() } else { &body });

    Some(Request { call, headers, fields: fields.into_owned().collect(), object_id })
}
