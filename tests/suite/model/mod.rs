//! Random workloads, held against a model that shares no code or method with the product.
//!
//! The seeds are fixed. `MODEL_SEEDS=100..200 cargo test model` tries others.

pub mod books;
mod corrections;
pub mod month_end;
mod operations;
pub mod population;
mod settlement;
mod timing;

use std::ops::Range;

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("MODEL_SEEDS") else { return usual };
    let (start, end) = range.split_once("..").expect("MODEL_SEEDS is a range such as 100..200");
    start.parse().unwrap()..end.parse().unwrap()
}
