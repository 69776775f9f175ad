//! Drawing, depositing and catching up, on a wallet that lives only in memory.

use chrono::TimeDelta;
use rust_decimal::Decimal;

use super::catch_up::catch_up;
use super::entry::PendingWrites;
use super::*;
use crate::billing::customers::Customer;
use crate::platform::runs::RunStats;
use crate::types::calendar::{DateTime, Interval};
use crate::types::ids::{GrantId, Id, InvoiceId, RuleId, WalletId};
use crate::types::money::{Currency, Denomination, Rate, Value};

fn day(number: i64) -> DateTime {
    DateTime::UNIX_EPOCH + TimeDelta::days(number)
}

fn cents(amount: i64) -> Value {
    Decimal::from(amount).into()
}

struct Fixture {
    wallet: Wallet,
    writes: PendingWrites,
    customer: Customer,
}

impl Fixture {
    fn new() -> Self {
        let wallet = Wallet {
            id: WalletId::generate(),
            customer_key: Default::default(),
            ordinal: 1,
            code: Some("main".into()),
            status: WalletStatus::Active,
            status_at_expiry: None,
            priority: 1,
            denomination: Denomination { currency: Currency::USD, rate: Rate::ONE },
            applies_to: None,
            expiration_at: None,
            metadata: None,
            low_balance: None,
            wake_at_or_below: None,
            head: Default::default(),
            grants: Default::default(),
            holds: Default::default(),
            rules: Vec::new(),
            waiting_periods: Vec::new(),
            changes: Default::default(),
        };
        let customer = serde_json::json!({
            "customer_id": "acme", "timezone": "UTC", "collection_method": "send_invoice",
            "created_at": day(0), "updated_at": day(0),
        });
        let writes = PendingWrites::new(day(0), TimeDelta::days(3), None);
        Self { wallet, writes, customer: serde_json::from_value(customer).unwrap() }
    }

    /// One credit a day from day 1, expiring with its day.
    fn with_daily_rule(edit: impl FnOnce(&mut IntervalRule)) -> Self {
        let mut fixture = Self::new();
        let mut rule = IntervalRule {
            id: RuleId::generate(),
            wallet_id: fixture.wallet.id,
            customer_key: Default::default(),
            code: "default".into(),
            interval: Interval::Daily,
            credits: "1".parse().ok(),
            target_credits: None,
            started_at: day(1),
            started_on: None,
            ends_at: None,
            funding: Funding::Free,
            catch_up: CatchUp::All,
            expires_with_period: true,
            rollover_max_credits: None,
            served_until: None,
            next_period_at: Some(day(1)),
            created_at: day(0),
            updated_at: day(0),
        };
        edit(&mut rule);
        fixture.wallet.rules.push(rule);
        fixture
    }

    fn writer(&mut self) -> WalletWriter<'_> {
        WalletWriter {
            wallet: &mut self.wallet,
            writes: &mut self.writes,
            customer: &self.customer,
        }
    }

    fn deposit(&mut self, amount: i64, kind: GrantKind, expiry_day: Option<i64>) -> GrantId {
        let grant = NewGrant::new(cents(amount), kind, GrantSource::Manual);
        let grant = NewGrant { expires_at: expiry_day.map(day), ..grant };
        self.writer().deposit(grant, Reason::Grant.into()).unwrap()
    }

    fn spend(&mut self, amount: i64) -> crate::types::error::Result<Vec<Portion>> {
        self.writer().draw(cents(amount), EntryType::Debit, Reason::UsageDeduction.into())
    }

    fn balance_on(&mut self, number: i64) -> Value {
        self.writes.now = day(number);
        catch_up(&mut self.writer(), Value::ZERO, &mut RunStats::default()).unwrap();
        let remaining = self.wallet.grants.values().map(|grant| grant.remaining).sum();
        assert_eq!(self.wallet.balance(), remaining);
        remaining
    }
}

#[test]
fn grants_are_drawn_by_priority_then_expiry_then_age() {
    let mut fixture = Fixture::new();
    let bought = fixture.deposit(10, GrantKind::Purchased, Some(1));
    let old = fixture.deposit(10, GrantKind::Promotional, None);
    let new = fixture.deposit(10, GrantKind::Promotional, None);
    let expiring = fixture.deposit(10, GrantKind::Promotional, Some(5));
    let expected = [(expiring, 10), (old, 10), (new, 10), (bought, 5)];
    let expected = expected.map(|(grant_id, value)| Portion { grant_id, value: cents(value) });
    assert_eq!(fixture.spend(35).unwrap(), expected);
    assert_eq!(
        (fixture.wallet.head.transaction_count, fixture.wallet.head.consumed),
        (5, cents(35))
    );
}

#[test]
fn a_draw_is_all_or_nothing() {
    let mut fixture = Fixture::new();
    fixture.deposit(100, GrantKind::Plan, None);
    assert!(fixture.spend(101).unwrap_err().to_string().contains("has 1 credits"));
    assert_eq!((fixture.wallet.balance(), fixture.wallet.head.sequence), (cents(100), 1));
}

#[test]
fn a_deposit_that_would_reach_the_limit_is_refused() {
    let mut fixture = Fixture::new();
    fixture.deposit(99_999_999_999_999, GrantKind::Plan, None);
    let grant = NewGrant::new(cents(1), GrantKind::Plan, GrantSource::Manual);
    assert!(fixture.writer().deposit(grant, Reason::Grant.into()).is_err());
    assert_eq!(fixture.wallet.grants.len(), 1);
}

#[test]
fn bought_credit_counts_once_and_only_when_it_is_paid_for() {
    let mut fixture = Fixture::new();
    let mut writer = fixture.writer();
    let grant = NewGrant::new(cents(50), GrantKind::Purchased, GrantSource::Manual);
    let id = writer.deposit_pending(grant).unwrap();
    assert_eq!(writer.balance(), Value::ZERO);
    let outcomes = [(); 2].map(|()| writer.activate(id, None).unwrap());
    assert_eq!(outcomes, [ActivationOutcome::Usable, ActivationOutcome::Repeated]);
    assert_eq!(writer.balance(), cents(50));
}

#[test]
fn credit_paid_for_after_its_wallet_expired_is_kept_from_late_invoices() {
    let mut fixture = Fixture::new();
    fixture.wallet.expiration_at = Some(day(2));
    let grant = NewGrant::new(cents(50), GrantKind::Purchased, GrantSource::Manual);
    let id = fixture.writer().deposit_pending(grant).unwrap();
    fixture.balance_on(3);
    assert_eq!(fixture.writer().activate(id, None).unwrap(), ActivationOutcome::Forfeited);
    let credit = fixture.wallet.invoice_credit(SettlementTime::on_time(day(2), day(3)));
    assert_eq!(credit.portions().count(), 0);
}

#[test]
fn catching_up_at_once_writes_as_many_entries_as_day_by_day() {
    let rolling =
        || Fixture::with_daily_rule(|rule| rule.rollover_max_credits = "0.4".parse().ok());
    let (mut at_once, mut daily) = (rolling(), rolling());
    assert_eq!(daily.balance_on(1), cents(100));
    (2..=9).for_each(|number| assert_eq!(daily.balance_on(number), cents(140)));
    assert_eq!(at_once.balance_on(9), cents(140));
    assert_eq!(at_once.wallet.head.sequence, daily.wallet.head.sequence);
}

#[test]
fn a_hold_rolls_over_only_if_it_ends_before_its_period() {
    for (ends, balance) in [(day(2) - TimeDelta::hours(1), 200), (day(2), 100)] {
        let mut fixture =
            Fixture::with_daily_rule(|rule| rule.rollover_max_credits = "5".parse().ok());
        fixture.balance_on(1);
        fixture.writer().hold(cents(100), ends).unwrap();
        assert_eq!(fixture.balance_on(2), cents(balance));
    }
}

#[test]
fn a_paid_target_waits_with_the_shortfall_of_its_own_start() {
    let mut fixture = Fixture::with_daily_rule(|rule| {
        (rule.funding, rule.target_credits) = (Funding::Paid, rule.credits.take());
    });
    fixture.deposit(80, GrantKind::Promotional, Some(2));
    fixture.balance_on(2);
    let waiting = fixture.wallet.waiting_periods(Funding::Paid);
    let values: Vec<_> = waiting.iter().map(|period| period.value_after(cents(5))).collect();
    assert_eq!(values, [Some(cents(15)), Some(cents(95))]);
}

#[test]
fn a_late_invoice_takes_what_was_forfeited_before_what_rolled_over() {
    let mut fixture =
        Fixture::with_daily_rule(|rule| rule.rollover_max_credits = "0.2".parse().ok());
    fixture.balance_on(2);
    let credit = fixture.wallet.invoice_credit(SettlementTime::on_time(day(2), day(2)));
    assert_eq!(Portion::total(&credit.own), cents(100));
    fixture.writer().pay_invoice(InvoiceId::generate(), &credit, cents(90)).unwrap();
    assert_eq!(fixture.balance_on(2), cents(110));
}
