//! Shares an invoice's fee types out among wallets that may each pay only some of them.

use std::collections::{BTreeMap, VecDeque};

use crate::billing::invoices::InvoiceLine;
use crate::types::money::Cents;

/// A wallet that may pay.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Payer<'a> {
    pub available: Cents,
    pub applies_to: Option<&'a [String]>,
}

/// Each payer, in order, pays the most that it can without lowering what an earlier one pays.
pub(crate) fn allocate(total: Cents, lines: &[InvoiceLine], payers: &[Payer]) -> Vec<Cents> {
    let is_limited = |payer: &Payer| payer.applies_to.is_some() && payer.available > Cents::ZERO;
    let mut network =
        (!lines.is_empty() && payers.iter().any(is_limited)).then(|| Network::new(lines));
    let mut unpaid = total;
    let pay = |payer: &Payer| {
        let offer = payer.available.min(unpaid);
        let paid = match (&mut network, payer.applies_to) {
            _ if offer == Cents::ZERO => Cents::ZERO,
            (Some(network), applies_to) => network.add_payer(offer, applies_to),
            (None, None) => offer,
            // Without lines, nothing on the invoice is of the wallet's fee types.
            (None, Some(_)) => Cents::ZERO,
        };
        unpaid -= paid;
        paid
    };
    payers.iter().map(pay).collect()
}

/// Payers and fee types as a flow network. An augmenting path moves earlier payers to other fee
/// types and leaves their totals alone, so no credit is stranded.
struct Network<'a> {
    /// Sorted and netted, which is why the order of lines cannot matter.
    fee_types: Vec<&'a str>,
    uncovered: Vec<Cents>,
    /// For each payer, the fee types that it may pay.
    allowed: Vec<Vec<usize>>,
    /// For each fee type, what each payer puts toward it.
    shares: Vec<BTreeMap<usize, Cents>>,
}

/// `payer` pays more of a fee type, and as much less of `instead_of`.
#[derive(Clone, Copy)]
struct Step {
    payer: usize,
    instead_of: Option<usize>,
}

impl<'a> Network<'a> {
    fn new(lines: &'a [InvoiceLine]) -> Self {
        let mut net = BTreeMap::<&str, Cents>::new();
        for line in lines {
            *net.entry(&line.fee_type).or_default() += line.amount_cents;
        }
        let (fee_types, uncovered): (Vec<_>, _) =
            net.into_iter().filter(|&(_, amount)| amount > Cents::ZERO).unzip();
        Self {
            shares: vec![BTreeMap::new(); fee_types.len()],
            fee_types,
            uncovered,
            allowed: Vec::new(),
        }
    }

    /// Returns how much of `offer` the new payer can place.
    fn add_payer(&mut self, offer: Cents, applies_to: Option<&[String]>) -> Cents {
        self.allowed.push(match applies_to {
            Some(names) => names
                .iter()
                .filter_map(|name| self.fee_types.binary_search(&&**name).ok())
                .collect(),
            None => (0..self.fee_types.len()).collect(),
        });
        let mut left = offer;
        while left > Cents::ZERO
            && let Some(path) = self.shortest_path()
        {
            left -= self.push_along(&path, left);
        }
        offer - left
    }

    /// From an uncovered fee type back to the newest payer.
    fn shortest_path(&self) -> Option<Vec<(usize, Step)>> {
        let newest = self.allowed.len() - 1;
        let mut reached_by = vec![None; self.fee_types.len()];
        let mut queued = vec![false; newest + 1];
        queued[newest] = true;
        let mut queue = VecDeque::from([Step { payer: newest, instead_of: None }]);
        while let Some(step) = queue.pop_front() {
            for &fee in &self.allowed[step.payer] {
                if reached_by[fee].is_some() {
                    continue;
                }
                reached_by[fee] = Some(step);
                if self.uncovered[fee] > Cents::ZERO {
                    let back = |&(_, step): &(usize, Step)| {
                        step.instead_of.and_then(|fee| Some((fee, reached_by[fee]?)))
                    };
                    return Some(std::iter::successors(Some((fee, step)), back).collect());
                }
                for (&payer, &share) in &self.shares[fee] {
                    if share > Cents::ZERO && !std::mem::replace(&mut queued[payer], true) {
                        queue.push_back(Step { payer, instead_of: Some(fee) });
                    }
                }
            }
        }
        None
    }

    fn push_along(&mut self, path: &[(usize, Step)], limit: Cents) -> Cents {
        let end = path[0].0;
        let movable =
            path.iter().filter_map(|(_, step)| Some(self.shares[step.instead_of?][&step.payer]));
        let amount = movable.fold(limit.min(self.uncovered[end]), Cents::min);
        self.uncovered[end] -= amount;
        for &(fee, step) in path {
            *self.shares[fee].entry(step.payer).or_default() += amount;
            if let Some(former) = step.instead_of {
                *self.shares[former].entry(step.payer).or_default() -= amount;
            }
        }
        amount
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const FEE_TYPES: [&str; 3] = ["seats", "support", "usage"];

    /// Tries every way of giving each single minor unit to a wallet or to none.
    fn best_by_brute_force(
        units: &[usize],
        wallets: &[(i64, Option<Vec<usize>>)],
        paid: &mut Vec<i64>,
    ) -> Vec<i64> {
        let Some((fee, rest)) = units.split_first() else { return paid.clone() };
        let mut best = best_by_brute_force(rest, wallets, paid);
        for (index, (available, applies_to)) in wallets.iter().enumerate() {
            if paid[index] < *available && applies_to.as_ref().is_none_or(|fees| fees.contains(fee))
            {
                paid[index] += 1;
                best = best.max(best_by_brute_force(rest, wallets, paid));
                paid[index] -= 1;
            }
        }
        best
    }

    fn allocated(lines: &[(usize, i64)], wallets: &[(i64, Option<Vec<usize>>)]) -> Vec<i64> {
        let cents = |amount| Cents::new(amount).unwrap();
        let lines: Vec<_> = lines
            .iter()
            .map(|&(fee, amount)| InvoiceLine {
                fee_type: FEE_TYPES[fee].into(),
                amount_cents: cents(amount),
            })
            .collect();
        let names = |fees: &Vec<usize>| {
            fees.iter().map(|&fee| FEE_TYPES[fee].to_owned()).collect::<Vec<_>>()
        };
        let limits: Vec<_> = wallets.iter().map(|(_, fees)| fees.as_ref().map(names)).collect();
        let payers: Vec<_> = wallets
            .iter()
            .zip(&limits)
            .map(|((available, _), limit)| Payer {
                available: cents(*available),
                applies_to: limit.as_deref(),
            })
            .collect();
        let total = lines.iter().map(|line| line.amount_cents).sum();
        allocate(total, &lines, &payers).into_iter().map(Cents::get).collect()
    }

    proptest! {
        #![proptest_config(Config {
            cases: 1000,
            rng_seed: RngSeed::Fixed(4),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn matches_brute_force_in_any_order_of_lines(
            mut lines in vec((0..3_usize, 0..3_i64), 1..5),
            wallets in vec((0..5_i64, proptest::option::weighted(0.8, vec(0..3_usize, 1..3))), 1..5),
        ) {
            let units: Vec<_> = lines.iter().flat_map(|&(fee, amount)| (0..amount).map(move |_| fee)).collect();
            let best = best_by_brute_force(&units, &wallets, &mut vec![0; wallets.len()]);
            prop_assert_eq!(&allocated(&lines, &wallets), &best);
            lines.reverse();
            prop_assert_eq!(&allocated(&lines, &wallets), &best);
        }
    }

    #[test]
    fn a_discount_never_lets_wallets_pay_more_than_the_total() {
        let wallets = [(100, Some(vec![2])), (100, None)];
        assert_eq!(allocated(&[(2, 50), (0, 30), (1, -40)], &wallets), [40, 0]);
        assert_eq!(allocated(&[(2, 50), (0, 30), (2, -40)], &wallets), [10, 30]);
    }
}
