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

    pub fn balance_where(&self, counts: impl Fn(Hours) -> bool) -> i128 {
        self.grants_where(counts).into_iter().map(|index| self.grants[index].remaining).sum()
    }

    pub fn balance(&self, now: Hours) -> i128 {
        self.balance_where(|expiry| now < expiry)
    }

    pub fn add(&mut self, remaining: i128, priority: u8, expiry: Hours) -> &mut Grant {
        self.grants.push_mut(Grant {
            remaining,
            priority,
            expiry,
            voided: false,
            may_roll_over: false,
        })
    }

    pub fn take_where(&mut self, mut value: i128, counts: impl Fn(Hours) -> bool) -> Portions {
        let take = |index: usize| {
            let taken = self.grants[index].remaining.min(value);
            value -= taken;
            (index, taken)
        };
        let portions: Portions = self
            .grants_where(counts)
            .into_iter()
            .map(take)
            .filter(|&(_, taken)| taken > 0)
            .collect();
        for &(index, taken) in &portions {
            self.grants[index].remaining -= taken;
        }
        portions
    }

    /// All or nothing.
    pub fn take(&mut self, value: i128, now: Hours) -> Option<Portions> {
        (value <= self.balance(now)).then(|| self.take_where(value, |expiry| now < expiry))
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
    pub fn tick(&mut self, now: Hours, grace: Hours) {
        for index in 0..self.grants.len() {
            let grant = self.grants[index].clone();
            if let Some(rule) = self
                .rule
                .clone()
                .filter(|_| grant.may_roll_over && !grant.voided && grant.expiry + grace <= now)
            {
                self.grants[index].may_roll_over = false;
                self.add(grant.remaining.min(rule.rollover_max), 5, grant.expiry + rule.every);
            }
        }
        for hold in self.holds.extract_if(.., |hold| hold.expiry <= now).collect::<Vec<_>>() {
            self.put_back(&hold.portions);
        }
        if let Some(rule) = self.rule.clone().filter(|rule| rule.next <= now && self.is_usable(now))
        {
            let value =
                if rule.is_target { (rule.value - self.balance(now)).max(0) } else { rule.value };
            let end = rule.next + rule.every;
            let (priority, expiry) =
                (if rule.every == 24 { 0 } else { 10 }, if rule.expires { end } else { NEVER });
            self.add(value, priority, expiry).may_roll_over = rule.expires;
            self.rule = Some(Rule { next: end, ..rule });
            // Again, for periods that were missed while frozen.
            self.tick(now, grace);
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
    pub lines: Vec<(&'static str, i128)>,
    pub is_draft: bool,
    pub voided: bool,
    pub paid_by_hand: i128,
    /// The index of each wallet that paid, with its portions.
    pub draws: Vec<(usize, Portions)>,
}

impl Invoice {
    pub fn due(&self) -> i128 {
        let prepaid: i128 = self.draws.iter().map(|(_, portions)| total_of(portions)).sum();
        if self.voided { 0 } else { self.total - prepaid / CENT - self.paid_by_hand }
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
            self.wallets.iter_mut().for_each(|wallet| wallet.tick(self.now, self.grace));
        }
    }

    pub fn settle(&mut self) {
        let mut order: Vec<_> =
            (0..self.invoices.len()).filter(|&index| self.invoices[index].is_draft).collect();
        order.sort_by_key(|&index| self.invoices[index].issued);
        for index in order {
            self.settle_one(index);
        }
    }

    fn settle_one(&mut self, index: usize) {
        let (invoice, now, grace) = (&mut self.invoices[index], self.now, self.grace);
        let period_end = invoice.period_end;
        let counts = |expiry: Hours| {
            now < expiry || (now < expiry + grace && period_end.is_some_and(|end| end <= expiry))
        };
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

        let mut offers = Vec::new();
        for (number, wallet) in payers {
            let without = most_payable(&offers, invoice);
            offers.push((wallet.balance_where(counts) / CENT, wallet.applies_to));
            let value = (most_payable(&offers, invoice) - without) * CENT;
            if value > 0 {
                wallet.consumed += value;
                invoice.draws.push((number, wallet.take_where(value, counts)));
            }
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
