//! The model. It counts in whole numbers, keeps no ledger, and lets time act on the dot, where the
//! product uses decimals and catches up lazily.

/// Value is counted in 10^-14 of a minor unit.
pub const CENT: i128 = 10_i128.pow(14);
pub const NEVER: Hours = Hours::MAX;

/// Since the world's start.
pub type Hours = i64;
/// Value, and the index of the grant that it came from.
pub type Portions = Vec<(usize, i128)>;

#[derive(Clone, Debug)]
pub struct Grant {
    pub remaining: i128,
    pub priority: u8,
    pub expiry: Hours,
    pub voided: bool,
    pub may_roll_over: bool,
    /// The start of its period, if it has one.
    pub start: Option<Hours>,
    pub added: Hours,
    /// The index of the grant that it rolled over from.
    pub origin: Option<usize>,
    pub rolled_over: i128,
}

/// The instant as of which an invoice is settled, in half hours, so that it can fall just short
/// of a whole one.
#[derive(Clone, Copy)]
struct AsOf {
    half_hours: Hours,
    keeps_to_period: bool,
}

impl AsOf {
    fn is_before(self, time: Hours) -> bool {
        self.half_hours < time.saturating_mul(2)
    }
}

#[derive(Debug)]
pub struct Hold {
    pub id: String,
    pub portions: Portions,
    pub expiry: Hours,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub every: Hours,
    pub next: Hours,
    pub value: i128,
    pub is_target: bool,
    pub expires: bool,
    pub rollover_max: i128,
}

#[derive(Debug)]
pub struct Wallet {
    pub customer: String,
    pub code: String,
    pub currency: &'static str,
    /// The value of a millionth of a credit.
    pub micro_credit: i128,
    pub priority: u8,
    pub expiry: Hours,
    pub applies_to: Option<&'static str>,
    pub frozen: bool,
    pub terminated: bool,
    pub consumed: i128,
    pub grants: Vec<Grant>,
    pub holds: Vec<Hold>,
    pub rule: Option<Rule>,
    /// Debits that can be reversed: each transaction's id, and what is left of its portions.
    pub debits: Vec<(String, Portions)>,
}

impl Wallet {
    pub fn name(&self) -> String {
        format!("{}/{}", self.customer, self.code)
    }

    pub fn is_alive(&self, now: Hours) -> bool {
        !self.terminated && now < self.expiry
    }

    pub fn is_usable(&self, now: Hours) -> bool {
        self.is_alive(now) && !self.frozen
    }

    /// In draw order, the grants whose expiry `counts`.
    fn grants_where(&self, counts: impl Fn(Hours) -> bool) -> Vec<usize> {
        let counts = |grant: &Grant| {
            !self.terminated && !grant.voided && counts(grant.expiry.min(self.expiry))
        };
        let mut indexes: Vec<_> =
            (0..self.grants.len()).filter(|&index| counts(&self.grants[index])).collect();
        indexes.sort_by_key(|&index| (self.grants[index].priority, self.grants[index].expiry));
        indexes
    }

    pub fn balance(&self, now: Hours) -> i128 {
        let live = self.grants_where(|expiry| now < expiry);
        live.into_iter().map(|index| self.grants[index].remaining).sum()
    }

    pub fn add(&mut self, remaining: i128, priority: u8, expiry: Hours, now: Hours) -> &mut Grant {
        self.grants.push_mut(Grant {
            remaining,
            priority,
            expiry,
            voided: false,
            may_roll_over: false,
            start: None,
            added: now,
            origin: None,
            rolled_over: 0,
        })
    }

    /// A grant and its rollovers, in the order in which they give their credit up.
    fn family(&self, index: usize) -> Vec<usize> {
        let rollovers =
            (0..self.grants.len()).filter(|&other| self.grants[other].origin == Some(index));
        [index].into_iter().chain(rollovers).collect()
    }

    fn offer(&self, indexes: &[usize]) -> i128 {
        let members = indexes.iter().flat_map(|&index| self.family(index));
        members.map(|member| self.grants[member].remaining).sum()
    }

    fn take_from(&mut self, indexes: &[usize], mut value: i128) -> Portions {
        let mut portions = Portions::new();
        for &index in indexes {
            let before = value;
            for member in self.family(index) {
                let taken = self.grants[member].remaining.min(value);
                self.grants[member].remaining -= taken;
                self.grants[index].rolled_over -= if member == index { 0 } else { taken };
                value -= taken;
            }
            portions.extend((value < before).then_some((index, before - value)));
        }
        portions
    }

    /// All or nothing.
    pub fn take(&mut self, value: i128, now: Hours) -> Option<Portions> {
        let live = self.grants_where(|expiry| now < expiry);
        (value <= self.balance(now)).then(|| self.take_from(&live, value))
    }

    /// The grants that would have paid on time, and then those that have come since. Periods are
    /// judged as of `period`, and credit as of `as_of`.
    fn invoice_grants(&self, period: AsOf, as_of: AsOf, now: Hours) -> [Vec<usize>; 2] {
        let mut indexes = self.grants_where(|expiry| as_of.is_before(expiry));
        indexes.retain(|&index| {
            let grant = &self.grants[index];
            let is_later_period = grant.start.is_some_and(|start| period.is_before(start));
            !(is_later_period && (as_of.keeps_to_period || grant.origin.is_some()))
        });
        let (later, own) = indexes.into_iter().partition(|&index| {
            let grant = &self.grants[index];
            let is_live = now < grant.expiry.min(self.expiry);
            as_of.keeps_to_period
                && is_live
                && grant.start.is_none()
                && as_of.is_before(grant.added)
        });
        [own, later]
    }

    pub fn roll_over(&mut self, index: usize, now: Hours) {
        let (grant, Some(rule)) = (&mut self.grants[index], &self.rule) else { return };
        let value = grant.remaining.min(rule.rollover_max - grant.rolled_over);
        if grant.may_roll_over && !grant.voided && value > 0 {
            grant.remaining -= value;
            grant.rolled_over += value;
            let (start, end) = (grant.expiry, grant.expiry + rule.every);
            let rollover = self.add(value, 5, end, now);
            (rollover.start, rollover.origin) = (Some(start), Some(index));
        }
    }

    pub fn put_back(&mut self, portions: &[(usize, i128)]) {
        for &(index, value) in portions {
            self.grants[index].remaining += value;
        }
    }

    pub fn terminate(&mut self) {
        self.terminated = true;
        self.holds.clear();
    }

    /// Lives through one hour's instant: rollovers, then holds that end, then a period's start.
    pub fn tick(&mut self, now: Hours) {
        for index in 0..self.grants.len() {
            if self.grants[index].expiry == now {
                self.roll_over(index, now);
            }
        }
        let has_ended = self.expiry <= now;
        for hold in
            self.holds.extract_if(.., |hold| hold.expiry <= now || has_ended).collect::<Vec<_>>()
        {
            self.put_back(&hold.portions);
        }
        self.start_periods(now);
    }

    /// There are several after a freeze.
    pub fn start_periods(&mut self, now: Hours) {
        while let Some(rule) =
            self.rule.clone().filter(|rule| rule.next <= now && self.is_usable(now))
        {
            let held = self.holds.iter().flat_map(|hold| &hold.portions);
            let held = held.filter(|&&(grant, _)| {
                now < self.grants[grant].expiry && !self.grants[grant].voided
            });
            let owned = self.balance(now) + held.map(|(_, value)| value).sum::<i128>();
            let value = if rule.is_target { (rule.value - owned).max(0) } else { rule.value };
            let end = rule.next + rule.every;
            let (priority, expiry) =
                (if rule.every == 24 { 0 } else { 10 }, if rule.expires { end } else { NEVER });
            let grant = self.add(value, priority, expiry, now);
            (grant.may_roll_over, grant.start) = (rule.expires, Some(rule.next));
            self.rule = Some(Rule { next: end, ..rule });
            if expiry <= now {
                self.roll_over(self.grants.len() - 1, now);
            }
        }
    }
}

#[derive(Debug)]
pub struct Invoice {
    pub number: String,
    pub customer: String,
    pub currency: &'static str,
    pub total: i128,
    pub issued: Hours,
    pub period_end: Option<Hours>,
    pub arrived: Hours,
    pub lines: Vec<(&'static str, i128)>,
    pub is_draft: bool,
    pub voided: bool,
    /// The payments, write-offs and credit notes that stand.
    pub covers: Vec<Cover>,
    /// The index of each wallet that paid, with its portions.
    pub draws: Vec<(usize, Portions)>,
    /// What is left of those after returns, as wallet, grant, value and the hour of the draw.
    pub unreturned: Vec<(usize, usize, i128, Hours)>,
}

#[derive(Debug)]
pub struct Cover {
    /// Only for those that the model may reverse.
    pub reference: Option<String>,
    pub cents: i128,
    pub is_payment: bool,
}

impl Invoice {
    pub fn due(&self) -> i128 {
        let prepaid: i128 = self.draws.iter().map(|(_, portions)| total_of(portions)).sum();
        if self.voided {
            0
        } else {
            self.total - prepaid / CENT - self.covers.iter().map(|cover| cover.cents).sum::<i128>()
        }
    }
}

pub fn total_of(portions: &[(usize, i128)]) -> i128 {
    portions.iter().map(|(_, value)| value).sum()
}

#[derive(Debug, Default)]
pub struct Books {
    pub now: Hours,
    pub grace: Hours,
    pub wallets: Vec<Wallet>,
    pub invoices: Vec<Invoice>,
}

impl Books {
    pub fn advance(&mut self, hours: Hours) {
        for _ in 0..hours {
            self.now += 1;
            self.wallets.iter_mut().for_each(|wallet| wallet.tick(self.now));
        }
    }

    /// Gives back up to `value` of what wallets paid, last drawn first.
    pub fn give_back(&mut self, invoice: usize, mut value: i128) {
        let mut returned = Vec::new();
        for (wallet, grant, drawn, at) in self.invoices[invoice].unreturned.iter_mut().rev() {
            let part = value.min(*drawn);
            (value, *drawn) = (value - part, *drawn - part);
            returned.extend((part > 0).then_some((*wallet, *grant, part, *at)));
        }
        for &(wallet, grant, part, _) in &returned {
            self.wallets[wallet].put_back(&[(grant, part)]);
            self.wallets[wallet].consumed -= part;
        }
        for (wallet, grant, _, drawn_at) in returned.into_iter().rev() {
            let expiry = self.wallets[wallet].grants[grant].expiry;
            if expiry <= drawn_at || self.is_in_grace(expiry) {
                self.wallets[wallet].roll_over(grant, self.now);
            }
        }
    }

    pub fn is_in_grace(&self, expiry: Hours) -> bool {
        (self.now - self.grace + 1..=self.now).contains(&expiry)
    }

    /// The wallet that takes credit for an invoice's customer, if it has one that is active.
    pub fn default_wallet(&mut self, invoice: usize) -> Option<&mut Wallet> {
        let invoice = &self.invoices[invoice];
        let candidates = self.wallets.iter_mut().filter(|wallet| {
            (&wallet.customer, wallet.currency) == (&invoice.customer, invoice.currency)
                && (wallet.terminated, wallet.expiry, wallet.applies_to) == (false, NEVER, None)
        });
        candidates.min_by_key(|wallet| wallet.priority).filter(|wallet| !wallet.frozen)
    }

    pub fn settle(&mut self) {
        let mut order: Vec<_> =
            (0..self.invoices.len()).filter(|&index| self.invoices[index].is_draft).collect();
        order.sort_by_key(|&index| self.invoices[index].issued);
        for index in order {
            self.settle_one(index);
        }
    }

    /// Wallets pay what is due, whether or not they have been asked before.
    pub fn settle_one(&mut self, index: usize) {
        let (invoice, now, grace) = (&mut self.invoices[index], self.now, self.grace);
        let as_of = match invoice.period_end {
            None => AsOf { half_hours: 2 * now, keeps_to_period: false },
            Some(end) if invoice.arrived < end + grace => {
                AsOf { half_hours: (2 * end - 1).min(2 * now), keeps_to_period: true }
            }
            Some(_) => AsOf {
                half_hours: 2 * (if invoice.is_draft { invoice.arrived } else { now } - grace),
                keeps_to_period: false,
            },
        };
        let credit_as_of = match invoice.is_draft {
            true => as_of,
            false => AsOf { half_hours: as_of.half_hours.max(2 * (now - grace)), ..as_of },
        };
        let paid_before = |(wallet, portions): &(usize, Portions)| {
            (total_of(portions) / CENT, self.wallets[*wallet].applies_to)
        };
        let mut offers: Vec<_> = invoice.draws.iter().map(paid_before).collect();
        let mut payers: Vec<_> = self
            .wallets
            .iter_mut()
            .enumerate()
            .filter(|(_, wallet)| {
                wallet.customer == invoice.customer
                    && wallet.currency == invoice.currency
                    && !wallet.frozen
            })
            .collect();
        payers.sort_by_key(|(_, wallet)| wallet.priority);

        let (mut cents, mut due) = (vec![0; payers.len()], invoice.due());
        for tier in [0, 1] {
            for ((_, wallet), cents) in payers.iter().zip(&mut cents) {
                let [own, later] =
                    wallet.invoice_grants(as_of, credit_as_of, now).map(|tier| wallet.offer(&tier));
                let offer = [own / CENT, (own + later) / CENT - own / CENT][tier];
                let without = most_payable(&offers, invoice);
                offers.extend((offer > 0).then_some((offer, wallet.applies_to)));
                let paid = (most_payable(&offers, invoice) - without).min(due);
                (*cents, due) = (*cents + paid, due - paid);
            }
        }
        for ((number, wallet), cents) in
            payers.into_iter().zip(cents).filter(|(_, cents)| *cents > 0)
        {
            wallet.consumed += cents * CENT;
            let grants = wallet.invoice_grants(as_of, credit_as_of, now).concat();
            let portions = wallet.take_from(&grants, cents * CENT);
            invoice
                .unreturned
                .extend(portions.iter().map(|&(grant, value)| (number, grant, value, now)));
            invoice.draws.push((number, portions));
        }
        invoice.is_draft = false;
    }
}

/// The most that these wallets can pay together, as the smallest cut: for some of them, all the
/// lines that they may pay, and for the others, all that they have.
fn most_payable(offers: &[(i128, Option<&str>)], invoice: &Invoice) -> i128 {
    let cut = |chosen: u32| {
        let (inside, outside): (Vec<_>, Vec<_>) =
            offers.iter().enumerate().partition(|(index, _)| chosen & (1 << index) != 0);
        let reachable = match inside.iter().any(|(_, (_, limit))| limit.is_none()) {
            true => invoice.total,
            false => invoice
                .lines
                .iter()
                .filter(|(fee, _)| inside.iter().any(|(_, (_, limit))| *limit == Some(fee)))
                .map(|(_, cents)| cents)
                .sum(),
        };
        reachable + outside.iter().map(|(_, (cents, _))| cents).sum::<i128>()
    };
    (0..1 << offers.len()).map(cut).min().unwrap()
}
