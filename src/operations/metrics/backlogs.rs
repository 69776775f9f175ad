//! Metrics of what waits for a job or for an operator.

use super::{Exposition, waiting};
use crate::billing::top_ups::{self, provider_errors};
use crate::operations::webhooks;
use crate::platform::db::{Connection, Tx};
use crate::types::error::Result;

pub(crate) async fn invoices(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let drafts = waiting::drafts(conn).await?;
    text.metric("invoices_due", "Drafts that the next run will settle.").sample(&[], drafts.due);
    text.metric("invoices_set_aside", "Drafts that could not be settled.")
        .sample(&[], drafts.set_aside);
    Ok(())
}

pub(crate) async fn top_ups(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let pending = waiting::top_ups(conn).await?;
    text.metric("top_ups_pending", "Top-ups that have not been paid for yet.");
    for group in &pending {
        text.sample(&[("funding", &group.funding)], group.count);
    }
    text.metric("top_up_oldest_pending_seconds", "The age of the oldest of them.");
    for group in &pending {
        text.sample(&[("funding", &group.funding)], group.oldest_seconds);
    }
    Ok(())
}

pub(crate) async fn charges(tx: &mut Tx, text: &mut Exposition) -> Result<()> {
    let seconds = top_ups::oldest_unknown_seconds(tx.conn()).await?;
    let help = "The age of the oldest charge that has no outcome and is not waiting for a bank.";
    text.metric("charge_oldest_unknown_seconds", help).sample(&[], seconds);
    let wallets = provider_errors::current(tx).await?.wallets;
    let help = "Wallets whose charges Stripe refuses through a mistake of ours.";
    text.metric("provider_errors", help).sample(&[], wallets);
    Ok(())
}

pub(crate) async fn ledger(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let faults = waiting::ledger_faults(conn).await?;
    text.metric("ledger_faults", "Faults that the last ledger check found.").sample(&[], faults);
    Ok(())
}

pub(crate) async fn webhooks(conn: &mut Connection, text: &mut Exposition) -> Result<()> {
    let endpoints = webhooks::list(conn).await?;
    let mut each = |name, help, value: fn(&webhooks::Endpoint) -> i64| {
        text.metric(name, help);
        for endpoint in &endpoints {
            text.sample(&[("endpoint", &endpoint.id)], value(endpoint));
        }
    };
    each("webhook_backlog", "Events not yet offered to an endpoint.", |e| e.backlog);
    each("webhook_retrying", "Deliveries that wait for another attempt.", |e| e.retrying);
    each("webhook_dead", "Deliveries that have used up their attempts.", |e| e.dead);
    each("webhook_disabled", "1 if the endpoint has answered 410.", |e| {
        e.disabled_at.is_some().into()
    });
    Ok(())
}
