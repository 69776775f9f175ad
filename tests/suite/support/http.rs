//! A daemon that serves HTTP, and clients that call it over real sockets.

use std::sync::LazyLock;

use reqwest::header::HeaderMap;
use serde_json::Value;

use super::daemon::Daemon;
use super::{RUNTIME, World, eventually};

static CONNECTIONS: LazyLock<reqwest::Client> = LazyLock::new(|| {
    #[expect(deprecated, reason = "ring is the provider that the binary links")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .redirect(reqwest::redirect::Policy::none())
        .build()
        .unwrap()
});

/// Calls as the holder of a key named `tests`.
pub struct Api {
    pub daemon: Daemon,
    pub client: Client,
}

#[derive(Clone)]
pub struct Client {
    /// As `HOST:PORT`.
    pub address: String,
    pub credential: Option<String>,
    headers: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl World {
    /// A daemon on a free port.
    pub fn api(&self) -> Api {
        let key = self.api_key("tests");
        let daemon = self.daemon_with("--listen 127.0.0.1:0");
        Api { client: Client::at(daemon.address()).using(&key), daemon }
    }

    /// The secret of a key made with these arguments.
    pub fn api_key(&self, arguments: &str) -> String {
        self.run(&format!("keys create {arguments}"))["key"].as_str().unwrap().into()
    }
}

impl Daemon {
    /// As `HOST:PORT`.
    pub fn address(&self) -> String {
        eventually("the server's address", || {
            let log = self.log();
            let (_, rest) = log.split_once("listening on http://")?;
            Some(rest.split_once(['\n', '"'])?.0.to_owned())
        })
    }
}

impl std::ops::Deref for Api {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Client {
    /// With no credential.
    pub fn at(address: String) -> Self {
        Self { address, credential: None, headers: Vec::new() }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn using(&self, credential: &str) -> Self {
        Self { credential: Some(credential.into()), ..self.clone() }
    }

    pub fn anonymous(&self) -> Self {
        Self { credential: None, ..self.clone() }
    }

    pub fn with(&self, header: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((header.into(), value.into()));
        client
    }

    pub fn keyed(&self, idempotency_key: &str) -> Self {
        self.with("Idempotency-Key", idempotency_key)
    }

    /// Calls with a new portal token.
    #[track_caller]
    pub fn as_customer(&self, customer_id: &str) -> Self {
        let issued = self.send("POST", &format!("/v1/customers/{customer_id}/portal_token"), "");
        self.using(issued.ok()["token"].as_str().unwrap())
    }

    /// The body of a read that must succeed.
    #[track_caller]
    pub fn read(&self, path: &str) -> Value {
        self.get(path).ok()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, &body.to_string())
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, &body.to_string())
    }

    pub fn send(&self, method: &str, path: &str, body: &str) -> Reply {
        self.try_send(method, path, body).unwrap()
    }

    /// Fails if the server goes away.
    pub fn try_send(&self, method: &str, path: &str, body: &str) -> reqwest::Result<Reply> {
        let mut request = CONNECTIONS.request(method.parse().unwrap(), self.url(path));
        if let Some(credential) = &self.credential {
            request = request.bearer_auth(credential);
        }
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        RUNTIME.block_on(async {
            let response = request.body(body.to_owned()).send().await?;
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            Ok(Reply { status, headers, text: response.text().await? })
        })
    }
}

impl Reply {
    #[track_caller]
    pub fn ok(&self) -> Value {
        self.expect(200)
    }

    #[track_caller]
    pub fn created(&self) -> Value {
        self.expect(201)
    }

    /// Checks that this is a well-formed problem with this status and code, and returns it.
    #[track_caller]
    pub fn refused(&self, status: u16, code: &str) -> Value {
        let problem = self.expect(status);
        assert_eq!(self.header("content-type"), Some("application/problem+json"));
        assert_eq!((&problem["code"], &problem["status"]), (&code.into(), &status.into()));
        assert!(problem["detail"].as_str().is_some_and(|detail| !detail.is_empty()));
        problem
    }

    /// Checks that this refuses the request because of `field`.
    #[track_caller]
    pub fn blames(&self, field: &str) {
        assert_eq!(self.refused(422, "INVALID_FIELD")["field"], field, "{}", self.text);
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    #[track_caller]
    fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }
}
