//! Buying credit for a wallet, and hearing from Stripe how a payment ended.

use axum::extract::State;
use axum::http::HeaderMap;
use serde_json::json;

use super::prelude::*;
use crate::billing::ledger::GrantSource;
use crate::billing::top_ups::{self, Item, Purchase, Receipt, WalletChoice};
use crate::interfaces::http::App;
use crate::interfaces::http::body::RawBody;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::reply::Charged;
use crate::types::money::ExactCents;

const SIGNATURE: &str = "Stripe-Signature";

pub(crate) fn add(routes: &mut Routes, path: &str) {
    routes.post(path, buy, "Buy credit for a wallet");
}

pub(crate) fn add_provider_events(routes: &mut Routes) {
    routes.post("/providers/stripe", receive_event, "Take a signed event from Stripe");
}

/// Give one of `credits`, `amount_cents` and `package_code`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PurchaseRequest {
    credits: Option<Credits>,
    amount_cents: Option<ExactCents>,
    #[serde(alias = "package_id")]
    package_code: Option<String>,
    /// Asks for a payment form even though a card is saved.
    force_form: Option<bool>,
    /// Asks for a payment form, and saves the card that pays it for later top-ups.
    #[serde(alias = "save_card")]
    save_payment_method: Option<bool>,
    /// False says that the customer is at hand to answer the bank. In the portal they always are.
    off_session: Option<bool>,
    /// Allowed, as in a free top-up, but a purchase is always `manual`.
    #[serde(rename = "source")]
    _source: Option<GrantSource>,
}

async fn buy(
    caller: Caller,
    Segment(id): Segment<WalletId>,
    Body(request): Body<PurchaseRequest>,
) -> Result<Charged<Receipt>> {
    let item = match (request.credits, request.amount_cents, request.package_code) {
        (Some(credits), None, None) => Item::Credits(credits),
        (None, Some(value), None) => Item::AmountCents(value),
        (None, None, Some(code)) => Item::Package(code),
        _ => {
            let problem = "give exactly one of credits, amount_cents and package_code";
            return Err(Problem::invalid("credits", problem));
        }
    };
    caller.wallet(&mut *caller.db.connection().await?, id).await?;
    let force_form = request.force_form.unwrap_or(false);
    let purchase = Purchase {
        wallet: WalletChoice::Id(id),
        item,
        force_form,
        by_customer: caller.customer.is_some(),
        save_payment_method: request.save_payment_method.unwrap_or(false),
        on_session: request.off_session == Some(false),
    };
    Ok(Charged(top_ups::buy(&caller.db, &purchase, caller.key).await?))
}

#[derive(Serialize, ToSchema)]
struct EventReceipt {
    /// Whether the event matched one of Drawdown's payments or setups.
    recognized: bool,
}

async fn receive_event(
    State(app): State<App>,
    headers: HeaderMap,
    RawBody(body): RawBody,
) -> Result<Json<EventReceipt>> {
    let signature = headers.get(SIGNATURE).and_then(|value| value.to_str().ok());
    let db = app.db.acting_as("stripe");
    let recognized = top_ups::receive_event(&db, signature.unwrap_or_default(), &body).await?;
    Ok(Json(EventReceipt { recognized }))
}

/// Only provider events read the headers themselves.
impl Describe for HeaderMap {
    fn describe(endpoint: &mut Endpoint) {
        endpoint.parameter(json!({
            "name": SIGNATURE, "in": "header", "required": true, "schema": { "type": "string" },
        }));
        endpoint.refusal(400, "The signature is missing, wrong or too old");
        endpoint.refusal(422, "The body is not an event");
    }
}
