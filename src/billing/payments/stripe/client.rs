//! The four calls that top-ups make: create, read, cancel and list.

use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, Method, RequestBuilder};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::form_urlencoded;

use super::transport::exchange;
use super::{Payment, Trouble, TroubleKind, Units};
use crate::platform::db::{Db, clock};
use crate::platform::{http_client, settings};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Currency};

/// Pinned, so that an upgrade of the Stripe account changes nothing here.
const API_VERSION: &str = "2026-08-26.dahlia";

/// What to ask Stripe for.
pub(crate) struct Charge<'a> {
    pub top_up_id: TopUpId,
    pub price: Cents,
    pub currency: &'a Currency,
    pub customer: Option<&'a str>,
    /// Without one, the payment waits for the customer to fill in a form.
    pub payment_method: Option<&'a str>,
}

impl Charge<'_> {
    /// The request's body. It is stored, since a key only protects the very same request.
    pub(crate) fn encode(&self) -> String {
        let mut form = form_urlencoded::Serializer::new(String::new());
        form.append_pair("amount", &Units(self.currency).amount(self.price).to_string())
            .append_pair("currency", &self.currency.code().to_lowercase())
            .append_pair("description", "Credit top-up")
            .append_pair("metadata[top_up_id]", &self.top_up_id.to_string())
            .extend_pairs(self.customer.map(|customer| ("customer", customer)));
        if let Some(payment_method) = self.payment_method {
            form.append_pair("payment_method", payment_method)
                .append_pair("confirm", "true")
                .append_pair("off_session", "true");
        }
        form.finish()
    }
}

#[derive(Clone)]
pub(crate) struct Stripe {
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

impl Stripe {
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
    ) -> Result<Payment, Trouble> {
        let request = self
            .request(Method::POST, "")
            .header("Idempotency-Key", key)
            .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
            .body(body.to_owned());
        match exchange(request, deadline).await {
            Err(Trouble {
                kind: TroubleKind::Declined | TroubleKind::Rejected,
                payment: Some(payment),
                ..
            }) => sound(*payment),
            reply => sound(reply?),
        }
    }

    pub(crate) async fn read(&self, payment_id: &str) -> Result<Payment, Trouble> {
        sound(self.patiently(|| self.request(Method::GET, &format!("/{payment_id}"))).await?)
    }

    /// Gives the payment as it then stands: the customer may have completed it first.
    pub(crate) async fn cancel(&self, payment_id: &str) -> Result<Payment, Trouble> {
        let path = format!("/{payment_id}/cancel");
        let form = [("cancellation_reason", "abandoned")];
        match self.patiently(|| self.request(Method::POST, &path).form(&form)).await {
            Ok(payment) => sound(payment),
            Err(_) => self.read(payment_id).await,
        }
    }

    /// A top-up's payments among the customer's. It lists them, because Stripe's search lags.
    pub(crate) async fn find(
        &self,
        customer: &str,
        since: DateTime,
        top_up_id: TopUpId,
    ) -> Result<Vec<Payment>, Trouble> {
        #[derive(Deserialize)]
        struct Page {
            data: Vec<Payment>,
            has_more: bool,
        }

        let since = since.timestamp().max(0).to_string();
        let filter = [("customer", customer), ("created[gte]", &since), ("limit", "100")];
        let (mut found, mut last_id) = (Vec::new(), None::<String>);
        for _ in 0..self.settings.max_pages {
            let after = [("starting_after", &last_id)];
            let list = || self.request(Method::GET, "").query(&filter).query(&after);
            let page: Page = match self.patiently(list).await {
                Err(trouble) if trouble.is_missing() && last_id.is_none() => return Ok(found),
                page => page?,
            };
            last_id = page.data.last().map(|payment| payment.id.clone());
            for payment in page.data {
                if payment.top_up_id() == Some(top_up_id) {
                    found.push(sound(payment)?);
                }
            }
            if !page.has_more {
                return Ok(found);
            }
        }
        Err(Trouble::unknown("too_many_payments", "the payments run past stripe.max_pages"))
    }

    /// How long to wait before a request that met `trouble` goes again, if it should.
    pub(crate) fn pause_after(&self, trouble: &Trouble, retries_so_far: u32) -> Option<Duration> {
        let TroubleKind::Busy(asked) = trouble.kind else { return None };
        let doubled =
            self.settings.retry_pause.saturating_mul(2_u32.saturating_pow(retries_so_far));
        let pause = asked.unwrap_or_else(|| rand::random_range(doubled / 2..=doubled));
        (retries_so_far < self.settings.retries && pause <= self.settings.timeout).then_some(pause)
    }

    /// For requests that can never charge, and so are safe to repeat.
    async fn patiently<T: DeserializeOwned>(
        &self,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<T, Trouble> {
        let mut retries = 0;
        loop {
            let trouble = match exchange(request(), self.deadline()).await {
                Ok(reply) => return Ok(reply),
                Err(trouble) => trouble,
            };
            tokio::time::sleep(self.pause_after(&trouble, retries).ok_or(trouble)?).await;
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

fn sound(payment: Payment) -> Result<Payment, Trouble> {
    if payment.has_sound_id() { Ok(payment) } else { Err(Trouble::unreadable()) }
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
