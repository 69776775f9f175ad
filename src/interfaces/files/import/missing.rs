//! Refuses a file that lacks a required column, and offers the columns that could be meant.

use super::fields::{Field, Form, Need};
use super::mapping::{Column, Mapping};
use super::profile::Profile;
use super::question::{self, Question};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::types::error::{Error, Result};

pub(super) fn require_columns(mapping: &Mapping, profile: &Profile) -> Result<()> {
    let missing = mapping.schema.missing(|field| mapping.binding(field).is_some());
    // JSON without a sound record has no keys to judge.
    if missing.is_empty() || mapping.columns.is_empty() {
        return Ok(());
    }
    // A line that is not JSON can hide where the records start.
    if let Some(fault) = profile.first_fault.clone().filter(|_| mapping.is_json) {
        return Err(Error::Failed(fault));
    }
    let name = |field: &&Field| match (field.name, field.need) {
        ("currency", _) => "currency (or give --currency)".into(),
        (name, Need::Or([other, ..])) => format!("{name} or {other}"),
        (name, _) => name.to_owned(),
    };
    let names: Vec<_> = missing.iter().map(name).collect();
    let summary =
        format!("missing required column: {}; {}", names.join(", "), mapping.list_columns());
    let questions: Vec<_> = missing.iter().map(|field| ask_for(mapping, field)).collect();
    question::require_none(&summary, &questions)
}

/// Offers the columns that look as if they could hold a missing field.
fn ask_for(mapping: &Mapping, field: &Field) -> Question {
    const MAX_OFFERS: usize = 4;
    let is_likely = |column: &&Column| match (field.name, field.form) {
        ("currency", _) => column.topic == Topic::Currency,
        ("customer_id", _) => column.topic == Topic::Customer,
        (_, Form::Number) => {
            column.profile.is_numeric()
                && matches!(
                    column.topic,
                    Topic::Due
                        | Topic::Gross
                        | Topic::Unknown
                        | Topic::Original
                        | Topic::ForeignAmount
                )
        }
        _ => {
            column.topic != Topic::Customer
                && VOCABULARY.says(&words::split(&column.name), "identifier")
        }
    };
    let mut question = Question::new(format!("No column was taken for {}.", field.name));
    let likely: Vec<_> = mapping.unread().filter(is_likely).take(MAX_OFFERS).collect();
    for column in &likely {
        question =
            question.column(field.name, &column.name, format!("If it is {}", quoted(&column.name)));
    }
    match field.name {
        "currency" => {
            let mut signs = mapping.columns.iter().map(|column| &*column.heading.sign);
            let code = signs.find(|sign| sign.len() == 3 && sign.is_ascii()).unwrap_or("USD");
            question.answer(format!("--currency {code}"), format!("If every row is in {code}"))
        }
        _ if likely.is_empty() => question.column(field.name, "HEADING", "Name its column"),
        _ => question,
    }
}
