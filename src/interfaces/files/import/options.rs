//! What a user can say about a file that the file cannot say for itself.

use encoding_rs::Encoding;
use serde::Deserialize;

use crate::interfaces::files::parse::date::DateOrder;
use crate::interfaces::files::parse::number::DecimalMark;
use crate::types::money::Currency;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading FILE")]
#[group(id = "reading", requires = "file")]
pub(crate) struct Options {
    /// Load the good rows even if others are bad
    #[arg(long)]
    pub skip_invalid: bool,
    /// Amend the drafts that the file shows differently, and void those that it shows as closed
    #[arg(long)]
    pub update: bool,
    /// A built-in layout, a layout file of your own, or none [default: recognised by the headings]
    #[arg(long, value_name = "NAME|FILE")]
    pub layout: Option<String>,
    /// Read a field from this column, or from this dotted path in JSON
    #[arg(long = "column", value_name = "FIELD=HEADING", value_parser = pair)]
    pub columns: Vec<(String, String)>,
    /// Say that a column has no bearing on the money
    #[arg(long = "ignore-column", value_name = "HEADING")]
    pub ignore_columns: Vec<String>,
    /// The value of a field where its cell is empty or its column is missing
    #[arg(long = "default", value_name = "FIELD=VALUE", value_parser = pair)]
    pub defaults: Vec<(String, String)>,
    /// The unit of amounts whose heading names none
    #[arg(long, value_name = "UNIT")]
    pub amounts: Option<Unit>,
    /// Pass over the rows that have none of these values in this column
    #[arg(long, value_name = "HEADING=VALUE,VALUE", value_parser = filter)]
    pub only: Vec<(String, Vec<String>)>,
    /// What the amounts are on rows that share an invoice number
    #[arg(long, value_name = "HOW")]
    pub join: Option<Join>,
    /// Create a customer even if its id looks like one that is known
    #[arg(long)]
    pub allow_similar_customers: bool,
    /// How to read 03/04/2026
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub date_order: Option<DateOrder>,
    /// How to read 1,234 and 1.234
    #[arg(long, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// The currency of rows that name none
    #[arg(long, value_name = "CODE")]
    pub currency: Option<Currency>,
    /// The encoding of text without a byte-order mark, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The sheet of a workbook [default: the one with the right columns]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Unit {
    /// 169.99 is $169.99
    Major,
    /// 16999 is $169.99
    Minor,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Join {
    /// Each row has the amount of its line, and they are added up
    Sum,
    /// Each row repeats the amount of the invoice, which counts once
    Once,
}

pub(super) fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as utf-8, utf-16le, windows-1252 or shift_jis")
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected two parts with = between them")?;
    Ok((name.trim().into(), value.trim().into()))
}

/// A comma within a value is written `\,`. No argument can hold a NUL, so one stands in for it.
fn filter(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (heading, values) = pair(text)?;
    let values = values.replace("\\,", "\0");
    Ok((heading, values.split(',').map(|value| value.trim().replace('\0', ",")).collect()))
}

/// A flag with its value, quoted so that it can be pasted into a shell.
pub(super) fn flag(name: &str, value: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.,=/".contains(c);
    let separator = if value.starts_with('-') { '=' } else { ' ' };
    match value.chars().all(is_plain) {
        true => format!("--{name}{separator}{value}"),
        false => format!("--{name}{separator}'{}'", value.replace('\'', r"'\''")),
    }
}
