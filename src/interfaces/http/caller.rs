//! Who is calling. Handlers reach the database through these types, so none can skip the check.

use std::time::Instant;

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderName, StatusCode};

use super::groups::Grouped;
use super::openapi::{Describe, Endpoint};
use super::problem::{Problem, Result};
use super::reply::Written;
use super::{App, PORTAL};
use crate::billing::customers::Customer;
use crate::billing::top_ups::Requester;
use crate::billing::wallets::{self, WalletView};
use crate::operations::access::{self, KeyHolder, portal};
use crate::platform::db::{Connection, Db, GroupCommit, IdempotencyKey, Operation};
use crate::types::error::{Context, Error};
use crate::types::ids::WalletId;

pub(crate) const IDEMPOTENCY_KEY: HeaderName = HeaderName::from_static("idempotency-key");

/// A customer with a token under `/portal`, and an [`Operator`] anywhere else.
pub(crate) struct Caller {
    pub db: Db,
    /// The request's `Idempotency-Key`.
    pub key: Option<IdempotencyKey>,
    /// The only one whose data this caller may see, unless it is an operator.
    pub customer: Option<Customer>,
}

/// Someone with an API key that allows the request's method.
pub(crate) struct Operator {
    caller: Caller,
    app: App,
    pub api_key: KeyHolder,
    pub api_key_secret: String,
}

impl std::ops::Deref for Operator {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.caller
    }
}

impl Operator {
    pub(crate) fn key_text(&self) -> Option<&str> {
        self.key.as_ref().map(|key| &*key.value)
    }

    /// Makes these keys the same as they would be in this caller's `Idempotency-Key`.
    pub(crate) async fn put_in_scope(
        &self,
        keys: impl Iterator<Item = &mut IdempotencyKey>,
    ) -> Result<()> {
        let keys = keys.map(|key| (&self.api_key, key)).collect();
        Ok(access::put_in_scope(&self.db, keys).await?)
    }

    pub(crate) fn group_commit<O: Grouped>(&self) -> &GroupCommit<O> {
        O::among(&self.app.groups)
    }

    /// Commits `operation` together with others of its kind that arrive at the same time.
    pub(crate) async fn perform_in_group<O: Grouped, const STATUS: u16>(
        &self,
        operation: O,
    ) -> Result<Written<O::Output, STATUS>> {
        let done =
            self.group_commit().perform(self.db.request(operation, self.key.clone())).await?;
        Ok(Written { body: done.output, is_replay: done.is_replay })
    }

    /// Places a hold. These can come in floods, so each waits for a permit first.
    pub(crate) async fn spend<O: Operation, const STATUS: u16>(
        &self,
        wallet: WalletId,
        operation: O,
    ) -> Result<Written<O::Output, STATUS>> {
        let _permit = self.app.wallet_limiter.acquire(wallet).await;
        self.perform(operation).await
    }
}

impl Caller {
    pub(crate) async fn perform<O: Operation, const STATUS: u16>(
        &self,
        operation: O,
    ) -> Result<Written<O::Output, STATUS>> {
        let (body, is_replay) = self.db.perform_noting_replay(&operation, self.key.clone()).await?;
        Ok(Written { body, is_replay })
    }

    pub(crate) fn requester(&self) -> Requester {
        if self.customer.is_some() { Requester::Customer } else { Requester::Operator }
    }

    /// Another customer's wallet looks just like one that does not exist.
    pub(crate) async fn wallet(&self, conn: &mut Connection, id: WalletId) -> Result<WalletView> {
        let wallet = wallets::find(conn, id).await?;
        match &self.customer {
            Some(customer) if customer.customer_id != wallet.customer_id => {
                Err(Error::not_found("wallet", id).into())
            }
            _ => Ok(wallet),
        }
    }

    /// Operators write notes and metadata for themselves, so a customer is not shown them.
    pub(crate) fn hide_in_portal<T>(&self, field: &mut Option<T>) {
        field.take_if(|_| self.customer.is_some());
    }
}

impl FromRequestParts<App> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let secret = bearer(parts).unwrap_or_default();
        let (key, fault) =
            idempotency_key(parts).map_or_else(|it| (None, Some(it)), |key| (key, None));
        let (api_key, key) = (app.groups.authenticator.identify(secret, key).await?)
            .ok_or_else(|| unauthorized("send a live API key as `Authorization: Bearer KEY`"))?;
        if api_key.read_only && !parts.method.is_safe() {
            let detail = "this API key is read-only";
            return Err(Problem::new(StatusCode::FORBIDDEN, "READ_ONLY_KEY", detail));
        }
        fault.map_or(Ok(()), Err)?;
        Ok(Self {
            caller: Caller { db: app.db.acting_as(&api_key.name), key, customer: None },
            app: app.clone(),
            api_key,
            api_key_secret: secret.into(),
        })
    }
}

impl FromRequestParts<App> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        if !parts.uri.path().starts_with(PORTAL) {
            return Ok(Operator::from_request_parts(parts, app).await?.caller);
        }
        let mut query = parts.uri.query().unwrap_or_default().split('&');
        let token = bearer(parts).or_else(|| query.find_map(|pair| pair.strip_prefix("token=")));
        let customer = portal::authenticate(&app.db, token.unwrap_or_default()).await?;
        let customer = customer.ok_or_else(|| {
            unauthorized("send a live portal token as `Authorization: Bearer TOKEN` or `?token=`")
        })?;
        app.portal_rate.admit(customer.key, Instant::now()).map_err(|wait| {
            let limit = app.db.settings().portal.requests_per_minute;
            let detail = format_args!("a customer may make {limit} requests a minute");
            Problem::new(StatusCode::TOO_MANY_REQUESTS, "RATE_LIMITED", detail).retry_after(wait)
        })?;
        let scope = format!("portal:{}", i64::from(customer.key));
        let key = idempotency_key(parts)?.map(|key| IdempotencyKey { scope, ..key });
        Ok(Self { db: app.db.acting_as("portal"), key, customer: Some(customer) })
    }
}

fn bearer(parts: &Parts) -> Option<&str> {
    let (scheme, secret) = parts.headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

fn unauthorized(detail: &str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, "UNAUTHORIZED", detail)
}

fn idempotency_key(parts: &Parts) -> Result<Option<IdempotencyKey>> {
    let field = "Idempotency-Key";
    let mut values = parts.headers.get_all(IDEMPOTENCY_KEY).iter();
    match (values.next(), values.next()) {
        (None, _) => Ok(None),
        (Some(value), None) => {
            let value = str::from_utf8(value.as_bytes()).field(field)?.into();
            Ok(Some(IdempotencyKey::unscoped(field, value)))
        }
        (Some(_), Some(_)) => Err(Problem::invalid(field, "must be given only once")),
    }
}

impl Describe for Operator {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.secured_by(&["api_key"]);
        if !endpoint.method.is_safe() {
            endpoint.refusal(403, "The key is read-only");
        }
    }
}

impl Describe for Caller {
    fn describe(endpoint: &mut Endpoint) {
        if endpoint.is_in_portal() {
            endpoint.secured_by(&["portal_token", "portal_token_in_query"]);
            endpoint.refusal(429, "Too many requests; see Retry-After");
        } else {
            Operator::describe(endpoint);
        }
    }
}
