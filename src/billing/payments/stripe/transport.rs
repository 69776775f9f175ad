//! One HTTP exchange with Stripe, and what each way of failing says about the request.

use std::pin::pin;
use std::task::Poll;
use std::time::{Duration, SystemTime};

use reqwest::{RequestBuilder, Response, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::payment::{ApiError, Payment, Problem};
use crate::platform::http_client;

/// Many times the size of a full page of payments.
const MAX_REPLY_BYTES: usize = 8 << 20;

pub(crate) struct Trouble {
    pub kind: TroubleKind,
    pub problem: Problem,
    /// The payment that a decline left behind.
    pub(super) payment: Option<Box<Payment>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TroubleKind {
    /// The card was tried, and said no.
    Declined,
    /// This request did nothing. An earlier one under the same key still may have.
    Rejected,
    /// Stripe asks for the same request again, perhaps after a stated wait.
    Busy(Option<Duration>),
    /// Nothing can be concluded: the card may have been charged.
    Unknown,
}

impl Trouble {
    pub(super) fn unknown(code: &str, message: &str) -> Self {
        Self { kind: TroubleKind::Unknown, problem: Problem::new(code, message), payment: None }
    }

    pub(super) fn unreadable() -> Self {
        Self::unknown("provider_reply_unreadable", "Stripe's reply could not be read")
    }

    /// Stripe knows no such payment or customer.
    pub(crate) fn is_missing(&self) -> bool {
        self.kind == TroubleKind::Rejected && self.problem.code == "resource_missing"
    }

    fn timed_out() -> Self {
        Self::unknown("provider_timeout", "Stripe did not answer in time")
    }
}

impl From<reqwest::Error> for Trouble {
    fn from(error: reqwest::Error) -> Self {
        let cause = http_client::describe(error);
        Self::unknown("provider_unreachable", &format!("no reply from Stripe: {cause}"))
    }
}

/// Gives up at `deadline`. The wall clock is read before each step, so that a process that was
/// frozen or suspended drops the request when it wakes, rather than sending it late.
pub(crate) async fn exchange<T: DeserializeOwned>(
    request: RequestBuilder,
    deadline: SystemTime,
) -> Result<T, Trouble> {
    let time_left = || deadline.duration_since(SystemTime::now());
    let mut reply = pin!(async { interpret(request.send().await?).await });
    let unless_late = std::future::poll_fn(|context| match time_left() {
        Ok(_) => reply.as_mut().poll(context),
        Err(_) => Poll::Ready(Err(Trouble::timed_out())),
    });
    let timed = tokio::time::timeout(time_left().unwrap_or_default(), unless_late).await;
    timed.unwrap_or_else(|_| Err(Trouble::timed_out()))
}

async fn interpret<T: DeserializeOwned>(mut response: Response) -> Result<T, Trouble> {
    #[derive(Deserialize)]
    struct Failure {
        error: ApiError,
    }

    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(Trouble::unreadable());
        }
    }
    let status = response.status();
    if status.is_success() {
        return serde_json::from_slice(&body).map_err(|_| Trouble::unreadable());
    }
    if status == StatusCode::UNAUTHORIZED {
        // Stripe's own message quotes part of the key.
        return Err(Trouble::unknown("provider_key_refused", "Stripe refused stripe.secret_key"));
    }

    let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
    let error = serde_json::from_slice(&body).ok().map(|failure: Failure| failure.error);
    // Without Stripe's error object the reply may be a proxy's, which proves nothing.
    let is_verdict = error.as_ref().is_some_and(|e| e.kind.as_deref() != Some("idempotency_error"));
    let kind = match (status.as_u16(), header("stripe-should-retry")) {
        (_, Some("true")) | (429, None) => {
            let seconds = header("retry-after").and_then(|seconds| seconds.parse().ok());
            TroubleKind::Busy(seconds.map(Duration::from_secs))
        }
        (402, _) if is_verdict => TroubleKind::Declined,
        (400 | 404, _) if is_verdict => TroubleKind::Rejected,
        _ => TroubleKind::Unknown,
    };
    let mut error = error.unwrap_or_default();
    let problem = error.problem(&format!("http_{}", status.as_u16()));
    let mut payment = error.payment_intent.take();
    if let Some(payment) = &mut payment {
        payment.last_payment_error = Some(error);
    }
    Err(Trouble { kind, problem, payment })
}
