//! Usage debits, one at a time and in batches.

use super::batch::{self, Item, Items, Results};
use super::prelude::*;
use crate::billing::batch_runner::ask_to_give_way;
use crate::billing::wallets::{Debit, DebitTarget, WalletView};
use crate::types::metadata::Metadata;
use crate::types::money::Currency;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/wallets/{id}/debit", debit_wallet, "Spend credit on usage, all or nothing")
        .post("/v1/debits", debit, "Spend a customer's credit on usage, all or nothing")
        .post("/v1/debits/batch", debit_many, "Make up to 1,000 debits, in order");
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct DebitRequest {
    credits: Credits,
    /// A key within the wallet. The `Idempotency-Key` if left out.
    usage_event_id: Option<String>,
    feature_id: Option<String>,
    metadata: Option<Metadata>,
}

/// Give `wallet_id`, or else `customer_id` with either `currency` or `wallet_code`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "customer_id": "acme", "currency": "USD", "credits": "1.25", "usage_event_id": "render-8842"
})))]
struct DebitRecord {
    wallet_id: Option<WalletId>,
    customer_id: Option<String>,
    /// It means the customer's default wallet in this currency.
    currency: Option<Currency>,
    wallet_code: Option<String>,
    credits: Credits,
    /// A key within the wallet or, with `currency`, within all of the customer's wallets in that
    /// currency. The idempotency key if left out.
    usage_event_id: Option<String>,
    feature_id: Option<String>,
    metadata: Option<Metadata>,
}

impl Item for DebitRecord {
    const PLURAL: &'static str = "debits";
}

impl DebitRequest {
    fn into_debit(self, wallet: DebitTarget, key: Option<&str>) -> Debit {
        let Self { credits, usage_event_id, feature_id, metadata } = self;
        let usage_event_id = usage_event_id.or_else(|| key.map(Into::into));
        Debit { wallet, credits, usage_event_id, feature_id, metadata }
    }
}

impl DebitRecord {
    fn into_debit(self, key: Option<&str>) -> Result<Debit> {
        let Self { credits, usage_event_id, feature_id, metadata, .. } = self;
        let wallet = match (self.wallet_id, self.customer_id, self.currency, self.wallet_code) {
            (Some(id), None, None, None) => Ok(DebitTarget::Id(id)),
            (None, Some(customer_id), Some(currency), None) => {
                Ok(DebitTarget::Default { customer_id, currency })
            }
            (None, Some(customer_id), None, Some(code)) => {
                Ok(DebitTarget::Code { customer_id, code })
            }
            (None, Some(_), ..) => Err("currency"),
            _ => Err("wallet_id"),
        };
        let problem =
            "give wallet_id alone, or else customer_id with either currency or wallet_code";
        let wallet = wallet.map_err(|field| Problem::invalid(field, problem))?;
        Ok(DebitRequest { credits, usage_event_id, feature_id, metadata }.into_debit(wallet, key))
    }
}

async fn debit_wallet(
    caller: Operator,
    Segment(id): Segment<WalletId>,
    Body(request): Body<DebitRequest>,
) -> Result<Written<WalletView>> {
    ask_to_give_way(&caller.db);
    caller.perform_in_group(request.into_debit(DebitTarget::Id(id), caller.key_text())).await
}

async fn debit(caller: Operator, Body(record): Body<DebitRecord>) -> Result<Written<WalletView>> {
    ask_to_give_way(&caller.db);
    caller.perform_in_group(record.into_debit(caller.key_text())?).await
}

async fn debit_many(
    caller: Operator,
    items: Items<DebitRecord>,
) -> Result<Results<WalletView, 200>> {
    let request = |record: DebitRecord, key: Option<&str>| {
        let debit = record.into_debit(key)?;
        let has_own_key = debit.usage_event_id.is_some();
        Ok((debit, has_own_key))
    };
    ask_to_give_way(&caller.db);
    batch::perform(&caller, items, request).await
}
