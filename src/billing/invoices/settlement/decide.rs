//! Decides which wallets pay one invoice, and why the others do not. Pure: no I/O and no clock.

use super::Verdict;
use super::allocate::{Payer, allocate};
use super::drafts::Draft;
use crate::billing::ledger::{InvoiceCredit, Portion, SettlementTime, Wallet, WalletStatus};
use crate::types::calendar::DateTime;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Value};

/// One wallet's part in an invoice.
pub(super) struct Share {
    pub wallet_id: WalletId,
    pub ordinal: i32,
    pub verdict: Verdict,
    pub amount: Cents,
    /// What the amount is drawn from.
    pub credit: InvoiceCredit,
}

/// A share for each of the customer's `wallets`, which are in draw order.
pub(super) fn decide(wallets: &[Wallet], draft: &Draft, time: SettlementTime) -> Vec<Share> {
    let mut shares: Vec<_> = wallets.iter().map(|wallet| screen(wallet, draft, time)).collect();
    // Every wallet offers its own period's credit before any offers credit that came later.
    let mut payers = Vec::with_capacity(2 * wallets.len());
    for is_later in [false, true] {
        for (wallet, Share { credit, .. }) in wallets.iter().zip(&shares) {
            let own = Portion::total(&credit.own).floor();
            let available = if is_later { whole_cents(credit) - own } else { own };
            payers.push(Payer { available, applies_to: wallet.applies_to.as_deref() });
        }
    }
    let amounts = allocate(draft.total, &draft.lines, &payers);

    let (own, later) = amounts.split_at(wallets.len());
    let (mut unpaid, unpaid_at_last) = (draft.total, draft.total - amounts.iter().copied().sum());
    for (share, (&own, &later)) in shares.iter_mut().zip(own.iter().zip(later)) {
        share.amount = own + later;
        if share.verdict == Verdict::Paid && share.amount == Cents::ZERO {
            // A wallet with only later credit has its turn after all the others.
            let left = if share.credit.own.is_empty() { unpaid_at_last } else { unpaid };
            share.verdict =
                if left > Cents::ZERO { Verdict::OtherFeeTypes } else { Verdict::NotNeeded };
        }
        unpaid -= own;
    }
    shares
}

/// The share of a wallet that can pay has the verdict `Paid`, and no amount yet.
fn screen(wallet: &Wallet, draft: &Draft, time: SettlementTime) -> Share {
    let mut credit = InvoiceCredit::default();
    let verdict = match wallet.status_apart_from_expiry() {
        _ if wallet.denomination.currency != draft.currency => Verdict::OtherCurrency,
        _ if wallet.is_expired_at(time.as_of) => Verdict::Expired,
        WalletStatus::Terminated => Verdict::Terminated,
        WalletStatus::Frozen => Verdict::Frozen,
        WalletStatus::Active => {
            credit = wallet.invoice_credit(time);
            match whole_cents(&credit) {
                Cents::ZERO if wallet.balance().floor() > Cents::ZERO => Verdict::LaterPeriod,
                Cents::ZERO if wallet.last_forfeited() => Verdict::CreditExpired,
                Cents::ZERO => Verdict::Empty,
                _ => Verdict::Paid,
            }
        }
    };
    Share { wallet_id: wallet.id, ordinal: wallet.ordinal, verdict, amount: Cents::ZERO, credit }
}

fn whole_cents(credit: &InvoiceCredit) -> Cents {
    credit.portions().map(|portion| portion.value).sum::<Value>().floor()
}

/// The expired credit that would have paid `draft` under a longer grace, and does not at `time`.
pub(super) fn missed_credit(
    wallets: &[Wallet],
    draft: &Draft,
    time: SettlementTime,
    now: DateTime,
) -> Option<Cents> {
    let on_time = SettlementTime::on_time(draft.times.period_end?, now);
    if !wallets.iter().any(|wallet| wallet.has_expiry_between(on_time.as_of, time.as_of)) {
        return None;
    }
    let missed = |(wallet, share): (&Wallet, Share)| {
        let portions = Portion::first(share.credit.portions(), share.amount.into());
        wallet.forfeited_by(&portions, time.as_of)
    };
    let missed: Value = wallets.iter().zip(decide(wallets, draft, on_time)).map(missed).sum();
    Some(missed.floor()).filter(|&missed| missed > Cents::ZERO)
}
