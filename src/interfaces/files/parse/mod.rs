//! How people and spreadsheets write numbers, dates, currencies and lists. No I/O here.

pub(crate) mod currency;
pub(crate) mod date;
mod date_parts;
pub(crate) mod evidence;
pub(crate) mod number;
pub(crate) mod words;

#[cfg(test)]
mod fuzz;
