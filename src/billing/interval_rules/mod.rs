//! Interval rules, which top a wallet up each period: storing, ending and showing them.
//!
//! The ledger starts their periods whenever books are opened. It grants the free ones, and leaves
//! the paid ones waiting for `top_ups` to buy.

mod job;
mod operations;
mod records;
mod view;
mod zones;

pub(crate) use job::{customers_with_paid_periods, grant_due};
pub(crate) use operations::EndIntervalRule;
pub(crate) use records::IntervalRuleRecord;
pub(crate) use view::{IntervalRuleView, rules_of};
