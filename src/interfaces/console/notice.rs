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
    Discarded,
    MovedOn,
    Stale,
    Done,
    DoneOnce,
    RefundPending,
    TopUpsResumed,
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
            Self::Discarded => "The file was deleted. Nothing of it had been stored.",
            Self::MovedOn => {
                "That step had been taken already, or the upload had changed. Nothing more was \
                 done, and this is where it stands."
            }
            Self::Stale => {
                "That preview was too old to confirm, so nothing was done. Here is a new one."
            }
            Self::Done => "Done, and recorded under Activity.",
            Self::DoneOnce => "Done. The confirmation came twice, and counted once.",
            Self::RefundPending => {
                "The credit is taken back, and Stripe has yet to pay the refund. It will go on, so \
                 do not make it by hand."
            }
            Self::TopUpsResumed => "The customer's automatic top-ups have resumed.",
        }
    }

    pub(crate) fn tone(self) -> &'static str {
        if matches!(self, Self::MovedOn | Self::Stale | Self::RefundPending) {
            "warn"
        } else {
            "good"
        }
    }

    /// Sends the browser to `path`, so that a reload does not act again.
    pub(crate) fn at(self, path: &str) -> Redirect {
        Redirect::to(&links::with(path, NOTICE, self))
    }
}
