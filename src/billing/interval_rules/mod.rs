//! Interval rules, which top a wallet up each period: storing, ending and showing them.
//!
//! The ledger grants their free periods whenever books are opened. Paid periods are listed here,
//! and bought by `top_ups`.

mod job;
mod operations;
mod purchases;
mod records;
mod view;

pub(crate) use job::{due_customers, grant_due};
pub(crate) use operations::EndIntervalRule;
pub(crate) use purchases::{PaidPeriod, PaidPeriods, activate};
pub(crate) use records::IntervalRuleRecord;
pub(crate) use view::{IntervalRuleView, rules_of};
