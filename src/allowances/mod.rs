//! Interval rules: which periods are due, their free grants, and rollover.
//!
//! Everything that moves a wallet's money starts from [`open`], which first applies whatever the
//! passing of time has brought due. So no amount depends on when, or in what order, jobs ran.

mod catch_up;
mod job;
mod operations;
mod purchases;
mod records;
mod rule;
mod rules;
mod view;

pub(crate) use catch_up::{open, open_counting, open_for_deposits, open_wallets};
pub(crate) use job::{due_customers, grant_due};
pub(crate) use operations::EndIntervalRule;
pub(crate) use purchases::{PaidPeriod, PaidPeriods, activate};
pub(crate) use records::IntervalRuleRecord;
pub(crate) use rule::{Allowance, CatchUp, Funding};
pub(crate) use rules::end_rules;
pub(crate) use view::{IntervalRuleView, rules_of};
