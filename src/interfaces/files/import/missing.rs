//! Refuses a file that lacks a required column, and offers the columns that could be meant.

use super::fields::{Field, Form, Need};
use super::mapping::{Column, Mapping};
use super::profile::Profile;
use super::question::{self, Question, column_flag};
use super::vocabulary::{Topic, VOCABULARY};
use crate::interfaces::files::parse::words::{self, quoted};
use crate::interfaces::files::read::SUBHEADING;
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
    let mut question = Question::new(format!("No column was taken for {}.", field.name));
    let likely = mapping.unread().filter(|column| may_hold(column, field));
    let about = |topic| mapping.unread().find(|it| it.topic == topic && it.profile.is_numeric());
    let tax = about(Topic::Tax).filter(|tax| !tax.is_rate() && field.name == "total");
    for column in likely.take(MAX_OFFERS) {
        let (name, read) = (quoted(&column.name), column_flag(field.name, &column.name));
        question = match tax.filter(|_| VOCABULARY.says(&words::split(&column.name), "net")) {
            Some(tax) => {
                let both = format!("{read} {}", column_flag("tax", &tax.name));
                let question =
                    question.answer(both, format!("If it is {name} plus {}", quoted(&tax.name)));
                question.answer(read, format!("If it is {name}, with no tax to add"))
            }
            None => question.answer(read, format!("If it is {name}")),
        };
    }
    let is_grouped = |first: &Column| {
        first.profile.has_gaps && first.profile.filled > 0 && first.heading.folded.is_empty()
    };
    if field.name == "customer_id" && mapping.columns.first().is_some_and(is_grouped) {
        question = question.column(field.name, SUBHEADING, "If rows are grouped under customers");
    }
    match field.name {
        "currency" => {
            let mut signs = mapping.columns.iter().map(|column| &*column.heading.sign);
            let code = signs.find(|sign| sign.len() == 3 && sign.is_ascii()).unwrap_or("USD");
            question.answer(format!("--currency {code}"), format!("If every row is in {code}"))
        }
        _ if question.answers.is_empty() => {
            question.column(field.name, "HEADING", "Name its column")
        }
        _ => question,
    }
}

fn may_hold(column: &Column, field: &Field) -> bool {
    use Topic::*;
    match (field.name, field.form) {
        ("currency", _) => column.topic == Currency,
        ("customer_id", _) => column.topic == Customer,
        (_, Form::Number) => {
            column.profile.is_numeric()
                && matches!(
                    column.topic,
                    Due | Gross | Net | Price | Unknown | Original | ForeignAmount
                )
        }
        _ => column.topic != Customer && VOCABULARY.says(&words::split(&column.name), "identifier"),
    }
}
