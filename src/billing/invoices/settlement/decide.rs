//! Decides which wallets pay one invoice, and why the others do not. Pure: no I/O and no clock.

use indexmap::IndexMap;

use super::Verdict;
use super::allocate::{Payer, allocate};
use crate::billing::invoices::InvoiceLine;
use crate::billing::ledger::{InvoiceCredit, Portion, SettlementTime, Wallet, WalletStatus};
use crate::types::calendar::DateTime;
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::money::{Cents, Currency, Value};

/// What wallets are asked to pay.
pub(crate) struct Bill<'a> {
    pub currency: &'a Currency,
    /// The most that they may pay together.
    pub payable: Cents,
    pub lines: &'a [InvoiceLine],
    /// What wallets have paid of it before, which has used up lines of their fee types.
    pub paid_before: &'a [(WalletId, Cents)],
}

/// One wallet's part in an invoice.
pub(crate) struct Share {
    pub wallet_id: WalletId,
    pub ordinal: i32,
    pub verdict: Verdict,
    pub amount: Cents,
    /// What the amount is drawn from.
    pub credit: InvoiceCredit,
}

/// A share for each of the customer's `wallets`, which are in draw order.
pub(crate) fn decide(wallets: &[Wallet], bill: &Bill, time: SettlementTime) -> Vec<Share> {
    let mut shares: Vec<_> = wallets.iter().map(|wallet| screen(wallet, bill, time)).collect();
    // Every wallet offers its own period's credit before any offers credit that came later.
    let mut payers = Vec::with_capacity(2 * wallets.len());
    for &(id, available) in bill.paid_before {
        let wallet = wallets.iter().find(|wallet| wallet.id == id);
        payers.push(Payer {
            available,
            applies_to: wallet.and_then(|wallet| wallet.applies_to.as_deref()),
        });
    }
    for is_later in [false, true] {
        for (wallet, Share { credit, .. }) in wallets.iter().zip(&shares) {
            let own = Portion::total(&credit.own).floor();
            let available = if is_later { whole_cents(credit) - own } else { own };
            payers.push(Payer { available, applies_to: wallet.applies_to.as_deref() });
        }
    }
    let total = bill.payable + bill.paid_before.iter().map(|&(_, paid)| paid).sum();
    let amounts = allocate(total, bill.lines, &payers).split_off(bill.paid_before.len());

    let (own, later) = amounts.split_at(wallets.len());
    let (mut unpaid, unpaid_at_last) = (bill.payable, bill.payable - amounts.iter().copied().sum());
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
fn screen(wallet: &Wallet, bill: &Bill, time: SettlementTime) -> Share {
    let mut credit = InvoiceCredit::default();
    let verdict = match wallet.status_apart_from_expiry() {
        _ if wallet.denomination.currency != *bill.currency => Verdict::OtherCurrency,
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

/// The expired credit that would have paid `bill` under a longer grace, and does not at `time`.
pub(super) fn missed_credit(
    wallets: &[Wallet],
    bill: &Bill,
    period_end: Option<DateTime>,
    time: SettlementTime,
    now: DateTime,
) -> Option<Cents> {
    let on_time = SettlementTime::on_time(period_end?, now);
    if !wallets.iter().any(|wallet| wallet.has_expiry_between(on_time.as_of, time.as_of)) {
        return None;
    }
    let missed = |(wallet, share): (&Wallet, Share)| {
        let portions = Portion::first(share.credit.portions(), share.amount.into());
        wallet.forfeited_by(&portions, time.as_of)
    };
    let missed: Value = wallets.iter().zip(decide(wallets, bill, on_time)).map(missed).sum();
    Some(missed.floor()).filter(|&missed| missed > Cents::ZERO)
}

/// For each customer, the earliest moment as of which one of its invoices could be settled. The
/// grants that have expired since then must be read.
pub(crate) fn earliest_past_moments(
    period_ends: impl IntoIterator<Item = (CustomerKey, Option<DateTime>)>,
    now: DateTime,
) -> IndexMap<CustomerKey, DateTime> {
    let mut earliest = IndexMap::new();
    for (customer, period_end) in period_ends {
        if let Some(end) = period_end.filter(|&end| end <= now) {
            let as_of = SettlementTime::on_time(end, now).as_of;
            let moment = earliest.entry(customer).or_insert(as_of);
            *moment = as_of.min(*moment);
        }
    }
    earliest
}

/// A letter for each wallet, in order of creation.
pub(crate) fn verdict_letters(mut shares: Vec<Share>) -> String {
    shares.sort_unstable_by_key(|share| share.ordinal);
    shares.iter().map(|share| char::from(share.verdict as u8)).collect()
}
