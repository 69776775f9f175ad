//! The four calls that top-ups make: create, read, cancel and list.

use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, Method, RequestBuilder};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::intent::Intent;
use super::transport::{self, ErrorReply, exchange};
use crate::billing::payments::{ProviderError, ProviderErrorKind, ProviderPayment};
use crate::platform::db::{Db, clock};
use crate::platform::{http_client, settings};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::TopUpId;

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

    /// Sends a stored request, once. A decline that left a payment behind gives that payment.
    pub(crate) async fn create(
        &self,
        key: &str,
        body: &str,
        deadline: SystemTime,
    ) -> Result<ProviderPayment, ProviderError> {
        let request = self
            .request(Method::POST, "")
            .header("Idempotency-Key", key)
            .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
            .body(body.to_owned());
        match exchange(request, deadline).await {
            Ok(intent) => checked(intent),
            Err(ErrorReply { intent: Some(intent), .. }) => checked(*intent),
            Err(reply) => Err(reply.error),
        }
    }

    pub(crate) async fn read(&self, payment_id: &str) -> Result<ProviderPayment, ProviderError> {
        checked(self.with_retries(|| self.request(Method::GET, &format!("/{payment_id}"))).await?)
    }

    /// Gives the payment as it then stands: the customer may have completed it first.
    pub(crate) async fn cancel(&self, payment_id: &str) -> Result<ProviderPayment, ProviderError> {
        let path = format!("/{payment_id}/cancel");
        let form = [("cancellation_reason", "abandoned")];
        match self.with_retries(|| self.request(Method::POST, &path).form(&form)).await {
            Ok(payment) => checked(payment),
            Err(_) => self.read(payment_id).await,
        }
    }

    /// A top-up's payments among the customer's. It lists them, because Stripe's search lags.
    pub(crate) async fn find(
        &self,
        customer: &str,
        since: DateTime,
        top_up_id: TopUpId,
    ) -> Result<Vec<ProviderPayment>, ProviderError> {
        #[derive(Deserialize)]
        struct Page {
            data: Vec<Intent>,
            has_more: bool,
        }

        let since = since.timestamp().max(0).to_string();
        let filter = [("customer", customer), ("created[gte]", &since), ("limit", "100")];
        let (mut found, mut last_id) = (Vec::new(), None::<String>);
        for _ in 0..self.settings.max_pages {
            let after = [("starting_after", &last_id)];
            let list = || self.request(Method::GET, "").query(&filter).query(&after);
            let page: Page = match self.with_retries(list).await {
                Err(error) if error.is_missing() && last_id.is_none() => return Ok(found),
                page => page?,
            };
            last_id = page.data.last().map(|payment| payment.id.clone());
            let payments = page.data.into_iter().filter_map(Intent::into_payment);
            found.extend(payments.filter(|payment| payment.top_up_id == Some(top_up_id)));
            if !page.has_more {
                return Ok(found);
            }
        }
        Err(ProviderError::unknown("too_many_payments", "the payments run past stripe.max_pages"))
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
    async fn with_retries<T: DeserializeOwned>(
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

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let base_url = self.settings.base_url.as_str().trim_end_matches('/');
        self.http
            .request(method, format!("{base_url}/v1/payment_intents{path}"))
            .bearer_auth(self.settings.secret_key.expose_secret().trim())
            .header("Stripe-Version", API_VERSION)
    }
}

fn checked(intent: Intent) -> Result<ProviderPayment, ProviderError> {
    intent.into_payment().ok_or_else(transport::unreadable)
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
