//! What a user can say about a file that the file cannot say for itself.

use encoding_rs::Encoding;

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

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as utf-8, utf-16le, windows-1252 or shift_jis")
}
