//! Credit bought by hand. It is never free, so a customer may be allowed to ask for it.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::batch::TopUpBatch;
use super::catalog::{Catalog, Lot};
use super::order::{Order, TopUpTrigger};
use super::{
    Amount, Attempt, AttemptStatus, FundingMethod, SkipReason, TopUpError, WalletChoice, charges,
    feed, find_package,
};
use crate::billing::ledger::{Books, Funding};
use crate::billing::payments::{Provider, ProviderUnits};
use crate::billing::wallets;
use crate::platform::db::{Db, Key, Operation, Tx};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{TopUpId, WalletId};
use crate::types::money::{Cents, Credits, Denomination, Value};

#[derive(Debug, Serialize)]
pub(crate) struct Purchase {
    pub wallet: WalletChoice,
    pub item: Item,
    /// Asks for a payment form even though a card is saved. It means nothing on an invoice.
    pub force_form: bool,
    /// The customer is asking, through the portal.
    pub by_customer: bool,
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

#[derive(Serialize, ToSchema)]
pub(crate) struct PaymentForm {
    /// The client secret for Stripe.js.
    pub token: String,
}

/// Commits the purchase, then asks the card. A repeat of `key` reports how the first one stands.
pub(crate) async fn buy(db: &Db, purchase: &Purchase, key: Option<Key>) -> Result<Receipt> {
    let provider = Provider::configured(db).await?;
    let (id, is_repeat) = db.perform_noting_repeat(purchase, key).await?;
    let read = || async { feed::find(&mut *db.connection().await?, id).await };

    let mut top_up = read().await?;
    let is_charge = top_up.funding_method == FundingMethod::ChargeAutomatically;
    let mut token = None;
    if let Some(provider) =
        provider.filter(|_| is_charge && top_up.status == AttemptStatus::Pending)
    {
        let payment = match &top_up.payment_id {
            _ if !is_repeat => charges::send_first(db, &provider, id, None).await?,
            Some(payment_id) => provider.read(payment_id).await.ok(),
            None => None,
        };
        token = charges::token_for_customer(db, id, payment).await?;
        top_up = read().await?;
    }

    let outcome = match top_up.status {
        AttemptStatus::Skipped => return Err(TopUpError::ProviderNotConfigured.into()),
        AttemptStatus::Failed => {
            let code = top_up.error_code.unwrap_or_default();
            let message = top_up.error_message.unwrap_or_default();
            return Err(TopUpError::TopupFailed { code, message }.into());
        }
        _ if is_repeat => PurchaseOutcome::NoAction,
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

/// Only the first half: use [`buy`].
impl Operation for Purchase {
    const NAME: &'static str = "top_up.buy";
    type Output = TopUpId;

    async fn apply(&self, tx: &mut Tx) -> Result<TopUpId> {
        let (package, field) = match &self.item {
            Item::Package(name) => (Some(find_package(tx.conn(), name).await?), "package_code"),
            Item::Credits(_) => (None, "credits"),
            Item::AmountCents(_) => (None, "amount_cents"),
        };
        let wallet_id = self.wallet.find_or_create(tx, package.as_ref()).await?;
        let mut books = Books::open_for_wallets(tx, &[wallet_id]).await?;
        let catalog =
            Catalog::read(tx.conn(), package.as_ref().map(|p| &*p.code).as_slice()).await?;
        if self.by_customer && package.is_some() {
            require_one_rate(&books, wallet_id)?;
        }
        let mut writer = books.writer(wallet_id)?;
        writer.require_usable()?;
        let wallet = wallets::find(tx.conn(), wallet_id).await?;

        let (customer, denomination) = (writer.customer, &writer.wallet().denomination);
        let lot_of = |amount: Amount| amount.above_zero(denomination).field(field).map(Lot::Value);
        let lot = match &self.item {
            Item::Credits(credits) => lot_of(Amount::Credits(*credits))?,
            Item::AmountCents(value) => lot_of(Amount::MinorUnits(*value))?,
            Item::Package(name) => Lot::Package(name),
        };
        let method = FundingMethod::of(Funding::Paid, customer);
        let offer =
            catalog.offer(lot, denomination, method, false).map_err(|no| no.for_field(field))?;
        let trigger = TopUpTrigger::Manual { by_form: self.force_form };
        let order = Order { trigger, method, quote: offer.once().field(field)? };
        // Whatever is held or on its way may all be in the balance together one day.
        let expected = denomination.value_of(wallet.held_credits + wallet.pending_credits);
        expected
            .and_then(|expected| (wallet.balance() + expected + order.quote.value).within_limit())
            .field(field)?;
        if order.lacks_card(customer) {
            return Err(TopUpError::TopupRequiresPm(customer.customer_id.clone()).into());
        }

        let mut batch = TopUpBatch::new(tx);
        let id = match (order.reason_to_skip(customer, tx.settings()), offer.currency()) {
            (Some(SkipReason::BelowProviderMinimum), Some(currency)) => {
                let minimum = Value::from(Decimal::from(ProviderUnits(currency).minimum_cents()));
                return Err(TopUpError::BelowProviderMinimum(currency.display(minimum)).into());
            }
            (Some(reason), _) => batch.skip(&writer, &order, reason),
            (None, _) => batch.start(&mut writer, &order)?,
        };
        batch.save(tx, books).await?;
        Ok(id)
    }
}

/// A package's price is fixed, and its credits are worth what the wallet's rate makes them. With
/// several rates to choose from, a customer would take the dearest.
fn require_one_rate(books: &Books, id: WalletId) -> Result<()> {
    let chosen = books.wallet(id)?;
    let Denomination { currency, rate } = &chosen.denomination;
    let mut others = books.wallets_of(chosen.customer_key).iter().map(|other| &other.denomination);
    if others.any(|other| other.currency == *currency && other.rate != *rate) {
        let problem =
            "your wallets in this currency have different rates, so buy an amount instead";
        return Err(Error::invalid("package_code", problem));
    }
    Ok(())
}
