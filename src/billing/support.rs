//! Changes to a customer's money that an operator sees in full before confirming them.
//!
//! A [`preview`] runs the real operation and rolls it back. [`confirm`] runs it again, and commits
//! it with its audit record only if it moves the same money.

use serde::Serialize;

use crate::billing::customers;
use crate::billing::invoices::{self, InvoiceView};
use crate::billing::ledger::{GrantStatus, ReadScope, refresh};
use crate::billing::payments::RefundStatus;
use crate::billing::receivables::{ReturnCredit, VoidInvoice};
use crate::billing::top_ups::{self, Refund, RefundTopUp};
use crate::billing::wallets::grant_list::{self, GrantView};
use crate::billing::wallets::{self, GrantRecord, SetStatus, VoidGrant, WalletView};
use crate::platform::audit;
use crate::platform::db::{Db, IdempotencyKey, Operation, Tx, fingerprint};
use crate::types::error::{Error, Refusal, Result};
use crate::types::ids::{CustomerKey, InvoiceId, RefundId};
use crate::types::money::{Cents, Credits, Value};
use crate::types::text::check_name;

#[derive(Debug, Serialize)]
pub(crate) enum Action {
    GiveCredit(Box<GrantRecord>),
    SetStatus(SetStatus),
    ReturnCredit(ReturnCredit),
    Refund(RefundTopUp),
    VoidInvoice(VoidInvoice),
    VoidGrant(VoidGrant),
}

#[derive(Debug, Serialize)]
pub(crate) struct Request {
    /// Whose money it is. The action implies it.
    #[serde(skip)]
    pub customer: CustomerKey,
    pub action: Action,
    /// For the audit record.
    pub reason: String,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum SupportError {
    #[error("nothing was done, because the amounts have changed since you reviewed them")]
    AmountsChanged,
}

impl Refusal for SupportError {}

/// What an action does.
pub(crate) struct Effect {
    /// Those that change.
    pub wallets: Vec<WalletChange>,
    /// Before and after.
    pub invoice: Option<[InvoiceView; 2]>,
    pub refund: Option<Refund>,
    /// The one that is voided, as it was before.
    pub grant: Option<GrantView>,
}

pub(crate) struct WalletChange {
    /// None for a wallet that the action creates.
    pub before: Option<WalletView>,
    pub after: WalletView,
}

pub(crate) async fn preview(db: &Db, request: &Request) -> Result<Effect> {
    refresh(db, ReadScope::customer(&request.customer)).await?;
    db.retry_contention(|| async {
        let mut tx = db.begin().await?;
        let effect = request.apply(&mut tx).await?;
        tx.rollback().await.map(|()| effect)
    })
    .await
}

pub(crate) enum Outcome {
    Done,
    /// The key had been used, and nothing more was done.
    Repeated,
    /// The credit has been taken back, and the provider has yet to pay the refund.
    RefundPending,
}

/// `reviewed` is the [`Effect::digest`] of the preview.
pub(crate) async fn confirm(
    db: &Db,
    request: &Request,
    reviewed: &str,
    key: IdempotencyKey,
) -> Result<Outcome> {
    refresh(db, ReadScope::customer(&request.customer)).await?;
    let mut is_repeat = false;
    let commit = async {
        let confirmed = Confirmed { request, reviewed };
        let (refund, was_replayed) = db.perform_noting_replay(&confirmed, Some(key)).await?;
        is_repeat = was_replayed;
        Ok::<_, Error>(refund)
    };
    if let Action::Refund(RefundTopUp { top_up_id, .. }) = request.action {
        let commit = async { commit.await?.ok_or_else(|| Error::not_found("refund", top_up_id)) };
        if top_ups::refund_with(db, top_up_id, commit).await?.status == RefundStatus::Pending {
            return Ok(Outcome::RefundPending);
        }
    } else {
        commit.await?;
    }
    Ok(if is_repeat { Outcome::Repeated } else { Outcome::Done })
}

#[derive(Serialize)]
struct Confirmed<'a> {
    request: &'a Request,
    #[serde(skip)]
    reviewed: &'a str,
}

impl Operation for Confirmed<'_> {
    const NAME: &'static str = "support.confirm";
    type Output = Option<RefundId>;

    async fn apply(&self, tx: &mut Tx) -> Result<Option<RefundId>> {
        let Request { action, reason, .. } = self.request;
        let effect = self.request.apply(tx).await?;
        if effect.digest()? != self.reviewed {
            return Err(SupportError::AmountsChanged.into());
        }
        let subject = [effect.describe(), action.subject().into_iter().collect()].concat();
        audit::record(tx, action.name(), format!("{}. Reason: {reason}", subject.join("; ")))
            .await?;
        Ok(effect.refund.map(|refund| refund.id))
    }
}

impl Request {
    async fn apply(&self, tx: &mut Tx) -> Result<Effect> {
        check_name("reason", &self.reason)?;
        // Under the lock, whatever differs afterwards is the action's doing.
        customers::lock(tx, &[self.customer]).await?;
        let mut before = wallets::of_customer(tx.conn(), self.customer).await?;
        let invoice = match self.action.invoice() {
            Some(id) => Some(invoices::find(tx.conn(), id).await?),
            None => None,
        };
        let (mut changed_invoice, mut refund, mut grant) = (None, None, None);
        match &self.action {
            Action::GiveCredit(gift) => {
                if gift.apply(tx).await?.status != GrantStatus::Open {
                    return Err(Error::invalid("last_day", "has passed already"));
                }
            }
            Action::SetStatus(status) => drop(status.apply(tx).await?),
            Action::VoidGrant(void) => {
                grant = Some(grant_list::find(tx.conn(), void.grant_id).await?);
                void.apply(tx).await?;
            }
            Action::ReturnCredit(credit) => changed_invoice = Some(credit.apply(tx).await?),
            Action::VoidInvoice(void) => changed_invoice = Some(void.apply(tx).await?),
            Action::Refund(request) => {
                let id = request.apply(tx).await?;
                let refunds = top_ups::refunds_of(tx.conn(), request.top_up_id).await?;
                refund = refunds.into_iter().find(|refund| refund.id == id);
            }
        }
        let after = wallets::of_customer(tx.conn(), self.customer).await?;
        let changes = after.into_iter().map(|after| {
            let before = before.extract_if(.., |wallet| wallet.id == after.id).next();
            WalletChange { before, after }
        });
        Ok(Effect {
            wallets: changes.filter(|change| change.describe().is_some()).collect(),
            invoice: invoice.zip(changed_invoice).map(Into::into),
            refund,
            grant,
        })
    }
}

impl Action {
    fn name(&self) -> &'static str {
        match self {
            Self::GiveCredit(_) => GrantRecord::NAME,
            Self::SetStatus(_) => SetStatus::NAME,
            Self::ReturnCredit(_) => ReturnCredit::NAME,
            Self::Refund(_) => RefundTopUp::NAME,
            Self::VoidInvoice(_) => VoidInvoice::NAME,
            Self::VoidGrant(_) => VoidGrant::NAME,
        }
    }

    fn invoice(&self) -> Option<InvoiceId> {
        match self {
            Self::ReturnCredit(ReturnCredit { invoice_id, .. })
            | Self::VoidInvoice(VoidInvoice { invoice_id, .. }) => Some(*invoice_id),
            _ => None,
        }
    }

    /// What it acts on, where its effect may not say.
    fn subject(&self) -> Option<String> {
        match self {
            Self::SetStatus(status) => Some(format!("wallet {}", status.wallet_id)),
            Self::Refund(refund) => Some(format!("top-up {}", refund.top_up_id)),
            Self::VoidGrant(void) => Some(format!("grant {}", void.grant_id)),
            _ => None,
        }
    }
}

impl Effect {
    /// It covers what moves and not the balances, which usage changes all the time.
    pub(crate) fn digest(&self) -> Result<String> {
        fingerprint(&self.describe()).map(hex::encode)
    }

    /// What wallets had paid of the invoice, and no longer do.
    pub(crate) fn returned(&self) -> Cents {
        self.invoice.as_ref().map_or(Cents::ZERO, |[before, after]| {
            before.prepaid_credit_amount_cents - after.prepaid_credit_amount_cents
        })
    }

    fn describe(&self) -> Vec<String> {
        let invoice = self.invoice.as_ref().map(|[before, after]| {
            let returned = after.currency.display(self.returned());
            let cleared = after.currency.display(before.amount_due_cents - after.amount_due_cents);
            let (number, customer) = (&after.invoice_number, &after.customer_id);
            format!("{number} of {customer}: {returned} returned, {cleared} no longer due")
        });
        let refund = self.refund.as_ref();
        let refund = refund.map(|it| format!("{} refunded", it.currency.display(it.amount_cents)));
        let wallets = self.wallets.iter().filter_map(WalletChange::describe);
        let grant = self.grant.as_ref().map(|it| {
            let (wallet, amount) = (it.wallet_code.as_deref(), it.currency.display(it.amount));
            let wallet = wallet.map_or_else(|| it.wallet_id.to_string(), str::to_owned);
            format!("{}/{wallet}: {} {} grant of {amount}", it.customer_id, it.status, it.kind)
        });
        invoice.into_iter().chain(grant).chain(refund).chain(wallets).collect()
    }
}

impl WalletChange {
    /// Below zero if the balance falls.
    pub(crate) fn gain(&self) -> Value {
        self.after.balance() - self.before.as_ref().map_or(Value::ZERO, WalletView::balance)
    }

    /// Credit that was awaiting payment, and now never comes.
    pub(crate) fn cancelled(&self) -> Credits {
        let before = self.before.as_ref().map_or(Credits::ZERO, |before| before.pending_credits);
        (before - self.after.pending_credits).max(Credits::ZERO)
    }

    pub(crate) fn has_new_status(&self) -> bool {
        self.before.as_ref().is_some_and(|before| before.status != self.after.status)
    }

    fn describe(&self) -> Option<String> {
        let (wallet, gain, cancelled) = (&self.after, self.gain(), self.cancelled());
        let sign = if gain > Value::ZERO { "+" } else { "" };
        let changes = [
            self.has_new_status().then(|| wallet.status.to_string()),
            (gain != Value::ZERO).then(|| format!("{sign}{}", wallet.currency.display(gain))),
            (cancelled != Credits::ZERO).then(|| format!("{cancelled} unpaid credits cancelled")),
        ];
        let changes = Vec::from_iter(changes.into_iter().flatten()).join(", ");
        // A new wallet's id differs between the preview and the real thing.
        let name = self.before.as_ref().map_or_else(|| "a new wallet".into(), WalletView::label);
        (!changes.is_empty()).then(|| format!("{name}: {changes}"))
    }
}
