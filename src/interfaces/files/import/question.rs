//! What a file leaves open, with the flags that would decide it.

use std::fmt::Write;

use super::options::flag;
use crate::types::error::{Error, Result};

const MAX_SHOWN: usize = 8;

pub(super) struct Question {
    problem: String,
    /// Flags, and when they are the right ones.
    answers: Vec<(String, String)>,
}

impl Question {
    pub(super) fn new(problem: String) -> Self {
        Self { problem, answers: Vec::new() }
    }

    pub(super) fn about_unit(problem: String) -> Self {
        Self::new(problem)
            .answer("--amounts minor".into(), "If 16999 is 169.99")
            .answer("--amounts major".into(), "If 16999 is 16,999.00")
    }

    pub(super) fn answer(mut self, flags: String, when: impl Into<String>) -> Self {
        self.answers.push((flags, when.into()));
        self
    }

    pub(super) fn column(self, field: &str, heading: &str, when: impl Into<String>) -> Self {
        self.answer(flag("column", &format!("{field}={heading}")), when)
    }

    pub(super) fn ignore(self, heading: &str, when: impl Into<String>) -> Self {
        self.answer(flag("ignore-column", heading), when)
    }

    pub(super) fn only(self, heading: &str, values: &[&str], when: impl Into<String>) -> Self {
        let values: Vec<_> = values.iter().map(|value| value.replace(',', "\\,")).collect();
        self.answer(flag("only", &format!("{heading}={}", values.join(","))), when)
    }
}

/// Refuses the file if there is any question. Each set of flags has a line to itself, for pasting.
pub(super) fn require_none(summary: &str, questions: &[Question]) -> Result<()> {
    if questions.is_empty() {
        return Ok(());
    }
    let mut text = summary.to_owned();
    for Question { problem, answers } in questions.iter().take(MAX_SHOWN) {
        let _ = write!(text, "\n\n{problem}");
        for (flags, when) in answers {
            let _ = write!(text, "\n  {when}:\n    {flags}");
        }
    }
    if questions.len() > MAX_SHOWN {
        let _ = write!(text, "\n\n… and {} more", questions.len() - MAX_SHOWN);
    }
    Err(Error::Failed(text))
}
