//! What the values of a column show about how it is written.

/// Which of two ways of writing the values of a column have shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Evidence<T> {
    #[default]
    None,
    Only(T),
    Both,
}

impl<T: PartialEq> Evidence<T> {
    pub(crate) fn extend(&mut self, shown: Option<T>) {
        if let Some(shown) = shown {
            self.add(shown);
        }
    }

    pub(crate) fn add(&mut self, shown: T) {
        match self {
            Self::None => *self = Self::Only(shown),
            Self::Only(known) if *known != shown => *self = Self::Both,
            _ => {}
        }
    }
}
