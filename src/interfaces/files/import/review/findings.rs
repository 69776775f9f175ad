//! Gathers the questions of a review.

use indexmap::IndexMap;

use crate::interfaces::files::import::mapping::Column;
use crate::interfaces::files::import::question::{Question, require_none};
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::parse::words::quoted;
use crate::types::error::Result;

/// At most one question for each column, and one for the file as a whole.
#[derive(Default)]
pub(super) struct Findings {
    questions: IndexMap<Option<usize>, Question>,
    /// What was taken for granted, and is no reason to refuse the file.
    pub warnings: Vec<String>,
}

impl Findings {
    pub(super) fn ask(&mut self, column: &Column, question: impl FnOnce() -> Question) {
        self.questions.entry(Some(column.position)).or_insert_with(question);
    }

    pub(super) fn ask_of_file(&mut self, question: Question) {
        self.questions.entry(None).or_insert(question);
    }

    /// Refuses the file if there is any question, and otherwise gives the warnings.
    pub(super) fn conclude(self) -> Result<Vec<String>> {
        let questions: Vec<_> = self.questions.into_values().collect();
        require_none("the file can be read in ways that give different money", &questions)?;
        Ok(self.warnings)
    }
}

/// As in `Line 2 has "100.00" under "Amount" and "120.00" under "Gross"`.
pub(super) fn cite(row: &Row<'_>, columns: &[&Column]) -> String {
    let cell = |column: &&Column| {
        format!("{} under {}", quoted(row.raw.cell(column.position).as_str()), quoted(&column.name))
    };
    format!(
        "Line {} has {}",
        row.raw.line,
        columns.iter().map(cell).collect::<Vec<_>>().join(" and ")
    )
}

pub(super) fn ask_about_broken_cell(row: &Row<'_>, column: &Column, what: &str) -> Question {
    Question::new(format!("On line {}, {} holds {what}.", row.raw.line, quoted(&column.name)))
        .ignore(&column.name, "If it has no bearing on the money")
}
