//! A stand-in for Stripe's PaymentIntents on a loopback port, with the faults of the real thing.
//!
//! The payment method decides the bank's answer: `pm_declined…`, `pm_authenticate…` and
//! `pm_processing…` do as they say, `pm_missing…` does not exist, and any other pays.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};

use super::World;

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
    /// `create`, `read`, `cancel` or `list`.
    pub call: &'static str,
    pub headers: HashMap<String, String>,
    pub fields: HashMap<String, String>,
    payment_id: String,
}

type Reply = (u16, Value);
type Chaos = Box<dyn FnMut(&Request) -> Option<Fault> + Send>;

#[derive(Default)]
struct State {
    url: String,
    payments: Vec<Value>,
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
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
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
                charged.then(|| state.create(&request.fields));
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
    let body = json!({"id": "evt_1", "type": kind, "data": {"object": payment}}).to_string();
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
        let payment = self.payments.iter_mut().find(|payment| payment["id"] == request.payment_id);
        match (request.call, payment) {
            ("create", _) => self.once(request, |state| state.create(&request.fields)),
            ("list", _) => self.list(&request.fields),
            (_, None) => error(404, "invalid_request_error", "resource_missing"),
            ("read", Some(payment)) => (200, payment.clone()),
            (_, Some(payment)) if payment["status"].as_str().unwrap().starts_with("requires") => {
                payment["status"] = "canceled".into();
                payment["last_payment_error"] = Value::Null;
                (200, payment.clone())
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
        let (status, code) = match fields.get("payment_method").map(|id| id.split('_').nth(1)) {
            None => ("requires_payment_method", None),
            Some(Some("missing")) => {
                return error(400, "invalid_request_error", "resource_missing");
            }
            Some(Some("declined")) => ("requires_payment_method", Some("card_declined")),
            Some(Some("authenticate")) => {
                ("requires_payment_method", Some("authentication_required"))
            }
            Some(Some("processing")) => ("processing", None),
            Some(_) => ("succeeded", None),
        };
        let id = format!("pi_{}", self.payments.len() + 1);
        let decline = code.map(|code| error(402, "card_error", code).1);
        let payment = json!({
            "id": id, "status": status, "client_secret": format!("{id}_secret"),
            "amount": fields["amount"].parse::<i64>().unwrap(), "currency": fields["currency"],
            "customer": fields.get("customer"), "created": chrono::Utc::now().timestamp(),
            "metadata": {"top_up_id": fields.get("metadata[top_up_id]")},
            "last_payment_error": decline.as_ref().map(|decline| &decline["error"]),
        });
        self.payments.push(payment.clone());
        let Some(mut decline) = decline else { return (200, payment) };
        decline["error"]["payment_intent"] = payment;
        (402, decline)
    }

    fn list(&self, query: &HashMap<String, String>) -> Reply {
        let since: i64 = query["created[gte]"].parse().unwrap();
        let mut newest_first = self.payments.iter().rev().filter(|payment| {
            payment["customer"] == query["customer"] && payment["created"].as_i64() >= Some(since)
        });
        if let Some(last_seen) = query.get("starting_after") {
            newest_first.find(|payment| payment["id"] == *last_seen);
        }
        let page: Vec<_> = newest_first.by_ref().take(PAGE_SIZE).collect();
        (200, json!({"object": "list", "data": page, "has_more": newest_first.next().is_some()}))
    }
}

fn error(status: u16, kind: &str, code: &str) -> Reply {
    (status, json!({"error": {"type": kind, "code": code, "message": code.replace('_', " ")}}))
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

    let (method, target) = start.strip_suffix(" HTTP/1.1")?.split_once(" /v1/payment_intents")?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let call = match (method, path) {
        ("POST", "") => "create",
        ("POST", _) => "cancel",
        (_, "") => "list",
        _ => "read",
    };
    let fields =
        url::form_urlencoded::parse(if body.is_empty() { query.as_bytes() } else { &body });
    let payment_id = path.split('/').nth(1).unwrap_or_default().to_owned();
    Some(Request { call, headers, fields: fields.into_owned().collect(), payment_id })
}
