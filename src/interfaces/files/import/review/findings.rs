//! Gathers the questions of a review.

use indexmap::IndexMap;

use crate::interfaces::files::import::mapping::Column;
use crate::interfaces::files::import::question::Question;
use crate::interfaces::files::import::row::Row;
use crate::interfaces::files::parse::words::quoted;

/// At most one question for each column, and one for the file as a whole.
#[derive(Default)]
pub(super) struct Findings(IndexMap<Option<usize>, Question>);

impl Findings {
    pub(super) fn ask(&mut self, column: &Column, question: impl FnOnce() -> Question) {
        self.0.entry(Some(column.position)).or_insert_with(question);
    }

    pub(super) fn ask_of_file(&mut self, question: Question) {
        self.0.entry(None).or_insert(question);
    }

    pub(super) fn into_questions(self) -> Vec<Question> {
        self.0.into_values().collect()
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
