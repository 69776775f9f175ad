//! A webhook endpoint on loopback that keeps what it is sent.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode};
use serde_json::Value;

use super::RUNTIME;

/// As a status: never answer.
pub const HANG: u16 = 0;

#[derive(Clone)]
pub struct Receiver {
    pub url: String,
    pub status: Arc<Mutex<u16>>,
    /// A longer body is answered with 413, and not kept.
    pub max_bytes: Arc<Mutex<usize>>,
    pub requests: Arc<Mutex<Vec<(HeaderMap, String)>>>,
}

impl Receiver {
    /// Its answers also ask for a wait of an hour if they are 429, and point back at it.
    pub fn answering(status: u16) -> Self {
        let listener =
            RUNTIME.block_on(tokio::net::TcpListener::bind(super::fake_address())).unwrap();
        let url = format!("http://{}/hooks", listener.local_addr().unwrap());
        let (status, max_bytes) = (Arc::new(status.into()), Arc::new(usize::MAX.into()));
        let receiver = Self { url, status, max_bytes, requests: Arc::default() };
        let state = receiver.clone();
        let answer = async move |headers: HeaderMap, body: String| {
            let mut status = 413;
            if body.len() <= *state.max_bytes.lock().unwrap() {
                state.requests.lock().unwrap().push((headers, body));
                status = *state.status.lock().unwrap();
            }
            if status == HANG {
                std::future::pending::<()>().await;
            }
            let wait = if status == 429 { "3600" } else { "0" };
            (StatusCode::from_u16(status).unwrap(), [("retry-after", wait), ("location", "/hooks")])
        };
        RUNTIME.spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        receiver
    }

    pub fn events(&self) -> Vec<Value> {
        let requests = self.requests.lock().unwrap();
        requests.iter().map(|(_, body)| serde_json::from_str(body).unwrap()).collect()
    }
}
