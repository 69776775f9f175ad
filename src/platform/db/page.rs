//! One page of a list.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Page {
    pub skip: i64,
    pub limit: i64,
}

impl Page {
    pub(crate) const fn first(limit: i64) -> Self {
        Self { skip: 0, limit }
    }

    /// This page of a list that is short enough to read whole.
    pub(crate) fn of<T>(self, all: Vec<T>) -> Listed<T> {
        let total = all.len() as i64;
        let items = all.into_iter().skip(self.skip as usize).take(self.limit as usize).collect();
        Listed { items, total }
    }
}

#[derive(Debug)]
pub(crate) struct Listed<T> {
    pub items: Vec<T>,
    /// The number of items on all pages together.
    pub total: i64,
}
