//! Lays out text for a terminal.

use comfy_table::{CellAlignment, Table, presets};

/// Users' text must not reach a terminal as escape sequences.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Aligned columns. A heading that starts with `>` sets its column flush right.
pub(crate) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    table_of(&headings, rows.into_iter().map(Vec::from))
}

/// As [`table`], when the columns depend on the data.
pub(crate) fn table_of(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = plain_table(rows);
    table.set_header(headings.iter().map(|heading| heading.trim_start_matches('>').to_uppercase()));
    for (column, heading) in table.column_iter_mut().zip(headings) {
        if heading.starts_with('>') {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    render(table)
}

/// A label and its value on each line.
pub(crate) fn fields<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    render(plain_table(rows.into_iter().map(|(label, value)| [label.into(), value])))
}

fn plain_table(rows: impl IntoIterator<Item = impl Into<comfy_table::Row>>) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    table
}

fn render(mut table: Table) -> String {
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt()
}
