//! How people and spreadsheets write numbers, dates, currencies and lists. No I/O here.

pub(crate) mod currency;
pub(crate) mod date;
mod date_parts;
pub(crate) mod number;
pub(crate) mod words;

#[cfg(test)]
mod fuzz;

/// A cell's text for a message: quoted, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Which of two conventions the values of a column have shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Evidence<T> {
    #[default]
    None,
    Only(T),
    Both,
}

impl<T: PartialEq> Evidence<T> {
    pub(crate) fn add(&mut self, shown: T) {
        match self {
            Self::None => *self = Self::Only(shown),
            Self::Only(known) if *known != shown => *self = Self::Both,
            _ => {}
        }
    }
}
