//! Gives each row of a grouped report the subheading that it stands under, as one more column.

use super::row::{Cell, CellType, RawRow};

/// The heading of that column.
pub(crate) const SUBHEADING: &str = "subheading";
const MAX_DEPTH: usize = 8;

/// The groups that are open, outermost first, each with the column that its subheading is in.
#[derive(Default)]
pub(super) struct Subheadings(Vec<(usize, String)>);

impl Subheadings {
    /// A row with one text opens a group, and one such as `Total for Acme` closes it.
    pub(super) fn fill_in(&mut self, row: &mut RawRow, position: usize) {
        let mut filled = row.cells().enumerate().filter(|(_, cell)| !cell.is_empty());
        let lone = filled.next().filter(|_| filled.next().is_none());
        drop(filled);
        let closes = |(at, name): &(usize, String)| {
            let text = row.cell(*at).as_str();
            text.len() > name.len() && text.contains(name)
        };
        let start = row.text.len();
        if let Some((at, Cell::Text(name))) = lone {
            if self.0.len() == MAX_DEPTH {
                self.0.remove(0);
            }
            self.0.push((at, name.into()));
        } else if self.0.last().is_some_and(closes) {
            self.0.pop();
        } else if let Some((_, name)) = self.0.last() {
            row.text.push_str(name);
        }
        row.set(position, start, CellType::Text, CellType::Text);
    }
}
