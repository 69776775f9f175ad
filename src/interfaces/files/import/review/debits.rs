//! Makes sure that the credits which would be debited are what was used.

use super::findings::{Findings, cite};
use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::mapping::Column;
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::import::vocabulary::Topic;

pub(super) fn observe(row: &Row<'_>, unread: &[&Column], findings: &mut Findings) {
    let input = row.get("credits");
    let Some(read) = input.column.filter(|_| !row.mapping.is_chosen_by_user("credits")) else {
        return;
    };
    for &column in unread.iter().filter(|it| it.profile.is_numeric() && !it.profile.has_unix_times)
    {
        let may_lower =
            matches!(column.topic, Topic::Reduction | Topic::Cancellation | Topic::Discount);
        // Under a heading such as `Amount`, the number that was read has no better claim.
        let is_rival =
            matches!(column.topic, Topic::Quantity | Topic::Gross | Topic::Net | Topic::Unknown)
                && !amounts::is_said_in_credits(row.mapping);
        let differs = |number| may_lower || Some(number) != input.magnitude();
        let number = || row.at(column).magnitude().filter(|it| !it.is_zero() && differs(*it));
        if (may_lower || is_rival) && number().is_some() {
            findings.ask(column, || {
                let question = Question::new(format!("{}.", cite(row, &[read, column])));
                match may_lower {
                    true => {
                        question.column("deduct", &column.name, "If the second is to be taken off")
                    }
                    false => question.column(
                        "credits",
                        &column.name,
                        "If the second is the credits to debit",
                    ),
                }
                .column("credits", &read.name, "To debit the first as it is")
            });
        }
    }
}
