//! `drawdown explain`

use super::Session;
use super::invoice::{headline, settlement_table};
use super::output::table;
use crate::billing::invoices::{self, Explanation};
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::money::Cents;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  drawdown explain INV-1001")]
pub(crate) struct Command {
    /// An invoice's id or number
    invoice: String,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let db = session.db().await?;
        let id = invoices::resolve(&mut *db.connection().await?, &self.invoice).await?;
        session.output.show(&invoices::explain(&db, id).await?, render)
    }
}

pub(crate) fn render(explanation: &Explanation) -> String {
    let currency = &explanation.invoice.currency;
    let mut rows = Vec::new();
    for wallet in &explanation.wallets {
        let name = wallet.wallet_code.clone().unwrap_or_else(|| wallet.wallet_id.to_string());
        if wallet.amount_cents == Cents::ZERO {
            rows.push([name, "-".into(), wallet.reason.into()]);
            continue;
        }
        let sources = wallet.grants.iter().map(|draw| {
            let reference = draw
                .reference
                .as_ref()
                .map(|reference| format!(" {reference}"))
                .unwrap_or_default();
            let expiry = draw
                .expires_at
                .map(|time| format!(", expiring {}", calendar::display(time)))
                .unwrap_or_default();
            format!(
                "{} from {} credit{reference}{expiry}",
                currency.display(draw.amount),
                draw.kind
            )
        });
        rows.push([
            name,
            currency.display(wallet.amount_cents),
            sources.collect::<Vec<_>>().join("\n"),
        ]);
    }
    let wallets = (!rows.is_empty()).then(|| table(["wallet", ">paid", "why"], rows));
    // The wallets' table tells the whole story until something else has happened to the invoice.
    let settlements = &explanation.settlements;
    let has_history =
        settlements.iter().any(|it| it.source_id.is_none() || it.amount_cents < Cents::ZERO);
    let history = has_history.then(|| settlement_table(settlements));
    let overpaid = Some(explanation.overpaid_cents).filter(|&amount| amount > Cents::ZERO);
    let overpaid = overpaid
        .map(|amount| format!("Overpaid by {}, which became credit.", currency.display(amount)));
    let note = explanation.note.as_ref().map(|note| format!("Note: {note}."));
    [Some(headline(&explanation.invoice)), wallets, history, overpaid, note]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("\n\n")
}
