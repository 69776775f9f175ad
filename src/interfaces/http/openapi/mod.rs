//! Adds each route to the router and to the OpenAPI document in one step.

mod document;
mod endpoint;
mod reference;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::handler::Handler;
use axum::http::Method;
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

pub(crate) use document::Document;
pub(crate) use endpoint::Endpoint;
pub(crate) use reference::reference;

use super::App;

/// A handler's argument or result, which knows what it adds to the document.
pub(crate) trait Describe {
    fn describe(endpoint: &mut Endpoint);
}

/// A handler whose arguments and result all describe themselves. `T` is that of axum's `Handler`.
pub(crate) trait Signature<T> {
    fn describe(endpoint: &mut Endpoint);
}

macro_rules! signature {
    ($($argument:ident),*) => {
        impl<F, Reply, Marker, $($argument: Describe),*> Signature<(Marker, $($argument,)*)> for F
        where
            F: FnOnce($($argument),*) -> Reply,
            Reply: Future<Output: Describe>,
        {
            fn describe(endpoint: &mut Endpoint) {
                $($argument::describe(endpoint);)*
                Reply::Output::describe(endpoint);
            }
        }
    };
}
signature!();
signature!(A);
signature!(A, B);
signature!(A, B, C);
signature!(A, B, C, D);

/// A handler without its type, so that axum's routing is compiled once and not for each route.
type AnyHandler = Arc<dyn Fn(Request, App) -> BoxFuture<'static, Response> + Send + Sync>;

pub(crate) struct Routes<'a> {
    router: Router<App>,
    document: &'a mut Document,
    tag: &'static str,
}

macro_rules! methods {
    ($($name:ident: $method:ident),*) => {$(
        pub(crate) fn $name<H, T>(&mut self, path: &str, handler: H, summary: &str) -> &mut Self
        where
            H: Handler<T, App> + Signature<T>,
            T: 'static,
        {
            let call = move |request, app| handler.clone().call(request, app).boxed();
            let (method, filter) = (Method::$method, MethodFilter::$method);
            self.add(method, filter, path, Arc::new(call), H::describe, summary)
        }
    )*};
}

impl Routes<'_> {
    pub(crate) fn build(document: &mut Document, add: fn(&mut Routes)) -> Router<App> {
        let mut routes = Routes { router: Router::new(), document, tag: "" };
        add(&mut routes);
        routes.router
    }

    /// Puts the routes that follow under this heading.
    pub(crate) fn tag(&mut self, tag: &'static str) -> &mut Self {
        self.tag = tag;
        self
    }

    methods!(get: GET, post: POST, put: PUT, delete: DELETE);

    fn add(
        &mut self,
        method: Method,
        filter: MethodFilter,
        path: &str,
        handler: AnyHandler,
        describe: fn(&mut Endpoint),
        summary: &str,
    ) -> &mut Self {
        let handler = on(filter, move |State(app), request| handler(request, app));
        let mut endpoint = Endpoint::new(method, path, self.tag, summary);
        describe(&mut endpoint);
        self.document.add(endpoint);
        self.router = std::mem::take(&mut self.router).route(path, handler);
        self
    }
}
