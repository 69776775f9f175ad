//! One HTTP exchange with Stripe, and what each way of failing says about the request.

use std::pin::pin;
use std::task::Poll;
use std::time::{Duration, SystemTime};

use reqwest::{RequestBuilder, Response, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::error::ApiError;
use super::intent::Intent;
use crate::billing::payments::{FailureCause, FailureReason, ProviderError, ProviderErrorKind};
use crate::platform::http_client;

/// Many times the size of a full page of payments.
const MAX_REPLY_BYTES: usize = 8 << 20;

pub(super) struct ErrorReply {
    pub error: ProviderError,
    /// The payment that a decline or a rejection left behind.
    pub intent: Option<Box<Intent>>,
}

impl From<ProviderError> for ErrorReply {
    fn from(error: ProviderError) -> Self {
        Self { error, intent: None }
    }
}

impl From<reqwest::Error> for ErrorReply {
    fn from(error: reqwest::Error) -> Self {
        let message = format!("no reply from Stripe: {}", http_client::describe(error));
        ProviderError::unknown("provider_unreachable", &message).into()
    }
}

pub(super) fn unreadable() -> ProviderError {
    ProviderError::unknown("provider_reply_unreadable", "Stripe's reply could not be read")
}

fn timed_out() -> ErrorReply {
    ProviderError::unknown("provider_timeout", "Stripe did not answer in time").into()
}

/// Gives up at `deadline`. The wall clock is read before each step, so that a process that was
/// frozen or suspended drops the request when it wakes, rather than sending it late.
pub(super) async fn exchange<T: DeserializeOwned>(
    request: RequestBuilder,
    deadline: SystemTime,
) -> Result<T, ErrorReply> {
    let time_left = || deadline.duration_since(SystemTime::now());
    let mut reply = pin!(async { interpret(request.send().await?).await });
    let unless_late = std::future::poll_fn(|context| match time_left() {
        Ok(_) => reply.as_mut().poll(context),
        Err(_) => Poll::Ready(Err(timed_out())),
    });
    let timed = tokio::time::timeout(time_left().unwrap_or_default(), unless_late).await;
    timed.unwrap_or_else(|_| Err(timed_out()))
}

async fn interpret<T: DeserializeOwned>(mut response: Response) -> Result<T, ErrorReply> {
    #[derive(Deserialize)]
    struct Body {
        error: ApiError,
    }

    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(unreadable().into());
        }
    }
    let status = response.status();
    if status.is_success() {
        return serde_json::from_slice(&body).map_err(|error| {
            // The error's own text may quote a client secret.
            let (kind, line, column) = (error.classify(), error.line(), error.column());
            tracing::warn!(?kind, line, column, "Stripe's reply could not be read");
            unreadable().into()
        });
    }
    if status == StatusCode::UNAUTHORIZED {
        let reason = FailureReason::new("provider_key_refused", "Stripe refused stripe.secret_key")
            .caused_by(FailureCause::Misconfiguration);
        return Err(ProviderError { kind: ProviderErrorKind::Unknown, reason }.into());
    }

    let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
    let error = serde_json::from_slice(&body).ok().map(|body: Body| body.error);
    // Without Stripe's error object the reply may be a proxy's, which proves nothing.
    let is_from_stripe =
        error.as_ref().is_some_and(|e| e.kind.as_deref() != Some("idempotency_error"));
    let is_decline = error.as_ref().is_some_and(|error| {
        error.cause().is_decline()
            && (error.kind.is_some() || status == StatusCode::PAYMENT_REQUIRED)
    });
    let kind = match (status.as_u16(), header("stripe-should-retry")) {
        (_, Some("true")) | (429, None) => {
            let seconds = header("retry-after").and_then(|seconds| seconds.parse().ok());
            ProviderErrorKind::RateLimited(seconds.map(Duration::from_secs))
        }
        (400 | 402 | 404, _) if is_from_stripe && is_decline => ProviderErrorKind::Declined,
        (400 | 402 | 404, _) if is_from_stripe => ProviderErrorKind::Rejected,
        _ => ProviderErrorKind::Unknown,
    };
    let cause = match kind {
        ProviderErrorKind::Declined => None,
        ProviderErrorKind::Rejected => Some(FailureCause::Misconfiguration),
        // A restricted key lacks a permission.
        _ if status == StatusCode::FORBIDDEN => Some(FailureCause::Misconfiguration),
        _ => Some(FailureCause::Other),
    };
    let mut error = error.unwrap_or_default();
    let mut reason = error.reason(&format!("http_{}", status.as_u16()));
    reason.cause = cause.unwrap_or(reason.cause);
    let is_final = matches!(kind, ProviderErrorKind::Declined | ProviderErrorKind::Rejected);
    let intent = error.payment_intent.take().filter(|_| is_final);
    let mut intent: Option<Box<Intent>> = intent.and_then(|it| serde_json::from_value(it).ok());
    if let Some(intent) = &mut intent {
        intent.last_payment_error = Some(error);
    }
    Err(ErrorReply { error: ProviderError { kind, reason }, intent })
}
