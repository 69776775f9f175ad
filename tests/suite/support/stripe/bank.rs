//! What becomes of a new payment. The second word of the card's id decides.
//!
//! `pm_declined…`, `pm_stolen…`, `pm_authenticate…`, `pm_processing…` and `pm_unverified…` do as
//! they say, `pm_missing…` does not exist, and any other card pays.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{Reply, error, missing};

/// Gives the reply, and the payment if one was made.
pub(super) fn pay(id: &str, fields: &HashMap<String, String>) -> (Reply, Option<Value>) {
    let field = |name: &str| fields.get(name).map(String::as_str);
    let behaviour = field("payment_method").map(|card| card.split('_').nth(1).unwrap_or_default());
    let is_off_session = field("off_session") == Some("true");
    let may_redirect = field("automatic_payment_methods[allow_redirects]") != Some("never");
    if field("customer").is_some_and(|customer| customer.contains("missing")) {
        return (missing(400, "customer"), None);
    } else if behaviour == Some("missing") {
        return (missing(400, "payment method"), None);
    } else if field("confirm").is_some() && !is_off_session && may_redirect {
        return (error(400, "invalid_request_error", "return_url_required"), None);
    }

    let decline = |code| error(402, "card_error", code).1["error"].take();
    let mut payment = json!({
        "id": id, "status": "requires_payment_method", "client_secret": format!("{id}_secret"),
        "amount": fields["amount"].parse::<i64>().unwrap(), "currency": fields["currency"],
        "customer": field("customer"), "created": chrono::Utc::now().timestamp(), "livemode": false,
        "metadata": {"top_up_id": field("metadata[top_up_id]")}, "last_payment_error": null,
        "payment_method": field("payment_method"),
    });
    match behaviour {
        None => {}
        Some("declined") => payment["last_payment_error"] = decline("card_declined"),
        Some("stolen") => {
            payment["last_payment_error"] = decline("card_declined");
            payment["last_payment_error"]["decline_code"] = "stolen_card".into();
            payment["last_payment_error"]["advice_code"] = "do_not_try_again".into();
        }
        Some("authenticate") if is_off_session => {
            payment["last_payment_error"] = decline("authentication_required");
        }
        Some(wait @ ("authenticate" | "unverified")) => {
            let action =
                if wait == "unverified" { "verify_with_microdeposits" } else { "use_stripe_sdk" };
            payment["status"] = "requires_action".into();
            payment["next_action"] = json!({"type": action});
        }
        Some("processing") => payment["status"] = "processing".into(),
        Some(_) => payment["status"] = "succeeded".into(),
    }

    let mut error = payment["last_payment_error"].clone();
    if error.is_null() {
        return ((200, payment.clone()), Some(payment));
    }
    error["payment_intent"] = payment.clone();
    ((402, json!({"error": error})), Some(payment))
}
