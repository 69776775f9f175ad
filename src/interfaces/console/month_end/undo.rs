//! What undoing an upload does, as it is stored and shown.

use maud::{Markup, html};
use serde::{Deserialize, Serialize};

use crate::billing::imports::Undone;
use crate::interfaces::console::display;

const MAX_NAMED: usize = 20;

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct UndoReport {
    pub is_stored: bool,
    voided: i64,
    /// Amounts, in words.
    returned: String,
    forfeited: Option<String>,
    pub kept: i64,
    first_kept: Vec<String>,
}

impl From<Undone> for UndoReport {
    fn from(undone: Undone) -> Self {
        Self {
            is_stored: undone.stored,
            voided: undone.invoices_voided as i64,
            returned: undone.returned_cents.display(),
            forfeited: (!undone.forfeited_cents.is_zero())
                .then(|| undone.forfeited_cents.display()),
            kept: undone.invoices_kept.len() as i64,
            first_kept: undone.invoices_kept.into_iter().take(MAX_NAMED).collect(),
        }
    }
}

impl UndoReport {
    pub(super) fn summary(&self) -> String {
        format!("{} voided, {} returned", display::count(self.voided, "invoice"), self.returned)
    }

    pub(super) fn render(&self) -> Markup {
        let [voids, returns] =
            if self.is_stored { ["voided", "returned"] } else { ["voids", "returns"] };
        html! {
            p {
                "The undo " (voids) " " strong { (display::count(self.voided, "invoice")) } " and "
                (returns) " " strong { (self.returned) } " to wallets. "
                @if let Some(forfeited) = &self.forfeited {
                    "Another " strong { (forfeited) } " had paid them, but has expired or been taken "
                    "back since. "
                }
                "A corrected file can use the same invoice numbers."
            }
            @if self.kept > 0 {
                p {
                    "An invoice with a recorded payment cannot be voided, which leaves "
                    (display::number(self.kept)) ": " (self.first_kept.join(", "))
                    @if self.kept > MAX_NAMED as i64 { " and others" } "."
                }
            }
        }
    }
}
