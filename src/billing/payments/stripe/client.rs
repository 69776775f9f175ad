//! The connection to Stripe, and what all calls share.

use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, Method, RequestBuilder};
use secrecy::ExposeSecret;
use serde::de::DeserializeOwned;

use super::intent::Intent;
use super::transport::exchange;
use crate::billing::payments::{ProviderError, ProviderErrorKind};
use crate::platform::db::{Db, clock};
use crate::platform::{http_client, settings};
use crate::types::error::{Context, Error, Result};

/// Pinned, so that an upgrade of the Stripe account changes nothing here.
const API_VERSION: &str = "2026-08-26.dahlia";

#[derive(Clone)]
pub(crate) struct Provider {
    http: Client,
    settings: settings::Stripe,
}

/// A sandbox's clock can be set, which would defeat every guard that rests on time.
pub(crate) async fn refuse_live_key_in_sandbox(db: &Db) -> Result<()> {
    if db.settings().stripe.is_live() && clock::read(&mut *db.connection().await?).await?.sandbox {
        return Err(Error::Failed(
            "stripe.secret_key is a live key, and a sandbox takes only test keys".into(),
        ));
    }
    Ok(())
}

impl Provider {
    /// Nothing, unless a key is set.
    pub(crate) async fn configured(db: &Db) -> Result<Option<Self>> {
        let settings = &db.settings().stripe;
        if !settings.has_key() {
            return Ok(None);
        }
        refuse_live_key_in_sandbox(db).await?;
        Ok(Some(Self { http: shared_client(settings)?, settings: settings.clone() }))
    }

    /// When a request that is decided on now must be over.
    pub(crate) fn deadline(&self) -> SystemTime {
        SystemTime::now() + self.settings.timeout
    }

    /// How long to wait before a request that met `error` goes again, if it should.
    pub(crate) fn pause_after(
        &self,
        error: &ProviderError,
        retries_so_far: u32,
    ) -> Option<Duration> {
        let ProviderErrorKind::RateLimited(asked) = error.kind else { return None };
        let doubled =
            self.settings.retry_pause.saturating_mul(2_u32.saturating_pow(retries_so_far));
        let pause = asked.unwrap_or_else(|| rand::random_range(doubled / 2..=doubled));
        (retries_so_far < self.settings.retries && pause <= self.settings.timeout).then_some(pause)
    }

    /// For requests that can never charge, and so are safe to repeat.
    pub(super) async fn with_retries<T: DeserializeOwned>(
        &self,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<T, ProviderError> {
        let mut retries = 0;
        loop {
            let error = match exchange(request(), self.deadline()).await {
                Ok(reply) => return Ok(reply),
                Err(reply) => reply.error,
            };
            tokio::time::sleep(self.pause_after(&error, retries).ok_or(error)?).await;
            retries += 1;
        }
    }

    pub(super) async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, ProviderError> {
        self.with_retries(|| self.request(Method::GET, path)).await
    }

    /// Every page of a list, newest first. One that breaks off proves nothing, so it is an error.
    pub(super) async fn list<T: DeserializeOwned>(
        &self,
        path: &str,
        filter: &[(&str, &str)],
        id_of: fn(&T) -> &String,
    ) -> Result<Vec<T>, ProviderError> {
        #[derive(serde::Deserialize)]
        struct Page<T> {
            data: Vec<T>,
            has_more: bool,
        }

        let mut all = Vec::new();
        for _ in 0..self.settings.max_pages {
            let paging =
                [("limit", Some("100".into())), ("starting_after", all.last().map(id_of).cloned())];
            let request = || self.request(Method::GET, path).query(filter).query(&paging);
            let page: Page<T> = match self.with_retries(request).await {
                Err(error) if !all.is_empty() => {
                    return Err(ProviderError { kind: ProviderErrorKind::Unknown, ..error });
                }
                page => page?,
            };
            all.extend(page.data);
            if !page.has_more {
                return Ok(all);
            }
        }
        Err(ProviderError::unknown("too_many_payments", "the list runs past stripe.max_pages"))
    }

    /// A request that makes something, and makes it once however often it is sent under `key`.
    pub(super) fn keyed(&self, path: &str, key: &str, body: &str) -> RequestBuilder {
        self.request(Method::POST, path)
            .header("Idempotency-Key", key)
            .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
            .body(body.to_owned())
    }

    /// Gives the intent at `path` as it then stands: the customer may have completed it first.
    pub(super) async fn cancel_intent(&self, path: &str) -> Result<Intent, ProviderError> {
        let (cancel, form) = (format!("{path}/cancel"), [("cancellation_reason", "abandoned")]);
        match self.with_retries(|| self.request(Method::POST, &cancel).form(&form)).await {
            Ok(intent) => Ok(intent),
            Err(_) => self.get(path).await,
        }
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let base_url = self.settings.base_url.as_str().trim_end_matches('/');
        self.http
            .request(method, format!("{base_url}/v1/{path}"))
            .bearer_auth(self.settings.secret_key.expose_secret().trim())
            .header("Stripe-Version", API_VERSION)
    }
}

/// One for the process, so that purchases share its connections and its root certificates.
fn shared_client(settings: &settings::Stripe) -> Result<Client> {
    static CLIENT: OnceLock<Client> = OnceLock::new();
    if let Some(client) = CLIENT.get() {
        return Ok(client.clone());
    }
    let mut builder = http_client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .retry(reqwest::retry::never());
    if settings.base_url.scheme() == "http" {
        // Plain HTTP is for a stand-in nearby. Its key must not pass through a proxy in the clear.
        builder = builder.no_proxy().tls_certs_only([]);
    }
    let client = builder.build().context("cannot set up the Stripe client")?;
    Ok(CLIENT.get_or_init(|| client).clone())
}
