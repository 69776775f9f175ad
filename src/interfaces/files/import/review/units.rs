//! Makes sure that amounts are read in the right unit. These checks need no second reading.

use super::findings::Findings;
use crate::interfaces::files::import::amounts::{CREDIT_AMOUNTS, INVOICE_AMOUNTS};
use crate::interfaces::files::import::fields::Subject;
use crate::interfaces::files::import::mapping::{Column, Mapping};
use crate::interfaces::files::import::options::{Options, Unit};
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::parse::words::{self, quoted};

/// Keys that only APIs have, whose amounts are nearly always in minor units.
const API_KEYS: [&str; 9] = [
    "livemode",
    "amount_remaining",
    "hosted_invoice_url",
    "billing_reason",
    "attempt_count",
    "auto_advance",
    "resource_version",
    "credits_applied",
    "amount_adjusted",
];

pub(super) fn check_file(
    mapping: &Mapping,
    title: &str,
    stated: Option<Unit>,
    options: &Options,
    findings: &mut Findings,
) {
    let is_invoices = mapping.schema.subject == Subject::Invoices;
    let amount = mapping.any_column(if is_invoices { &INVOICE_AMOUNTS } else { &CREDIT_AMOUNTS });
    let Some(amount) = amount.filter(|_| options.amounts.is_none()) else { return };
    let name = quoted(&amount.name);
    let title = words::split(title);
    let has = |words: &[&str]| title.iter().any(|word| words.contains(&&**word));
    let problem = if has(&["thousands", "millions", "teur", "keur", "kusd"]) {
        let problem =
            "The title says that amounts are in thousands or millions. Export them in full.";
        let question = Question::new(problem.into());
        return findings
            .ask_of_file(question.answer("--amounts major".into(), "If they are in full"));
    } else if stated == Some(Unit::Minor)
        && mapping.is_recognized
        && amount.profile.looks_like_money
    {
        format!("This layout has minor units, but the amounts under {name} have decimals.")
    } else if amount.unit.is_some()
        || amount.profile.looks_like_money
        || amount.profile.numbers == 0
    {
        return;
    } else if has(&["cents", "pence"]) {
        format!("The title speaks of minor units, and the amounts under {name} are all whole.")
    } else if let Some(sign) = is_invoices.then(|| sign_of_an_api(mapping)).flatten() {
        format!(
            "The amounts under {name} are all whole, and {} suggests an API's minor units.",
            quoted(&sign.name)
        )
    } else {
        return;
    };
    findings.ask_of_file(Question::about_unit(problem));
}

fn sign_of_an_api(mapping: &Mapping) -> Option<&Column> {
    let has_our_headings = mapping.has_own_headings();
    mapping.columns.iter().filter(|column| !column.is_ignored).find(|column| {
        let name = mapping.schema.unwrapped(&column.name);
        let is_time =
            ["created", "date", "_at", "At", "period"].iter().any(|part| name.contains(part));
        let is_id =
            mapping.column("invoice_number").is_some_and(|it| it.position == column.position)
                || name == "id";
        API_KEYS.contains(&name)
            || !has_our_headings
                && (column.profile.has_stripe_ids && is_id
                    || column.profile.has_unix_times && is_time
                    || ["created", "sub_total"].contains(&name)
                    || column.unit == Some(Unit::Minor))
    })
}
