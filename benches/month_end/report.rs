//! Prints figures as they are measured.

pub const ROUNDS: usize = 3;

pub fn heading(title: &str) {
    println!("\n{title}");
}

pub fn line(label: &str, figures: impl std::fmt::Display) {
    println!("  {label:<38}{figures}");
}

/// A speed, and its ratio to each of some others.
pub fn speed(label: &str, per_second: f64, against: &[(&str, f64)]) {
    let ratios: String = against
        .iter()
        .map(|(name, other)| format!("  {:.2} x {name}", per_second / other))
        .collect();
    line(label, format!("{per_second:>8.0}/s{ratios}"));
}

pub fn percentile(samples: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples[samples.len() * percent / 100]
}

pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    percentile(samples, 50)
}

pub fn median_of_rounds(round: impl Fn() -> f64) -> f64 {
    median((0..ROUNDS).map(|_| round()))
}
