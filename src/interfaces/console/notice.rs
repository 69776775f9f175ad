//! The line at the top of a page that says what an action has just done.

use axum::response::Redirect;

use super::links;

/// The query parameter that carries it.
pub(crate) const NOTICE: &str = "done";

/// It travels in the address as a word, so that a link cannot put its own text on a page.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Notice {
    Queued,
    Retried,
    Cancelled,
    Paused,
    Resumed,
    PutBack,
    Replayed,
    Nothing,
}

impl Notice {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Queued => "The job was queued.",
            Self::Retried => "Queued again, with a fresh set of attempts.",
            Self::Cancelled => "Cancelled. A running job stops after its current batch.",
            Self::Paused => "Paused on every daemon. A job that is running will finish.",
            Self::Resumed => "Resumed on every daemon.",
            Self::PutBack => "Put back for the next settlement run.",
            Self::Replayed => "The endpoint is enabled, and its failed deliveries are due now.",
            Self::Nothing => "There was nothing left to retry.",
        }
    }

    /// Sends the browser to `path`, so that a reload does not act again.
    pub(crate) fn at(self, path: &str) -> Redirect {
        Redirect::to(&links::with(path, NOTICE, self))
    }
}
