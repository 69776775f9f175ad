//! What a file leaves open, with the flags that would decide it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::options::flag;
use crate::types::error::{Error, Result};

const MAX_SHOWN: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Question {
    pub problem: String,
    /// Flags, and when they are the right ones.
    pub answers: Vec<(String, String)>,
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
        self.answer(column_flag(field, heading), when)
    }

    pub(super) fn ignore(self, heading: &str, when: impl Into<String>) -> Self {
        self.answer(flag("ignore-column", heading), when)
    }

    pub(super) fn only(self, heading: &str, values: &[&str], when: impl Into<String>) -> Self {
        self.answer(only_flag(heading, values), when)
    }
}

pub(super) fn column_flag(field: &str, heading: &str) -> String {
    flag("column", &format!("{field}={heading}"))
}

pub(super) fn only_flag(heading: &str, values: &[&str]) -> String {
    let values: Vec<_> = values.iter().map(|value| value.replace(',', "\\,")).collect();
    flag("only", &format!("{heading}={}", values.join(",")))
}

/// Why a file was refused, in parts that a page can offer as choices.
#[derive(Clone, Debug, Serialize, Deserialize, thiserror::Error)]
pub(crate) struct Questions {
    pub summary: String,
    pub questions: Vec<Question>,
}

/// Each set of flags has a line to itself, for pasting.
impl fmt::Display for Questions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        for Question { problem, answers } in self.questions.iter().take(MAX_SHOWN) {
            write!(f, "\n\n{problem}")?;
            for (flags, when) in answers {
                write!(f, "\n  {when}:\n    {flags}")?;
            }
        }
        match self.questions.len().saturating_sub(MAX_SHOWN) {
            0 => Ok(()),
            more => write!(f, "\n\n… and {more} more"),
        }
    }
}

/// Refuses the file if there is any question.
pub(super) fn require_none(summary: &str, questions: &[Question]) -> Result<()> {
    if questions.is_empty() {
        return Ok(());
    }
    Err(Error::Other(Questions { summary: summary.into(), questions: questions.to_vec() }.into()))
}
