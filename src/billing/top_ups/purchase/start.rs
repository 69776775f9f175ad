//! The first half of a purchase: it is checked, priced and committed before any card is asked.

use super::{Item, Purchase, package_worth};
use crate::billing::customers::Customer;
use crate::billing::ledger::{Books, Funding, WalletWriter};
use crate::billing::payments::ProviderUnits;
use crate::billing::top_ups::batch::TopUpBatch;
use crate::billing::top_ups::catalog::{Catalog, Lot};
use crate::billing::top_ups::history::AttemptHistory;
use crate::billing::top_ups::limits::PurchaseLimits;
use crate::billing::top_ups::order::{Checkout, Order, TopUpTrigger};
use crate::billing::top_ups::{
    Amount, FundingMethod, Requester, SkipReason, TopUpError, error, find_package, history,
    saved_cards,
};
use crate::billing::wallets;
use crate::platform::db::{Operation, Tx};
use crate::types::error::{Context, Result};
use crate::types::ids::TopUpId;
use crate::types::money::Cents;

/// Banks take many tries on a dead card for fraud, so a customer cannot make them without end.
const MAX_DECLINES_A_DAY: usize = 5;

/// This alone charges no card, so call [`super::buy`].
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

    /// Refuses to charge a saved card that is missing, or that must not be tried again.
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
        let is_ruled_out = |history: &AttemptHistory| {
            history.is_card_blocked
                || (self.by_customer && history.declined_purchases >= MAX_DECLINES_A_DAY)
        };
        if !histories.values().any(is_ruled_out) {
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
