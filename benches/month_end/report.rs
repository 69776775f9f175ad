//! Prints figures as they are measured.

use std::str::FromStr;

/// How often each part is measured, each time straight beside its reference.
pub fn rounds() -> usize {
    from_environment("BENCH_ROUNDS", 3)
}

pub fn from_environment<T: FromStr>(name: &str, default: T) -> T {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

pub fn heading(title: &str) {
    println!("\n{title}");
}

pub fn line(label: &str, figures: impl std::fmt::Display) {
    println!("  {label:<38}{figures}");
}

pub fn percentile(samples: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples[samples.len() * percent / 100]
}

pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    percentile(samples, 50)
}

/// The median of the rounds' ratios to a reference, and their range.
pub fn ratio(label: &str, ratios: impl IntoIterator<Item = f64>, reference: &str) {
    line(label, format!("{} x {reference}", spread(ratios)));
}

/// A median, with the least and the greatest.
pub fn spread(samples: impl IntoIterator<Item = f64>) -> String {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    let (least, greatest) = (samples[0], samples[samples.len() - 1]);
    format!("{:.2} ({least:.2} to {greatest:.2})", median(samples))
}
