//! The customer that a request is about.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;

use super::with_camel_case_fields;
use crate::billing::customers::{self, Customer};
use crate::interfaces::http::App;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::routes::prelude::*;

/// Under `/portal` the token decides, whatever the request says. An operator names a customer.
pub(crate) struct Subject {
    pub caller: Caller,
    named: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
struct Named {
    /// Required, except for currencies and packages. A write may give it in its body instead.
    #[serde(alias = "customer_id")]
    customer_id: Option<String>,
}

impl Subject {
    /// Takes in a body's `customerId`.
    pub(crate) fn or_named(self, in_body: Option<String>) -> Result<Self> {
        match (&self.caller.customer, &self.named, &in_body) {
            (None, Some(in_query), Some(in_body)) if in_query != in_body => {
                Err(Problem::invalid("customerId", "differs between the query and the body"))
            }
            _ => Ok(Self { named: self.named.or(in_body), ..self }),
        }
    }

    pub(crate) async fn customer(&self) -> Result<Customer> {
        self.customer_if_any().await?.ok_or_else(|| Problem::invalid("customerId", "is required"))
    }

    pub(crate) async fn customer_if_any(&self) -> Result<Option<Customer>> {
        match (&self.caller.customer, &self.named) {
            (None, Some(id)) => {
                let found = customers::find(&mut *self.caller.db.connection().await?, id).await;
                found.map(Some).map_err(|error| with_camel_case_fields(error.into()))
            }
            (by_token, _) => Ok(by_token.clone()),
        }
    }
}

impl FromRequestParts<App> for Subject {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let caller = Caller::from_request_parts(parts, app).await?;
        let Query(Named { customer_id }) = Query::from_request_parts(parts, app).await?;
        Ok(Self { caller, named: customer_id })
    }
}

impl Describe for Subject {
    fn describe(endpoint: &mut Endpoint) {
        Caller::describe(endpoint);
        if !endpoint.is_in_portal() {
            endpoint.query::<Named>();
        }
    }
}
