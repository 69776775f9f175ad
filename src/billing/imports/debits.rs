//! Stores the usage debits of a file.

use super::batch::StoredBatch;
use crate::billing::wallets::{self, Debit, WalletView, after_undo};
use crate::platform::db::{Outcome, Performed, Tx};
use crate::types::error::{Context, Error, Result};
use crate::types::money::{Currency, Rate};

/// A debit as a file shows it.
pub(crate) struct ListedDebit {
    pub debit: Debit,
    pub expected: ExpectedWallet,
}

/// What a row says beyond naming its wallet. It must fit that wallet.
pub(crate) struct ExpectedWallet {
    pub customer_id: Option<String>,
    pub code: Option<String>,
    pub currency: Option<Currency>,
    /// Nothing says that the amount is in credits.
    pub may_be_money: bool,
}

/// A row that does not fit its wallet stops the whole import, as a doubt about a column does.
pub(crate) async fn store_debits(tx: &mut Tx, listed: Vec<ListedDebit>) -> Result<StoredBatch> {
    let split = |it: ListedDebit| (it.debit, it.expected);
    let (debits, expected): (Vec<_>, Vec<_>) = listed.into_iter().map(split).unzip();
    let results = wallets::debit_each(tx, &debits).await?;
    let repeats = results.iter().flatten().filter(|it| it.is_replay).map(|it| it.output.id);
    let undone = after_undo::undone_among(tx, &Vec::from_iter(repeats)).await?;
    let mut batch = StoredBatch::default();
    for ((debit, expected), result) in debits.iter().zip(expected).zip(results) {
        if let Ok(Performed { output: wallet, is_replay, .. }) = &result {
            let is_undone = *is_replay && undone.contains(&wallet.id);
            if let Some(problem) = contradiction(wallet, expected, is_undone) {
                let event = debit.usage_event_id.as_deref().unwrap_or_default();
                return Err(Error::Failed(format!(
                    "nothing was imported, because the debit {event:?} {problem}"
                )));
            }
            let value = wallet.denomination().value_of(debit.credits).field("credits")?;
            batch.amounts.add(&wallet.currency, value);
        }
        batch.rows.push(
            result.map(|it| if it.is_replay { Outcome::Unchanged } else { Outcome::Created }),
        );
    }
    Ok(batch)
}

fn contradiction(wallet: &WalletView, expected: ExpectedWallet, is_undone: bool) -> Option<String> {
    let ExpectedWallet { customer_id, code, currency, may_be_money } = expected;
    let rate = wallet.denomination().rate;
    if let Some(id) = customer_id.filter(|id| *id != wallet.customer_id) {
        Some(format!("is for {id:?}, but its wallet belongs to {:?}", wallet.customer_id))
    } else if is_undone {
        // The row is right to describe the corrected wallet, and not the one that paid.
        None
    } else if let Some(code) = code.filter(|code| Some(code) != wallet.code.as_ref()) {
        Some(format!("names the wallet {code:?}, but its wallet_id is that of another"))
    } else if let Some(currency) = currency.filter(|it| *it != wallet.currency) {
        Some(format!("is in {currency}, but its wallet is in {}", wallet.currency))
    } else {
        (may_be_money && rate != Rate::ONE).then(|| {
            format!(
                "may be money or credits, and a credit is worth {rate} in its wallet; give credits, \
                 and say so with --column credits=HEADING"
            )
        })
    }
}
