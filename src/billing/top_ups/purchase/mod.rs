//! Credit bought by hand. It is never free, so a customer may be allowed to ask for it.

mod package_worth;
mod start;

use std::ops::Not;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Attempt, AttemptStatus, FundingMethod, PaymentForm, Requester, TopUpError, WalletChoice,
    charges, feed, saved_cards,
};
use crate::billing::customers::CollectionMethod;
use crate::billing::payments::Provider;
use crate::platform::db::{Db, IdempotencyKey};
use crate::types::error::Result;
use crate::types::money::{Cents, Credits, Value};

#[derive(Debug, Serialize)]
pub(crate) struct Purchase {
    pub wallet: WalletChoice,
    pub item: Item,
    /// Asks for a payment form even though a card is saved. It means nothing on an invoice.
    pub force_form: bool,
    /// The customer is asking, through the portal.
    pub by_customer: bool,
    /// Asks for a payment form, and makes the card that pays it the customer's saved one.
    #[serde(skip_serializing_if = "Not::not")]
    pub save_payment_method: bool,
    /// An operator says that the customer is at hand to answer the bank.
    #[serde(skip_serializing_if = "Not::not")]
    pub on_session: bool,
}

impl Purchase {
    fn requester(&self) -> Requester {
        if self.by_customer { Requester::Customer } else { Requester::Operator }
    }
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Item {
    Credits(Credits),
    /// In the wallet's minor units.
    AmountCents(Value),
    /// By code or id.
    Package(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(crate) enum PurchaseOutcome {
    ChargedInline,
    InvoiceAdded,
    RequiresForm,
    /// The payment is pending, or the request is a repeat.
    NoAction,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Receipt {
    pub outcome: PurchaseOutcome,
    /// What the customer's next invoice will carry.
    pub line_amount_cents: Option<Cents>,
    /// Present while the customer can complete the payment.
    pub client: Option<PaymentForm>,
    pub top_up: Attempt,
}

/// Commits the purchase, then asks the card. A repeat of `key` reports how the first one stands.
pub(crate) async fn buy(
    db: &Db,
    purchase: &Purchase,
    key: Option<IdempotencyKey>,
) -> Result<Receipt> {
    let provider = Provider::configured(db).await?;
    let requester = purchase.requester();
    if let Some(provider) = provider.as_ref().filter(|_| purchase.save_payment_method) {
        let customer = purchase.wallet.owner(&mut *db.connection().await?).await?;
        if customer.collection_method == CollectionMethod::ChargeAutomatically {
            saved_cards::ensure_provider_customer(db, provider, &customer, requester).await?;
        }
    }
    let (id, is_replay) = db.perform_noting_replay(purchase, key).await?;
    let read = || async { feed::find(&mut *db.connection().await?, id).await };

    let mut top_up = read().await?;
    let is_charge = top_up.funding_method == FundingMethod::ChargeAutomatically;
    let mut token = None;
    if let Some(provider) =
        provider.filter(|_| is_charge && top_up.status == AttemptStatus::Pending)
    {
        let payment = match &top_up.payment_id {
            _ if !is_replay => charges::send_first(db, &provider, id, None).await?,
            Some(payment_id) => provider.read(payment_id).await.ok(),
            None => None,
        };
        token = charges::token_for_customer(db, id, payment).await?;
        top_up = read().await?;
    }

    let top_up = top_up.shown_to(requester);
    let outcome = match top_up.status {
        AttemptStatus::Skipped => return Err(TopUpError::not_configured(requester).into()),
        AttemptStatus::Failed => {
            let code = top_up.error_code.unwrap_or_default();
            let message = top_up.error_message.unwrap_or_default();
            return Err(TopUpError::TopupFailed { code, message }.into());
        }
        _ if is_replay => PurchaseOutcome::NoAction,
        AttemptStatus::Succeeded => PurchaseOutcome::ChargedInline,
        AttemptStatus::Pending if !is_charge => PurchaseOutcome::InvoiceAdded,
        AttemptStatus::Pending if token.is_some() => PurchaseOutcome::RequiresForm,
        AttemptStatus::Pending => PurchaseOutcome::NoAction,
    };
    let line_amount_cents = (!is_charge).then_some(top_up.charge_amount_cents);
    Ok(Receipt {
        outcome,
        line_amount_cents,
        client: token.map(|token| PaymentForm { token }),
        top_up,
    })
}
