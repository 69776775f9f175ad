//! Buying credit in a currency, and the history of top-ups.

use super::paging::{After, CursorPage};
use super::{MinorUnits, Subject, with_camel_case_fields};
use crate::billing::top_ups::{
    self, Attempt, AttemptStatus, FundingMethod, Item, PaymentForm, Purchase, PurchaseOutcome,
    SkipReason, TriggerSource, WalletChoice, feed,
};
use crate::interfaces::http::reply::Charged;
use crate::interfaces::http::routes::prelude::*;
use crate::types::ids::{GrantId, InvoiceId, TopUpId};
use crate::types::money::Currency;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditTopup {
    id: TopUpId,
    customer_id: String,
    /// The same as `walletId`.
    credit_account_id: WalletId,
    credit_currency_id: Currency,
    wallet_id: WalletId,
    wallet_code: Option<String>,
    status: AttemptStatus,
    trigger_source: TriggerSource,
    funding_method: FundingMethod,
    credits: MinorUnits,
    /// In minor units of `chargeCurrency`.
    charge_amount_cents: MinorUnits,
    charge_currency: Option<Currency>,
    package_code: Option<String>,
    balance_at_fire: MinorUnits,
    threshold_at_fire: Option<MinorUnits>,
    grant_id: Option<GrantId>,
    invoice_id: Option<InvoiceId>,
    payment_id: Option<String>,
    error_code: Option<String>,
    error_message: Option<String>,
    skip_reason: Option<SkipReason>,
    replay_of: Option<TopUpId>,
    created_at: DateTime,
    /// In minor units of `chargeCurrency`.
    refunded_cents: MinorUnits,
}

impl From<Attempt> for CreditTopup {
    fn from(attempt: Attempt) -> Self {
        Self {
            id: attempt.id,
            customer_id: attempt.customer_id,
            credit_account_id: attempt.wallet_id,
            credit_currency_id: attempt.currency,
            wallet_id: attempt.wallet_id,
            wallet_code: attempt.wallet_code,
            status: attempt.status,
            trigger_source: attempt.trigger_source,
            funding_method: attempt.funding_method,
            credits: attempt.amount.into(),
            charge_amount_cents: attempt.charge_amount_cents.into(),
            charge_currency: attempt.charge_currency,
            package_code: attempt.package_code,
            balance_at_fire: attempt.balance_value.into(),
            threshold_at_fire: attempt.threshold_value.map(Into::into),
            grant_id: attempt.grant_id,
            invoice_id: attempt.invoice_id,
            payment_id: attempt.payment_id,
            error_code: attempt.error_code,
            error_message: attempt.error_message,
            skip_reason: attempt.skip_reason,
            replay_of: attempt.replay_of,
            created_at: attempt.created_at,
            refunded_cents: attempt.refunded_cents.into(),
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Filter {
    #[serde(alias = "creditCurrencyId")]
    currency_id: Option<Currency>,
    credit_account_id: Option<WalletId>,
    #[serde(default, deserialize_with = "word")]
    status: Option<AttemptStatus>,
    #[serde(default, deserialize_with = "word")]
    trigger_source: Option<TriggerSource>,
}

pub(crate) async fn list(
    subject: Subject,
    Query(wanted): Query<Filter>,
    after: After<i64>,
) -> Result<CursorPage<CreditTopup>> {
    let filter = feed::Filter {
        customer: Some(subject.customer().await?.key),
        wallet: wanted.credit_account_id,
        currency: wanted.currency_id,
        status: wanted.status,
        trigger_source: wanted.trigger_source,
    };
    let mut conn = subject.caller.db.connection().await?;
    let page = feed::page(&mut conn, &filter, after.cursor, after.limit).await?;
    let shown = |attempt: Attempt| attempt.shown_to(subject.caller.requester()).into();
    Ok(CursorPage {
        data: page.attempts.into_iter().map(shown).collect(),
        next_cursor: page.next_cursor.map(|cursor| cursor.to_string()),
    })
}

/// Give `creditCurrencyId` and `amountCents`, or `creditPackageId`.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct CreditTopupRequest {
    customer_id: Option<String>,
    credit_currency_id: Option<Currency>,
    amount_cents: Option<MinorUnits>,
    /// Its id or its code.
    credit_package_id: Option<String>,
    /// Asks for a payment form even though a card is saved.
    force_form: Option<bool>,
    /// Asks for a payment form, and saves the card that pays it for later top-ups.
    #[serde(alias = "saveCard")]
    save_payment_method: Option<bool>,
    /// False says that the customer is at hand to answer the bank. In the portal they always are.
    off_session: Option<bool>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditReceipt {
    outcome: PurchaseOutcome,
    /// What the customer's next invoice will carry.
    line_amount: Option<MinorUnits>,
    /// Present while the customer can complete the payment.
    client: Option<PaymentForm>,
    topup: CreditTopup,
}

pub(crate) async fn buy(
    subject: Subject,
    Body(request): Body<CreditTopupRequest>,
) -> Result<Charged<CreditReceipt>> {
    let item = match (request.amount_cents, request.credit_package_id) {
        (Some(amount), None) => Item::AmountCents(amount.0),
        (None, Some(package)) => Item::Package(package),
        _ => return Err(Problem::invalid("amountCents", "give either it or creditPackageId")),
    };
    let subject = subject.or_named(request.customer_id)?;
    let customer_id = subject.customer().await?.customer_id;
    let wallet = WalletChoice::Default { customer_id, currency: request.credit_currency_id };
    let purchase = Purchase {
        wallet,
        item,
        force_form: request.force_form.unwrap_or(false),
        by_customer: subject.caller.customer.is_some(),
        save_payment_method: request.save_payment_method.unwrap_or(false),
        on_session: request.off_session == Some(false),
    };
    let bought = top_ups::buy(&subject.caller.db, &purchase, subject.caller.key).await;
    let receipt = bought.map_err(|error| with_camel_case_fields(error.into()))?;
    Ok(Charged(CreditReceipt {
        outcome: receipt.outcome,
        line_amount: receipt.line_amount_cents.map(Into::into),
        client: receipt.client,
        topup: receipt.top_up.into(),
    }))
}
