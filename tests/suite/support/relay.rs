//! A TCP relay on loopback in front of the shared server, which can leave its connections silent.

use std::sync::{Arc, Mutex};

use tokio::net::{TcpListener, UnixStream};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::RUNTIME;

pub struct Relay {
    pub port: u16,
    /// One for each connection that has been made, in order.
    silences: Arc<Mutex<Vec<CancellationToken>>>,
    _end: DropGuard,
}

impl Relay {
    /// `url` names the server's socket folder as its `host`.
    pub fn to(url: &str) -> Self {
        let socket = format!("{}/.s.PGSQL.5432", url.split_once("host=").unwrap().1);
        let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (port, end) = (listener.local_addr().unwrap().port(), CancellationToken::new());
        let relay = Self { port, silences: Arc::default(), _end: end.clone().drop_guard() };
        let silences = relay.silences.clone();
        RUNTIME.spawn(end.clone().run_until_cancelled_owned(async move {
            while let Ok((mut client, _)) = listener.accept().await {
                client.set_nodelay(true).unwrap();
                let mut server = UnixStream::connect(&socket).await.unwrap();
                let silence = CancellationToken::new();
                silences.lock().unwrap().push(silence.clone());
                tokio::spawn(end.clone().run_until_cancelled_owned(async move {
                    let copy = tokio::io::copy_bidirectional(&mut client, &mut server);
                    if silence.run_until_cancelled(copy).await.is_none() {
                        std::future::pending::<()>().await;
                    }
                }));
            }
        }));
        relay
    }

    /// The connections so far stay open and carry nothing more. New ones work.
    pub fn silence(&self) {
        (0..self.connections()).for_each(|number| self.silence_one(number));
    }

    pub fn silence_one(&self, number: usize) {
        self.silences.lock().unwrap()[number].cancel();
    }

    pub fn connections(&self) -> usize {
        self.silences.lock().unwrap().len()
    }
}
