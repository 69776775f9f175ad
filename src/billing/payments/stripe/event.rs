//! Checks the signature, age and mode of an event that claims to come from Stripe.

use hmac::{Hmac, KeyInit, Mac};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::value::RawValue;
use sha2::Sha256;

use super::intent::Intent;
use super::reversals::{ObjectKind, Reversal};
use crate::billing::payments::{EventSubject, ProviderEvent};
use crate::platform::settings;
use crate::types::error::{Context, Error, Refusal, Result};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum EventError {
    #[error("events cannot be checked until stripe.webhook_secret is set")]
    WebhookSecretMissing,
    #[error("the Stripe-Signature header is missing, or does not match the body")]
    SignatureInvalid,
    #[error("the signature's time is further from ours than stripe.event_tolerance")]
    SignatureExpired,
}

impl Refusal for EventError {}

/// Gives nothing for a genuine event that is from the other mode, or about something else.
pub(crate) fn read_event(
    settings: &settings::Stripe,
    signature: &str,
    body: &[u8],
) -> Result<Option<ProviderEvent>> {
    #[derive(Deserialize)]
    struct Event {
        #[serde(rename = "type")]
        kind: String,
        livemode: Option<bool>,
        account: Option<String>,
        data: Option<Data>,
    }
    #[derive(Deserialize)]
    struct Data {
        object: Box<RawValue>,
    }

    authenticate(settings, signature, body)?;
    let event: Event = serde_json::from_slice(body).field("body")?;
    let Some(object) = event.data.as_ref().map(|data| data.object.get()) else { return Ok(None) };
    let (livemode, subject) =
        match (event.kind.split('.').next(), ObjectKind::of_event(&event.kind)) {
            (Some("payment_intent" | "setup_intent"), _) => read_intent(&event.kind, object)?,
            (_, Some(kind)) => {
                let reversal: Reversal = serde_json::from_str(object).field("data.object")?;
                (reversal.livemode, reversal.read_as(kind).map(EventSubject::Reversals))
            }
            _ => return Ok(None),
        };
    // A live endpoint of a platform is sent test events too.
    let other_mode = Some(!settings.is_live());
    if settings.has_key() && [event.livemode, livemode].contains(&other_mode) {
        tracing::warn!("ignored an event whose mode is not that of stripe.secret_key");
        return Ok(None);
    }
    Ok(subject.map(|subject| ProviderEvent { account: event.account, subject }))
}

/// Also gives the intent's `livemode`.
fn read_intent(event_type: &str, object: &str) -> Result<(Option<bool>, Option<EventSubject>)> {
    let mut intent: Intent = serde_json::from_str(object).field("data.object")?;
    let livemode = intent.livemode;
    if event_type == "payment_intent.payment_failed" {
        intent.last_payment_error.get_or_insert_default();
    }
    let subject = if event_type.starts_with("setup_intent") {
        intent.into_setup().map(EventSubject::Setup)
    } else {
        intent.into_payment().map(EventSubject::Payment)
    };
    let subject =
        subject.ok_or_else(|| Error::invalid("data.object.id", "is not a payment's id"))?;
    Ok((livemode, Some(subject)))
}

fn authenticate(settings: &settings::Stripe, signature: &str, body: &[u8]) -> Result<()> {
    let secret = settings.webhook_secret.expose_secret().trim();
    if secret.is_empty() {
        return Err(EventError::WebhookSecretMissing.into());
    }
    let values = |wanted: &'static str| {
        let pairs = signature.split(',').filter_map(|pair| pair.trim().split_once('='));
        pairs.filter_map(move |(name, value)| (name == wanted).then_some(value))
    };
    let signed_at = values("t").next().ok_or(EventError::SignatureInvalid)?;
    let expected = Hmac::<Sha256>::new_from_slice(secret.as_bytes())
        .context("cannot use stripe.webhook_secret")?
        .chain_update(signed_at)
        .chain_update(".")
        .chain_update(body);
    // There are several signatures while a secret is being rolled.
    let mut offered = values("v1").filter_map(|digest| hex::decode(digest).ok());
    if !offered.any(|digest| expected.clone().verify_slice(&digest).is_ok()) {
        return Err(EventError::SignatureInvalid.into());
    }
    // Real time, even in a sandbox: Stripe signs by its own clock.
    let signed_at: i64 = signed_at.parse().map_err(|_| EventError::SignatureInvalid)?;
    if chrono::Utc::now().timestamp().abs_diff(signed_at) > settings.event_tolerance.as_secs() {
        return Err(EventError::SignatureExpired.into());
    }
    Ok(())
}
