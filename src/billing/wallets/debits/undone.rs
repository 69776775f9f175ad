//! Finds the undone wallets that a debit's wallet replaced, since their events stay debited.

use std::collections::{HashMap, HashSet};

use super::Item;
use super::targets::{DebitTarget, PossibleWallet, Target};
use crate::platform::db::Connection;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, WalletId};

/// A wallet of a customer who has an undone one.
struct Sibling {
    id: WalletId,
    customer_key: CustomerKey,
    ordinal: i32,
    /// As it was before any undo.
    code: Option<String>,
    created_at: DateTime,
    /// For an undone wallet, the ordinal of the customer's newest wallet at the undo.
    last_ordinal: Option<i32>,
    /// As in [`PossibleWallet`], for an undone wallet that lives on.
    last_sequence: Option<i64>,
}

impl Sibling {
    fn follows(&self, other: &Self) -> bool {
        other.last_ordinal.is_some_and(|last| self.ordinal > last)
    }

    fn has_code_of(&self, other: &Self) -> bool {
        self.code.is_some() && self.code == other.code
    }
}

/// Each wallet with the undone ones that it replaced. A corrected file may change a code, so a later
/// wallet replaces an undone one unless it is known to be another: the old code had been taken again
/// by then, or its own code had been in use beside the old one. No wallet that is created afterwards
/// changes the answer.
fn replacements(all: &[Sibling]) -> HashSet<(WalletId, WalletId)> {
    let mut pairs = HashSet::new();
    for old in all.iter().filter(|wallet| wallet.last_ordinal.is_some()) {
        let later = || all.iter().filter(|new| new.follows(old));
        let taken_at = later().filter(|new| new.has_code_of(old)).map(|new| new.created_at).min();
        let beside = all.iter().filter(|other| !other.follows(old) && !old.follows(other));
        let codes_beside: HashSet<_> = beside.filter_map(|other| other.code.as_ref()).collect();
        let is_another = |new: &Sibling| {
            taken_at.is_some_and(|taken_at| taken_at <= new.created_at)
                || new.code.as_ref().is_some_and(|code| codes_beside.contains(code))
        };
        let replacing = later().filter(|new| new.has_code_of(old) || !is_another(new));
        pairs.extend(replacing.map(|new| (new.id, old.id)));
    }
    pairs
}

/// Adds to the possible wallets of each target those that they replaced, over any number of undos.
pub(super) async fn add_replaced(
    conn: &mut Connection,
    items: &[Item<'_>],
    targets: &mut [Target],
) -> Result<()> {
    let customers = Vec::from_iter(targets.iter().filter_map(|target| target.customer));
    let wallets = sqlx::query_as!(
        Sibling,
        r#"SELECT w.id, w.customer_key, w.ordinal, name_before_undo(w.code, w.id) AS code,
                  w.created_at, u.last_ordinal AS "last_ordinal?", u.last_sequence AS "last_sequence?"
           FROM wallets w LEFT JOIN undone_wallets u
               ON (u.customer_key, u.wallet_id) = (w.customer_key, w.id)
           WHERE w.customer_key IN (SELECT customer_key FROM undone_wallets
                                    WHERE customer_key = ANY ($1))
           ORDER BY w.ordinal DESC"#,
        customers as _,
    );
    let mut by_customer = HashMap::<_, Vec<_>>::new();
    for wallet in wallets.fetch_all(conn).await? {
        by_customer.entry(wallet.customer_key).or_default().push(wallet);
    }
    let pairs: HashSet<_> = by_customer.values().flat_map(|all| replacements(all)).collect();
    for (item, target) in items.iter().zip(targets) {
        let Some(all) = target.customer.and_then(|key| by_customer.get(&key)) else { continue };
        // No wallet has the code between the undo and the corrected file.
        let had_code = |wallet: &Sibling| {
            matches!(&item.debit.wallet,
                DebitTarget::Code { code, .. } if wallet.code.as_ref() == Some(code))
        };
        // The newest come first, so each wallet is met after those that replaced it.
        let possible = &mut target.possible_wallets;
        for old in all.iter().filter(|wallet| wallet.last_ordinal.is_some()) {
            let is_replaced = possible.iter().any(|new| pairs.contains(&(new.id, old.id)));
            if (is_replaced || had_code(old)) && possible.iter().all(|it| it.id != old.id) {
                possible.push(PossibleWallet { id: old.id, last_sequence: old.last_sequence });
            }
        }
    }
    Ok(())
}
