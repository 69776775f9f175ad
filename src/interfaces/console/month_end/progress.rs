//! Where an upload stands.

use maud::{Markup, html};

use crate::billing::uploads::{Status, Upload};
use crate::interfaces::console::widgets::badge;

const STEPS: [&str; 4] = ["Upload an export", "Check the dry run", "Settle", "Results and journal"];

pub(super) fn steps(upload: Option<&Upload>) -> Markup {
    let current = match upload.map(|upload| upload.status) {
        None => 0,
        Some(Status::Checking | Status::Refused | Status::Ready) => 1,
        Some(Status::Settling | Status::Stopped) => 2,
        Some(_) => 3,
    };
    html! {
        ol.steps {
            @for (place, step) in STEPS.iter().enumerate() {
                li.done[place < current] aria-current=[(place == current).then_some("step")] { (step) }
            }
        }
    }
}

pub(super) fn status(upload: &Upload) -> Markup {
    badge(match upload.status {
        Status::Checking | Status::CheckingUndo => "checking",
        Status::Refused => "needs_answers",
        Status::Ready => "to_confirm",
        Status::Settling => "settling",
        Status::Undoing => "undoing",
        _ if upload.is_undone => "undone",
        Status::Stopped => "stopped",
        Status::Settled | Status::UndoReady => "settled",
    })
}
