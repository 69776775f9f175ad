//! `drawdown top-up`

use serde::Serialize;

use super::Session;
use super::output::{fields, or_dash, table};
use super::request::KeyArg;
use crate::billing::payments::RefundStatus;
use crate::billing::receivables;
use crate::billing::top_ups::{
    self, Attempt, AttemptStatus, LiftSuspension, Refund, RefundTopUp, feed,
};
use crate::types::error::Result;
use crate::types::ids::TopUpId;
use crate::types::money::{Cents, Credits};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show a top-up, with its refunds
    Show {
        /// As `wallet buy` and `export topups` print it
        id: TopUpId,
    },
    /// Cancel a top-up that has not been paid for
    Cancel {
        /// As `wallet buy` and `export topups` print it
        id: TopUpId,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Refund unspent credit at the price paid, and suspend the customer's automatic top-ups
    #[command(after_help = "Example:\n  drawdown top-up refund $ID --credits 40 --key ticket-812")]
    Refund {
        /// As `wallet buy` and `export topups` print it
        id: TopUpId,
        /// In the wallet's credits [default: all that is unspent]
        #[arg(long, value_name = "N", allow_negative_numbers = true)]
        credits: Option<Credits>,
        #[command(flatten)]
        key: KeyArg,
    },
    /// Lift the suspension that follows a refund, a dispute or declines
    Resume {
        /// The customer's id
        customer: String,
        #[command(flatten)]
        key: KeyArg,
    },
}

#[derive(Serialize)]
struct Overview {
    #[serde(flatten)]
    top_up: Attempt,
    refunds: Vec<Refund>,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (&session.db().await?, session.output);
        match self {
            Self::Show { id } => {
                let mut tx = db.snapshot().await?;
                let top_up = feed::find(tx.conn(), id).await?;
                let overview =
                    Overview { top_up, refunds: top_ups::refunds_of(tx.conn(), id).await? };
                output.show(&overview, |it| match &it.refunds[..] {
                    [] => summary(&it.top_up),
                    all => format!("{}\n\n{}", summary(&it.top_up), refunds(all)),
                })
            }
            Self::Cancel { id, key } => {
                let top_up =
                    key.offer(async |key| receivables::cancel_top_up(db, id, key).await).await?;
                output.show(&top_up, |top_up| match top_up.status {
                    AttemptStatus::Pending => format!(
                        "{}\n\nIt is not cancelled yet, because Stripe may still collect it. It will \
                         not be sent again, and sweep_top_ups will end it.",
                        summary(top_up)
                    ),
                    _ => summary(top_up),
                })
            }
            Self::Refund { id, credits, key } => {
                let request = RefundTopUp { top_up_id: id, credits };
                let refund =
                    key.offer(async |key| top_ups::refund(db, &request, key).await).await?;
                output.show(&refund, |refund| {
                    let advice =
                        "The customer's automatic top-ups wait for `drawdown top-up resume`.";
                    let warning = match refund.status {
                        RefundStatus::Pending => {
                            "\nThe refund will go on, so do not make it by hand."
                        }
                        _ => "",
                    };
                    format!("{}\n\n{advice}{warning}", refunds(std::slice::from_ref(refund)))
                })
            }
            Self::Resume { customer, key } => {
                let lifted = key.perform(db, LiftSuspension { customer_id: customer }).await?;
                output.show(&lifted, |lifted| {
                    format!(
                        "No refund, dispute or earlier decline holds {} back.",
                        lifted.customer_id
                    )
                })
            }
        }
    }
}

fn summary(top_up: &Attempt) -> String {
    let money =
        |cents: Cents| top_up.charge_currency.as_ref().map(|currency| currency.display(cents));
    let rows = [
        ("Top-up", Some(format!("{} ({}, {})", top_up.id, top_up.status, top_up.trigger_source))),
        ("Customer", Some(top_up.customer_id.clone())),
        ("Credits", Some(top_up.credits.to_string())),
        ("Price", money(top_up.charge_amount_cents)),
        ("Payment", top_up.payment_id.clone()),
        ("Invoice", top_up.invoice_number.clone()),
        ("Refunded", money(top_up.refunded_cents).filter(|_| top_up.refunded_cents > Cents::ZERO)),
        ("Dispute", top_up.dispute_status.map(|status| status.to_string())),
        ("Note", top_up.error_message.clone()),
    ];
    fields(rows.into_iter().filter_map(|(label, value)| Some((label, value?))))
}

fn refunds(refunds: &[Refund]) -> String {
    let rows = refunds.iter().map(|refund| {
        [
            refund.id.to_string(),
            refund.status.to_string(),
            refund.currency.display(refund.amount_cents),
            or_dash(refund.credits),
            or_dash(refund.provider_refund_id.as_ref()),
        ]
    });
    table(["refund", "status", "amount", "credits", "at Stripe"], rows)
}
