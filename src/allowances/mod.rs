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

pub use catch_up::{open, open_counting, open_for_deposits, open_wallets};
pub use job::{due_customers, grant_due};
pub use operations::EndIntervalRule;
pub use purchases::{PaidPeriod, PaidPeriods, activate};
pub use records::IntervalRuleRecord;
pub use rule::{Allowance, CatchUp, Funding};
pub use rules::end_rules;
pub use view::{IntervalRuleView, rules_of};
