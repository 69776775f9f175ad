//! Credit bought by hand. It is never free, so a customer may be allowed to ask for it.

use std::ops::Not;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::batch::TopUpBatch;
use super::catalog::{Catalog, Lot};
use super::limits::PurchaseLimits;
use super::order::{Checkout, Order, TopUpTrigger};
use super::{
    Amount, Attempt, AttemptStatus, FundingMethod, Requester, SkipReason, TopUpError, WalletChoice,
    charges, error, feed, find_package, history, package_worth, saved_cards,
};
use crate::billing::customers::{CollectionMethod, Customer};
use crate::billing::ledger::{Books, Funding, WalletWriter};
use crate::billing::payments::{Provider, ProviderUnits};
use crate::billing::wallets;
use crate::platform::db::{Db, Key, Operation, Tx};
use crate::types::error::{Context, Result};
use crate::types::ids::TopUpId;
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
    let requester = purchase.requester();
    if let Some(provider) = provider.as_ref().filter(|_| purchase.save_payment_method) {
        let customer = purchase.wallet.owner(&mut *db.connection().await?).await?;
        if customer.collection_method == CollectionMethod::ChargeAutomatically {
            saved_cards::ensure_provider_customer(db, provider, &customer, requester).await?;
        }
    }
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

    let top_up = top_up.shown_to(requester);
    let outcome = match top_up.status {
        AttemptStatus::Skipped => return Err(TopUpError::not_configured(requester).into()),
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
        let wallet_id = self.wallet.find_or_create(tx, package.as_ref(), self.requester()).await?;
        let mut books = Books::open_for_wallets(tx, &[wallet_id]).await?;
        books.writer(wallet_id)?.require_usable()?;
        let catalog =
            Catalog::read(tx.conn(), package.as_ref().map(|p| &*p.code).as_slice()).await?;
        let order = self.order(&books.writer(wallet_id)?, &catalog, field)?;
        if let Some(package) = &package {
            package_worth::require_certain(tx, &books, wallet_id, package, self).await?;
        }
        let mut writer = books.writer(wallet_id)?;
        require_room(tx, &writer, &order, field).await?;
        self.require_card(tx, &writer, &order).await?;

        let mut batch = TopUpBatch::new(tx);
        let id = match reason_to_skip(tx, &writer, &order).await? {
            Some(reason) => batch.skip(&writer, &order, reason),
            None => batch.start(&mut writer, &order)?,
        };
        batch.save(tx, books).await?;
        if order.saves_card() {
            saved_cards::add_to_purchase(tx, id).await?;
        }
        Ok(id)
    }
}

impl Purchase {
    fn requester(&self) -> Requester {
        if self.by_customer { Requester::Customer } else { Requester::Operator }
    }

    /// `field` is the one that names the item.
    fn order(
        &self,
        writer: &WalletWriter,
        catalog: &Catalog,
        field: &'static str,
    ) -> Result<Order> {
        let denomination = &writer.wallet().denomination;
        let lot_of = |amount: Amount| amount.above_zero(denomination).field(field).map(Lot::Value);
        let lot = match &self.item {
            Item::Credits(credits) => lot_of(Amount::Credits(*credits))?,
            Item::AmountCents(value) => lot_of(Amount::MinorUnits(*value))?,
            Item::Package(name) => Lot::Package(name),
        };
        let method = FundingMethod::of(Funding::Paid, writer.customer);
        let offer = catalog.offer(lot, denomination, method, false);
        let quote = offer.map_err(|error| error.for_field(field))?.once().field(field)?;
        Ok(Order { trigger: TopUpTrigger::Manual(self.checkout(writer.customer)), method, quote })
    }

    fn checkout(&self, customer: &Customer) -> Checkout {
        if self.save_payment_method && customer.provider_customer_id.is_some() {
            Checkout::FormThatSavesCard
        } else if self.force_form || self.save_payment_method {
            Checkout::Form
        } else if self.by_customer || self.on_session {
            Checkout::OnSession
        } else {
            Checkout::OffSession
        }
    }

    /// Refuses to charge a saved card that is missing, or that its bank said not to try again.
    async fn require_card(
        &self,
        tx: &mut Tx,
        writer: &WalletWriter<'_>,
        order: &Order,
    ) -> Result<()> {
        let customer = writer.customer;
        if order.lacks_card(customer) {
            return Err(TopUpError::TopupRequiresPm(customer.customer_id.clone()).into());
        }
        if order.card(customer).is_none() {
            return Ok(());
        }
        let histories = history::read(tx, &[(writer.wallet().id, customer)], writer.now()).await?;
        if !histories.values().any(|history| history.is_card_blocked) {
            return Ok(());
        }
        let (code, message) = match self.requester() {
            Requester::Customer => error::for_customer("card_declined", false),
            Requester::Operator => {
                ("card_declined", "the bank has said not to try this card again")
            }
        };
        Err(TopUpError::TopupFailed { code: code.into(), message: message.into() }.into())
    }
}

/// Whatever is held or on its way may all be in the balance together one day.
async fn require_room(
    tx: &mut Tx,
    writer: &WalletWriter<'_>,
    order: &Order,
    field: &'static str,
) -> Result<()> {
    let wallet = wallets::find(tx.conn(), writer.wallet().id).await?;
    let expected = wallet.denomination().value_of(wallet.held_credits + wallet.pending_credits);
    let total = expected
        .and_then(|expected| (wallet.balance() + expected + order.quote.value).within_limit());
    total.field(field).map(drop)
}

/// A price that is out of bounds is the request's own fault, so it is refused and not logged.
async fn reason_to_skip(
    tx: &mut Tx,
    writer: &WalletWriter<'_>,
    order: &Order,
) -> Result<Option<SkipReason>> {
    let Some(currency) = &order.quote.currency else { return Ok(None) };
    let limits = PurchaseLimits::of_wallet(tx, writer.wallet().id).await?;
    limits.require(order.quote.price, currency)?;
    let units = ProviderUnits(currency);
    let show = |cents| Cents::new(cents).map(|cents| currency.display(cents)).unwrap_or_default();
    match order.reason_to_skip(writer.customer, limits, tx.settings()) {
        Some(SkipReason::BelowProviderMinimum) => {
            Err(TopUpError::BelowProviderMinimum(show(units.minimum_cents())).into())
        }
        Some(SkipReason::AmountTooLarge) => {
            Err(TopUpError::AboveProviderMaximum(show(units.maximum_cents())).into())
        }
        other => Ok(other),
    }
}
