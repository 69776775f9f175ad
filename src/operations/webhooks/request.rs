//! One signed request, and what its answer means.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::Utc;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, redirect};
use sha2::Sha256;
use url::Url;

use crate::platform::http_client;
use crate::types::error::{Context, Result};

pub(crate) struct DeliveryFailure {
    pub error: String,
    pub kind: FailureKind,
}

#[derive(PartialEq)]
pub(crate) enum FailureKind {
    /// With the least wait that the endpoint asked for, or none.
    Refused {
        retry_after: Duration,
    },
    TimedOut,
    TooLarge,
    /// The endpoint wants no more events.
    Gone,
}

pub(crate) fn client(timeout: Duration) -> Result<Client> {
    let builder = http_client::builder().timeout(timeout).redirect(redirect::Policy::none());
    builder.build().context("cannot set up HTTP")
}

/// Where an endpoint's requests go, and what signs them.
pub(super) struct Destination {
    client: Client,
    url: Url,
    /// The `standardwebhooks` crate is not used, because it hashes without the processor's SHA-256
    /// instructions.
    signer: Hmac<Sha256>,
}

impl Destination {
    pub(super) fn new(client: Client, url: &str, secret: &str) -> Result<Self> {
        let url = url.parse().context("cannot read an endpoint's URL")?;
        let key = BASE64_STANDARD.decode(secret.trim_start_matches("whsec_"));
        let key = key.context("cannot read an endpoint's secret")?;
        let signer = Hmac::new_from_slice(&key).context("cannot use an endpoint's secret")?;
        Ok(Self { client, url, signer })
    }

    pub(super) async fn send(&self, id: String, body: Vec<u8>) -> Result<Option<DeliveryFailure>> {
        let now = Utc::now().timestamp();
        let signed = self.signer.clone().chain_update(format!("{id}.{now}.")).chain_update(&body);
        let signature = BASE64_STANDARD.encode(signed.finalize().into_bytes());
        let request = self
            .client
            .post(self.url.clone())
            .header(CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", format!("v1,{signature}"));
        let (error, kind) = match request.body(body).send().await {
            Ok(response) if response.status().is_success() => return Ok(None),
            Ok(response) => {
                let kind = match response.status() {
                    StatusCode::GONE => FailureKind::Gone,
                    StatusCode::PAYLOAD_TOO_LARGE => FailureKind::TooLarge,
                    _ => FailureKind::Refused {
                        retry_after: retry_after(&response).unwrap_or_default(),
                    },
                };
                (format!("answered {}", response.status()), kind)
            }
            Err(error) if error.is_timeout() => ("timed out".into(), FailureKind::TimedOut),
            Err(error) => {
                (http_client::describe(error), FailureKind::Refused { retry_after: Duration::ZERO })
            }
        };
        Ok(Some(DeliveryFailure { error, kind }))
    }
}

/// The header is either seconds or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let text = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    text.parse().map(Duration::from_secs).ok().or_else(|| {
        (chrono::DateTime::parse_from_rfc2822(text).ok()?.to_utc() - Utc::now()).to_std().ok()
    })
}
