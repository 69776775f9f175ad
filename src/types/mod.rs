//! The values that every other layer speaks in: amounts, times, ids, text and errors.
//!
//! Nothing here does I/O. Start at [`money`], which defines the three units of an amount.

pub(crate) mod calendar;
pub(crate) mod error;
pub(crate) mod ids;
pub(crate) mod metadata;
pub(crate) mod money;
pub(crate) mod text;
