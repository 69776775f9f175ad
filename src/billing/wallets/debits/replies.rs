//! A debit's reply, which is its wallet as the debit left it: the first time, and on each repeat.

use std::collections::HashMap;

use super::keys::{ReplyBasis, StoredReply};
use crate::billing::ledger::Wallet;
use crate::billing::wallets::WalletView;
use crate::billing::wallets::view::{Balances, view_of};
use crate::platform::db::Connection;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Rate, Value};

/// What replies show of a wallet that its debits do not change.
pub(super) struct Template {
    pub customer_key: CustomerKey,
    view: WalletView,
    pending: Value,
}

pub(super) async fn templates(
    conn: &mut Connection,
    wallets: &[WalletId],
) -> Result<HashMap<WalletId, Template>> {
    let rows = sqlx::query!(
        r#"SELECT id, customer_key, name, code, currency, rate_amount, priority, applies_to,
                  low_balance_credits, expiration_at, created_at, metadata,
                  paid_top_up_min_amount_cents, paid_top_up_max_amount_cents,
                  (SELECT sum(amount) FROM grants
                   WHERE wallet_id = w.id AND status = 'pending') AS "pending: Value"
           FROM wallets w WHERE id = ANY ($1)"#,
        wallets as _,
    );
    let templates = rows.fetch_all(conn).await?.into_iter().map(|row| {
        let pending = row.pending.unwrap_or_default();
        (row.id, Template { customer_key: row.customer_key, pending, view: view_of!(row) })
    });
    Ok(templates.collect())
}

impl Template {
    /// The reply to the debit that has just been drawn from `wallet`, and what to keep of it.
    pub(super) fn reply(&self, customer_id: &str, wallet: &Wallet) -> (WalletView, ReplyBasis) {
        let (held, pending, (sequence, updated_at)) =
            (wallet.held(), self.pending, wallet.last_entry());
        let view = WalletView { customer_id: customer_id.into(), updated_at, ..self.view.clone() };
        let balances =
            Balances { balance: wallet.balance(), consumed: wallet.consumed(), held, pending };
        (view.with(balances), ReplyBasis { sequence, pending })
    }
}

/// The first reply of each of these debits.
pub(super) async fn first(
    conn: &mut Connection,
    debits: Vec<(WalletId, &StoredReply)>,
) -> Result<Vec<Result<WalletView>>> {
    let entries = debits.iter().filter_map(|(wallet, stored_reply)| match stored_reply {
        StoredReply::Entry(figures) => Some((*wallet, figures.sequence)),
        StoredReply::Whole(_) => None,
    });
    let past = at_entries(conn, entries.unzip()).await?;
    let replies = debits.into_iter().map(|(wallet, stored_reply)| match *stored_reply {
        StoredReply::Whole(ref json) => {
            serde_json::from_str(json).context("cannot read the stored result")
        }
        StoredReply::Entry(ReplyBasis { sequence, pending }) => {
            let missing = || Error::Damaged(format!("wallet {wallet} has no entry {sequence}"));
            let (view, balances) = past.get(&(wallet, sequence)).ok_or_else(missing)?;
            Ok(view.clone().with(Balances { pending, ..*balances }))
        }
    });
    Ok(replies.collect())
}

/// Each wallet as it stood at one of its entries: before the first edit that came later, if any did.
async fn at_entries(
    conn: &mut Connection,
    (wallets, sequences): (Vec<WalletId>, Vec<i64>),
) -> Result<HashMap<(WalletId, i64), (WalletView, Balances)>> {
    if wallets.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT w.id AS "id!: WalletId", w.name, w.code, w.currency AS "currency!: Currency",
                  w.rate_amount AS "rate_amount!: Rate", w.priority AS "priority!", w.applies_to,
                  w.low_balance_credits AS "low_balance_credits: Credits", w.expiration_at,
                  w.created_at AS "created_at!", w.metadata AS "metadata: Metadata",
                  w.paid_top_up_min_amount_cents AS "paid_top_up_min_amount_cents: Cents",
                  w.paid_top_up_max_amount_cents AS "paid_top_up_max_amount_cents: Cents",
                  (SELECT customer_id FROM customers WHERE key = e.customer_key) AS "customer_id!",
                  e.sequence, e.balance_after, e.consumed_total, e.created_at AS updated_at,
                  e.held_after AS "held: Value"
           FROM unnest($1::uuid[], $2::bigint[]) AS n (wallet_id, sequence),
           LATERAL (SELECT * FROM ledger_entries
                    WHERE wallet_id = n.wallet_id AND sequence = n.sequence LIMIT 1) e,
           jsonb_populate_record((SELECT today FROM wallets today WHERE id = e.wallet_id), (
               SELECT old_row FROM wallet_edits
               WHERE customer_key = e.customer_key AND wallet_id = e.wallet_id
                 AND last_sequence >= e.sequence
               ORDER BY last_sequence LIMIT 1)) w"#,
        wallets as _,
        &sequences,
    );
    let past = rows.fetch_all(conn).await?.into_iter().map(|row| {
        let view = WalletView {
            customer_id: row.customer_id,
            updated_at: row.updated_at,
            ..view_of!(row)
        };
        let balances = Balances {
            balance: row.balance_after,
            consumed: row.consumed_total,
            held: row.held.unwrap_or_default(),
            pending: Value::ZERO,
        };
        ((row.id, row.sequence), (view, balances))
    });
    Ok(past.collect())
}
