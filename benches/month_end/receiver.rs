//! A webhook endpoint on loopback. It is bare, since it shares the processor with what it measures.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

pub struct Receiver {
    pub url: String,
    bodies: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Receiver {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/hooks", listener.local_addr().unwrap());
        let receiver = Self { url, bodies: Arc::default() };
        let bodies = receiver.bodies.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming() {
                let bodies = bodies.clone();
                std::thread::spawn(move || serve(stream.unwrap(), &bodies));
            }
        });
        receiver
    }

    /// The events that have come since the last call.
    pub fn take_events(&self) -> impl Iterator<Item = serde_json::Value> {
        let bodies = std::mem::take(&mut *self.bodies.lock().unwrap());
        bodies.into_iter().flat_map(|body| match serde_json::from_slice(&body).unwrap() {
            serde_json::Value::Array(events) => events,
            event => vec![event],
        })
    }
}

fn serve(stream: TcpStream, bodies: &Mutex<Vec<Vec<u8>>>) {
    let (mut stream, mut line, mut length) = (BufReader::new(stream), String::new(), 0);
    while stream.read_line(&mut line).is_ok_and(|read| read > 0) {
        if let Some(value) = line.strip_prefix("content-length: ") {
            length = value.trim().parse().unwrap();
        } else if line == "\r\n" {
            let mut body = vec![0; length];
            stream.read_exact(&mut body).unwrap();
            bodies.lock().unwrap().push(body);
            stream.get_mut().write_all(b"HTTP/1.1 204 No Content\r\n\r\n").unwrap();
        }
        line.clear();
    }
}
