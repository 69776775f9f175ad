//! Each task's wording and fields, and the operation that they make.

use std::fmt::Display;

use maud::{Markup, html};
use rust_decimal::Decimal;

use crate::billing::customers;
use crate::billing::invoices::{self, InvoiceType, InvoiceView};
use crate::billing::ledger::WalletStatus;
use crate::billing::receivables::{ReturnCredit, VoidInvoice};
use crate::billing::support::{Action, Request};
use crate::billing::top_ups::{RefundTopUp, feed};
use crate::billing::wallets::{self, GrantRecord, SetStatus, VoidGrant, WalletView, grant_list};
use crate::interfaces::console::{ConsoleRequest, display, links};
use crate::types::calendar::GivenTime;
use crate::types::error::{Context, Result};
use crate::types::ids::{CustomerKey, GrantId, TopUpId, WalletId};
use crate::types::money::{Cents, Currency};

/// All that a review hands on to its confirmation.
pub(super) const FIELDS: [&str; 8] =
    ["id", "reason", "credits", "expires", "description", "amount", "reference", "keep_purchases"];

#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Task {
    GiveCredit,
    Freeze,
    Unfreeze,
    VoidGrant,
    Refund,
    ReturnCredit,
    VoidInvoice,
}

impl Task {
    /// Leads to its form. A read-only key sees it, but cannot press it.
    pub(crate) fn button(self, request: &ConsoleRequest, id: impl Display) -> Markup {
        let text = match self {
            Self::GiveCredit => "Give credit",
            Self::Freeze => "Freeze",
            Self::Unfreeze => "Unfreeze",
            Self::Refund => "Refund",
            Self::ReturnCredit => "Return credit",
            Self::VoidGrant | Self::VoidInvoice => "Void",
        };
        let path = links::with(&format!("{}/{self}", links::SUPPORT), "id", id);
        html! {
            @if request.key.read_only { button disabled title="This key is read-only" { (text) } }
            @else { a.button href=(path) { (text) } }
        }
    }

    /// Those that suit the wallet's status.
    pub(crate) fn buttons_for(request: &ConsoleRequest, wallet: &WalletView) -> Markup {
        let tasks = match wallet.status {
            WalletStatus::Active => &[Self::GiveCredit, Self::Freeze][..],
            WalletStatus::Frozen => &[Self::Unfreeze],
            WalletStatus::Terminated => &[],
        };
        html! { @for task in tasks { (task.button(request, wallet.id)) } }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::GiveCredit => "Give credit",
            Self::Freeze => "Freeze the wallet",
            Self::Unfreeze => "Unfreeze the wallet",
            Self::VoidGrant => "Void the grant",
            Self::Refund => "Refund the purchase",
            Self::ReturnCredit => "Return credit",
            Self::VoidInvoice => "Void the invoice",
        }
    }

    pub(super) fn explanation(self) -> &'static str {
        match self {
            Self::GiveCredit => "Adds free, promotional credit. The customer pays nothing for it.",
            Self::Freeze => {
                "A frozen wallet keeps its balance, but pays no invoice or usage and is not topped \
                 up. Its credit still expires."
            }
            Self::Unfreeze => "The wallet pays invoices and usage again, and its rules resume.",
            Self::VoidGrant => {
                "Removes what is left of the grant. No money is paid back, so for credit that was \
                 bought you may want a refund instead."
            }
            Self::Refund => "Takes back unspent credit, and pays back what it cost.",
            Self::ReturnCredit => {
                "Gives back credit that paid this invoice. A credit note takes its place, so what \
                 is due does not change."
            }
            Self::VoidInvoice => {
                "Cancels the invoice here, and returns the credit that paid it. Void it in your \
                 billing system too."
            }
        }
    }

    /// Whether no other task here can put it right.
    pub(super) fn is_final(self) -> bool {
        matches!(self, Self::VoidGrant | Self::Refund | Self::VoidInvoice)
    }
}

/// A task, with what it acts on.
pub(super) struct Form {
    pub task: Task,
    /// The page of what it acts on.
    pub home: String,
    pub lead: Markup,
    customer: CustomerKey,
    subject: Subject,
}

enum Subject {
    Wallet(WalletId, String),
    Grant(GrantId),
    TopUp(TopUpId),
    Invoice(Box<InvoiceView>),
}

impl Form {
    pub(super) async fn open(request: &ConsoleRequest) -> Result<Self> {
        let task: Task = request.id("task")?;
        let conn = &mut *request.db.connection().await?;
        let (wallet_id, subject, what) = match task {
            Task::ReturnCredit | Task::VoidInvoice => {
                return Ok(Self::of_invoice(
                    task,
                    invoices::find(conn, request.required("id")?).await?,
                ));
            }
            Task::VoidGrant => {
                let grant = grant_list::find(conn, request.required("id")?).await?;
                let all = display::number(grant.credits);
                let what = format!(
                    "A grant of {all} {} credits, {}, in wallet ",
                    grant.kind, grant.status
                );
                (grant.wallet_id, Some(Subject::Grant(grant.id)), what)
            }
            Task::Refund => {
                let top_up = feed::find(conn, request.required("id")?).await?;
                let currency = top_up.charge_currency.as_ref().unwrap_or(&top_up.currency);
                let (credits, price) =
                    (display::number(top_up.credits), currency.display(top_up.charge_amount_cents));
                let what = format!("{credits} credits, bought for {price}, in wallet ");
                (top_up.wallet_id, Some(Subject::TopUp(top_up.id)), what)
            }
            _ => (request.required("id")?, None, "Wallet ".into()),
        };
        let wallet = wallets::find(conn, wallet_id).await?;
        Ok(Self {
            task,
            home: links::wallet_path(wallet.id),
            lead: html! {
                (what) (links::wallet(wallet.id, wallet.code.as_deref()))
                " of " (links::customer(&wallet.customer_id))
            },
            customer: customers::find(conn, &wallet.customer_id).await?.key,
            subject: subject.unwrap_or_else(|| {
                Subject::Wallet(wallet.id, format!("{} {}", wallet.rate_amount, wallet.currency))
            }),
        })
    }

    fn of_invoice(task: Task, invoice: InvoiceView) -> Self {
        Self {
            task,
            home: links::invoice_path(invoice.id),
            lead: html! {
                "Invoice " (links::invoice(invoice.id, &invoice.invoice_number))
                " to " (links::customer(&invoice.customer_id)) ", of which credit has paid "
                (invoice.currency.display(invoice.prepaid_credit_amount_cents))
            },
            customer: invoice.customer_key,
            subject: Subject::Invoice(invoice.into()),
        }
    }

    pub(super) fn fields(&self, request: &ConsoleRequest) -> Markup {
        let field = |label: &str, name: &str, kind: &str, is_required: bool, help: &str| {
            html! {
                label {
                    strong { (label) }
                    input type=(kind) name=(name) value=(request.text(name)) required[is_required]
                        step=[(kind == "number").then_some("any")];
                    small { (help) }
                }
            }
        };
        html! {
            @match &self.subject {
                Subject::Wallet(_, rate) if self.task == Task::GiveCredit => {
                    (field("Credits", "credits", "number", true, &format!("One credit is {rate}.")))
                    (field("Last day", "expires", "date", false, "Leave it empty for credit that never expires."))
                    (field("Description", "description", "text", false, "Optional. The customer can see it."))
                }
                Subject::TopUp(_) => {
                    (field("Credits", "credits", "number", false, "Leave it empty for all that is unspent."))
                }
                Subject::Invoice(invoice) if self.task == Task::ReturnCredit => {
                    @let label = format!("Amount, in {}", invoice.currency);
                    (field(&label, "amount", "number", false, "Leave it empty for all that credit paid."))
                    (field("Credit note", "reference", "text", true, "Its number in your billing system."))
                }
                Subject::Invoice(invoice)
                    if invoice.top_up_cents > Cents::ZERO && invoice.invoice_type == InvoiceType::Standard => {
                    label.choice {
                        input type="checkbox" name="keep_purchases"
                            checked[!request.text("keep_purchases").is_empty()];
                        "Bill the credit that it sells on the next invoice, and do not cancel it"
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn request(&self, request: &ConsoleRequest) -> Result<Request> {
        let reason: String = request.required("reason")?;
        let action = match &self.subject {
            &Subject::Wallet(wallet_id, _) if self.task == Task::GiveCredit => {
                let expires = request.field::<String>("expires")?;
                let expires = expires.as_deref().map(GivenTime::parse_end).transpose();
                Action::GiveCredit(Box::new(GrantRecord {
                    wallet_id: Some(wallet_id),
                    credits: request.required("credits")?,
                    expires_at: expires.field("expires")?,
                    description: request.field("description")?,
                    ..GrantRecord::default()
                }))
            }
            &Subject::Wallet(wallet_id, _) => {
                let is_freeze = self.task == Task::Freeze;
                let status = if is_freeze { WalletStatus::Frozen } else { WalletStatus::Active };
                Action::SetStatus(SetStatus { wallet_id, status })
            }
            &Subject::Grant(grant_id) => {
                Action::VoidGrant(VoidGrant { grant_id, note: Some(reason.clone()) })
            }
            &Subject::TopUp(top_up_id) => {
                Action::Refund(RefundTopUp { top_up_id, credits: request.field("credits")? })
            }
            Subject::Invoice(invoice) if self.task == Task::ReturnCredit => {
                Action::ReturnCredit(ReturnCredit {
                    invoice_id: invoice.id,
                    reference: request.required("reference")?,
                    amount_cents: amount(request, &invoice.currency)?,
                })
            }
            Subject::Invoice(invoice) => Action::VoidInvoice(VoidInvoice {
                invoice_id: invoice.id,
                keep_purchases: !request.text("keep_purchases").is_empty(),
            }),
        };
        Ok(Request { customer: self.customer, action, reason })
    }
}

fn amount(request: &ConsoleRequest, currency: &Currency) -> Result<Option<Cents>> {
    let amount = request.field::<Decimal>("amount")?;
    amount.map(|amount| currency.cents_from_major(amount)).transpose().field("amount")
}
