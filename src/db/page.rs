//! One page of a list.

#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub skip: i64,
    pub limit: i64,
}

impl Page {
    pub const fn first(limit: i64) -> Self {
        Self { skip: 0, limit }
    }

    /// This page of a list that is short enough to read whole.
    pub fn of<T>(self, all: Vec<T>) -> Listed<T> {
        let total = all.len() as i64;
        let items = all.into_iter().skip(self.skip as usize).take(self.limit as usize).collect();
        Listed { items, total }
    }
}

#[derive(Debug)]
pub struct Listed<T> {
    pub items: Vec<T>,
    /// Over all pages.
    pub total: i64,
}
