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
}

#[derive(Debug)]
pub struct Listed<T> {
    pub items: Vec<T>,
    /// Over all pages.
    pub total: i64,
}
