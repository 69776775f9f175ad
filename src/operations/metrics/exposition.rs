//! Writes the Prometheus text format.

use std::fmt::Display;

#[derive(Default)]
pub(crate) struct Exposition {
    written: String,
    /// The metric that samples now belong to.
    name: &'static str,
}

impl Exposition {
    /// Begins a metric. As Prometheus has it, a name that ends in `_total` is a counter's.
    pub(crate) fn metric(&mut self, name: &'static str, help: &str) -> &mut Self {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        self.written += &format!("# HELP drawdown_{name} {help}\n# TYPE drawdown_{name} {kind}\n");
        self.name = name;
        self
    }

    /// Labels are our own names, ids and currency codes, none of which needs escaping.
    pub(crate) fn sample(&mut self, labels: &[(&str, &dyn Display)], value: impl Display) {
        let labels: Vec<_> =
            labels.iter().map(|(name, text)| format!("{name}=\"{text}\"")).collect();
        let labels =
            if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
        self.written += &format!("drawdown_{}{labels} {value}\n", self.name);
    }
}

impl From<Exposition> for String {
    fn from(text: Exposition) -> Self {
        text.written
    }
}
