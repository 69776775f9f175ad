//! A customer's statement: for each currency, the opening, each movement and the closing.
//!
//! It is meant to be sent to the customer, so it is at face value and leaves out operators' notes.

use std::pin::pin;

use chrono::NaiveDate;
use futures_util::TryStreamExt;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Sink, Snapshot, movements};
use crate::billing::ledger::Reason;
use crate::types::error::Result;
use crate::types::money::{Currency, ExactCents, Value};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = StatementLineType)]
pub(crate) enum LineType {
    Opening,
    Movement,
    Closing,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct StatementLine {
    #[serde(rename = "type")]
    pub line_type: LineType,
    /// In the reporting time zone.
    pub date: NaiveDate,
    pub description: &'static str,
    pub reason: Option<Reason>,
    /// The wallet's code, or else its name or id.
    pub wallet: Option<String>,
    /// The invoice's number, or the feature that was used.
    pub reference: Option<String>,
    pub currency: Currency,
    /// Signed. Empty for an opening or a closing.
    pub amount_cents: Option<ExactCents>,
    /// Over all of the customer's wallets in this currency, with what is held.
    pub balance_cents: ExactCents,
}

pub(crate) async fn read(snapshot: &mut Snapshot, sink: Sink<'_, StatementLine>) -> Result<()> {
    let (period, customer) = (snapshot.period, snapshot.customer_key());
    let today = period.date_of(snapshot.now).max(period.first_day());
    let closing_line = |last: &StatementLine| StatementLine {
        line_type: LineType::Closing,
        date: period.last_day().min(today),
        description: "Closing balance",
        reason: None,
        wallet: None,
        reference: None,
        amount_cents: None,
        ..last.clone()
    };
    let mut transactions = pin!(movements::transactions(snapshot.tx.conn(), period, customer));
    let mut closing: Option<StatementLine> = None;
    while let Some(transaction) = transactions.try_next().await? {
        let is_opening = transaction.reason.is_none();
        closing.take_if(|_| is_opening).map(&mut *sink).transpose()?;
        let before = closing.as_ref().map_or(Value::ZERO, |closing| closing.balance_cents);
        let line = StatementLine {
            line_type: if is_opening { LineType::Opening } else { LineType::Movement },
            date: period.date_of(transaction.booked_at.unwrap_or(period.start)),
            description: describe(transaction.reason, transaction.amount > Value::ZERO),
            reason: transaction.reason,
            wallet: transaction.wallet,
            reference: transaction.reference,
            currency: transaction.currency,
            amount_cents: (!is_opening).then_some(transaction.amount),
            balance_cents: before + transaction.amount,
        };
        closing = Some(closing_line(&line));
        sink(line)?;
    }
    closing.map_or(Ok(()), sink)
}

fn describe(reason: Option<Reason>, is_inbound: bool) -> &'static str {
    let Some(reason) = reason else { return "Opening balance" };
    match reason {
        Reason::Grant => "Credit added",
        Reason::Rollover => "Rolled over",
        Reason::Purchase | Reason::PackagePurchase => "Credit bought",
        Reason::PurchaseCancelled => "Purchase cancelled",
        Reason::InvoiceSettlement => "Applied to invoice",
        Reason::InvoiceVoid => "Returned from voided invoice",
        Reason::InvoiceReturn => "Returned from invoice",
        Reason::UsageDeduction => "Usage",
        Reason::UsageReversal => "Usage reversed",
        Reason::Reservation => "Held",
        Reason::Transfer if is_inbound => "Transfer in",
        Reason::Transfer => "Transfer out",
        Reason::ManualAdjustment | Reason::AdjustmentReversal => "Adjustment",
        Reason::GrantVoid => "Credit withdrawn",
        Reason::Expiration => "Expired",
        Reason::Termination => "Wallet closed",
        Reason::ForfeitReversal => "Forfeited credit restored",
        Reason::CreditNote => "Credit note",
        Reason::Overpayment => "Overpayment",
        Reason::PaymentReversal | Reason::Refund | Reason::Dispute if is_inbound => {
            "Credit restored"
        }
        Reason::PaymentReversal => "Payment reversed",
        Reason::Refund => "Refunded",
        Reason::Dispute => "Payment disputed",
        Reason::Shortfall => "Unpaid credit removed",
    }
}
