//! Makes sure that amounts are read in the right unit. These checks need no second reading.

use crate::interfaces::files::import::layout::Layout;
use crate::interfaces::files::import::mapping::{Column, Mapping, unit_in};
use crate::interfaces::files::import::options::Unit;
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::vocabulary::VOCABULARY;
use crate::interfaces::files::parse::words::{self, quoted};

/// Keys that only APIs have, whose amounts are nearly always in minor units.
const API_KEYS: [&str; 8] = [
    "livemode",
    "hosted_invoice_url",
    "billing_reason",
    "attempt_count",
    "auto_advance",
    "resource_version",
    "credits_applied",
    "amount_adjusted",
];

/// For a file whose unit the user has not given.
pub(super) fn doubt(mapping: &Mapping, layout: &Layout, title: &str) -> Option<Question> {
    let subject = mapping.schema.subject;
    let amount = mapping.any_column(&subject.amount_fields())?;
    let (name, title) = (quoted(&amount.name), words::split(title));
    // A single letter or `000` only counts in the amount's own heading.
    let words = title.into_iter().filter(|word| word.len() > 3).chain(words::split(&amount.name));
    let words: Vec<_> = words.collect();
    if VOCABULARY.says(&words, "scale") {
        let problem =
            format!("{name} may be in thousands or millions. Export the amounts in full.");
        let question = Question::new(problem);
        return Some(question.answer("--amounts major".into(), "If they are in full already"));
    }
    let is_all_whole = !amount.profile.looks_like_money && amount.profile.numbers > 0;
    let problem = match layout.amounts {
        _ if unit_in(&amount.name).is_some() => return None,
        Some(Unit::Minor) if amount.profile.looks_like_money => {
            format!(
                "The layout has minor units, but those under {name} are written like major ones."
            )
        }
        // A sheet made by hand could have the same everyday headings.
        Some(Unit::Minor)
            if mapping.is_recognized && !mapping.is_json && sign_of_an_api(mapping).is_none() =>
        {
            let layout = layout.name.as_deref().unwrap_or_default();
            format!(
                "The headings are those of {layout}, which has minor units, but the rows are not \
                 typical of it."
            )
        }
        _ if amount.unit.is_some() || !is_all_whole => return None,
        _ if VOCABULARY.says(&words, "minor") => {
            format!(
                "The amounts under {name} are all whole, and that heading or the title speaks of minor units."
            )
        }
        _ => {
            let sign = sign_of_an_api(mapping).or_else(|| named(mapping, "amount_remaining"));
            let sign = sign.filter(|it| subject.is_document() || it.name == "livemode");
            let sign = sign.or_else(|| mapping.unread().find(|it| it.profile.names_cents));
            let sign = quoted(&sign.or_else(|| weak_sign(mapping, amount))?.name);
            format!(
                "The amounts under {name} are all whole, and {sign} suggests an API's minor units."
            )
        }
    };
    Some(Question::about_unit(problem))
}

fn named<'a>(mapping: &'a Mapping, name: &str) -> Option<&'a Column> {
    mapping.columns.iter().find(|column| column.name == name && !mapping.has_own_headings())
}

fn is_key(column: &Column) -> bool {
    !column.name.contains(|c: char| c.is_uppercase() || c == ' ')
}

/// These only count where the amount's own heading is written as a program's key.
fn weak_sign<'a>(mapping: &'a Mapping, amount: &'a Column) -> Option<&'a Column> {
    if !is_key(amount) || mapping.has_own_headings() || !mapping.schema.subject.is_document() {
        return None;
    }
    let is_nested = ["_money.", "totals."].iter().any(|path| amount.name.contains(path));
    let has_api_number = named(mapping, "invoice_number").is_none();
    let customer = mapping
        .column("customer_id")
        .filter(|it| it.profile.has_stripe_customers && has_api_number);
    let code =
        named(mapping, "currency_code").filter(|_| has_api_number && amount.name == "amount_due");
    is_nested
        .then_some(amount)
        .or(customer)
        .or(code)
        .or_else(|| named(mapping, "collection_method"))
}

fn sign_of_an_api(mapping: &Mapping) -> Option<&Column> {
    let number =
        mapping.column(mapping.schema.subject.number_field()).map(|column| column.position);
    let has_keys = mapping.any_column(&mapping.schema.subject.amount_fields()).is_some_and(is_key);
    mapping.columns.iter().filter(|column| !column.is_ignored).find(|column| {
        let (name, profile) = (mapping.schema.unwrapped(&column.name), &column.profile);
        let is_time = ["created", "date", "_at", "At", "period"].iter().any(|it| name.contains(it));
        let is_id = number == Some(column.position) || column.heading.folded == "id";
        let is_a_hint = (profile.has_stripe_ids && is_id)
            || (profile.has_unix_times && is_time)
            || (has_keys && ["created", "sub_total"].contains(&name))
            || unit_in(name) == Some(Unit::Minor);
        API_KEYS.contains(&name) || (is_a_hint && !mapping.has_own_headings())
    })
}
