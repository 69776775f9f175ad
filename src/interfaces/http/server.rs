//! Accepts connections, and puts each request within its limits.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Instant;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, Request, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::serve::Listener;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;
use tower_http::normalize_path::NormalizePath;

use super::Problem;
use crate::platform::db::Db;
use crate::types::error::{Context, Error, Result};

/// The request line and the headers together.
const MAX_HEAD_BYTES: usize = 64 * 1024;

pub(crate) struct Server {
    listener: TcpListener,
    pub address: SocketAddr,
}

#[derive(Clone)]
struct Connections {
    router: Router,
    db: Db,
    tasks: TaskTracker,
    shutdown: CancellationToken,
}

impl Server {
    pub(crate) async fn bind(address: &str) -> Result<Self> {
        let doing = || format!("cannot listen on {address:?} (HOST:PORT)");
        let listener = TcpListener::bind(address).await.context(doing())?;
        Ok(Self { address: listener.local_addr().context(doing())?, listener })
    }

    /// Serves until `shutdown`, and then finishes the requests in progress.
    pub(crate) async fn serve(
        self,
        router: Router,
        db: Db,
        shutdown: CancellationToken,
    ) -> Result<()> {
        let Self { mut listener, address } = self;
        tracing::info!("listening on http://{address}");
        let connections = Connections { router, db, tasks: TaskTracker::new(), shutdown };
        while let Some((stream, _)) =
            connections.shutdown.run_until_cancelled(Listener::accept(&mut listener)).await
        {
            connections.tasks.spawn(connections.clone().handle(stream));
        }
        drop(listener);
        connections.tasks.close();
        // Only a client that stops reading or sending can outlast a request's own limit.
        let _ =
            timeout(connections.db.settings().http.request_timeout, connections.tasks.wait()).await;
        Ok(())
    }
}

impl Connections {
    /// A connection's errors are caused by its client, so none is logged.
    async fn handle(self, mut stream: TcpStream) {
        let settings = &self.db.settings().http;
        let _ = stream.set_nodelay(true);
        {
            let service = service_fn(|request| self.clone().answer(request));
            let connection = http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(settings.idle_timeout)
                .max_buf_size(MAX_HEAD_BYTES)
                .half_close(true)
                .serve_connection(TokioIo::new(&mut stream), service);
            let mut connection = pin!(connection);
            if self.shutdown.run_until_cancelled(connection.as_mut()).await.is_none() {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
                return;
            }
        }
        // Closing on a body that is still coming would reset the connection, and lose the refusal.
        let _ = stream.shutdown().await;
        let mut nowhere = tokio::io::sink();
        let drain = timeout(settings.linger, tokio::io::copy(&mut stream, &mut nowhere));
        self.shutdown.run_until_cancelled(drain).await;
    }

    async fn answer(self, mut request: Request<Incoming>) -> Result<Response, Infallible> {
        let (started, method, uri) =
            (Instant::now(), request.method().clone(), request.uri().clone());
        let limit = self.db.settings().http.request_timeout;
        // An invoice's number may be `batch`. Encoded, it no longer matches the route of batches.
        if method != Method::POST && uri.path().trim_end_matches('/') == "/v1/invoices/batch" {
            *request.uri_mut() = Uri::from_static("/v1/invoices/%62atch");
        }
        let route = NormalizePath::trim_trailing_slash(self.router).oneshot(request);
        // The request has a task of its own, so that a client that hangs up cannot interrupt a card
        // charge.
        let mut response = match self.tasks.spawn(timeout(limit, route)).await {
            Ok(Ok(Ok(response))) => response,
            Ok(Err(_)) => {
                let detail = format_args!(
                    "no answer within {}; a write may have taken effect, so repeat it with the \
                     same Idempotency-Key",
                    humantime::format_duration(limit)
                );
                Problem::new(StatusCode::SERVICE_UNAVAILABLE, "TIMEOUT", detail).into_response()
            }
            Err(panic) => {
                let doing = "the handler stopped".into();
                Problem::from(Error::Caused { doing, source: panic.into() }).into_response()
            }
        };
        let headers = response.headers_mut();
        headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        // The query is never logged, since it may hold a portal token.
        let (path, status) = (uri.path(), response.status().as_u16());
        if response.status().is_server_error() {
            tracing::warn!(%method, path, status, took = ?started.elapsed(), "request failed");
        } else {
            tracing::debug!(%method, path, status, took = ?started.elapsed(), "request");
        }
        Ok(response)
    }
}
