//! Layouts: how one system's export is read. A layout holds what the flags can say, and the flags
//! that are given go on top of it.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::json;

use super::fields::{Schema, Subject};
use super::options::{Join, Options, Unit};
use super::vocabulary::Meaning;
use crate::interfaces::files::parse::date::DateOrder;
use crate::interfaces::files::parse::number::DecimalMark;
use crate::interfaces::files::parse::words::folded;
use crate::types::error::{Context, Error, Result};
use crate::types::money::Currency;

const MAX_FILE_BYTES: u64 = 1 << 20;
const MAX_DECIMALS: u32 = 8;

macro_rules! built_in {
    ($($name:literal,)*) => {
        [$(($name, include_str!(concat!("../../../../config/layouts/", $name, ".toml"))),)*]
    };
}

/// The first whose headings a file has is the one that reads it.
const BUILT_IN: &[(&str, &str)] = &built_in![
    "stripe-credit-notes",
    "chargebee-credit-notes",
    "lago-credit-notes",
    "drawdown-invoices",
    "drawdown-wallets",
    "drawdown-grants",
    "drawdown-movements",
    "stripe-dashboard",
    "stripe-api",
    "stripe-warehouse",
    "chargebee",
    "lago-csv",
    "lago-api",
    "lago-wallets",
    "xero",
    "quickbooks-online",
    "netsuite",
];

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Layout {
    #[serde(skip)]
    pub name: Option<String>,
    pub description: String,
    pub kind: Option<String>,
    /// Shown with every import that uses the layout.
    pub(super) warning: Option<String>,
    /// A file that has all the headings of one of these sets is this system's export.
    pub(super) recognize: Vec<Vec<String>>,
    /// For each field, the headings to read it from. A row uses the first that is not empty.
    #[serde(alias = "column")]
    pub(super) columns: IndexMap<String, Texts>,
    #[serde(alias = "ignore_column", alias = "ignore-column", alias = "ignore-columns")]
    pub(super) ignore_columns: Texts,
    #[serde(alias = "default")]
    pub(super) defaults: IndexMap<String, Scalar>,
    pub(super) amounts: Option<Unit>,
    pub(super) only: IndexMap<String, Texts>,
    pub(super) join: Option<Join>,
    /// For each heading, what its values mean. `*` stands for any value that is not empty.
    pub(super) values: IndexMap<String, HashMap<String, Meaning>>,
    /// The decimals of minor units, where they differ from ISO 4217.
    pub(super) decimals: BTreeMap<Currency, u32>,
    /// Amounts that stay in the home currency when an invoice is in another.
    pub(super) home_currency_columns: Texts,
    /// Amounts due from which what has been paid is still to be taken off.
    pub(super) before_payments: Texts,
    /// The layout of a file of wallets whose opening credit is this file's grants.
    pub(super) overlaps: Option<String>,
    /// A credit note's number starts with its invoice's, which ends before this text.
    pub(super) invoice_number_ends_at: Option<String>,
    /// It describes an export of invoices, and has been adapted to find the credit notes in it.
    #[serde(skip)]
    pub(super) is_for_invoices: bool,
    #[serde(alias = "date-order")]
    pub(super) date_order: Option<DateOrder>,
    #[serde(alias = "decimal-mark")]
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) currency: Option<Currency>,
    pub(super) encoding: Option<String>,
    pub(super) sheet: Option<String>,
}

/// A list of layouts shows what each is for, and not how it reads.
impl Serialize for Layout {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { name, kind, description, .. } = self;
        json!({ "name": name, "kind": kind, "description": description }).serialize(serializer)
    }
}

/// A TOML string, number or boolean, as text.
#[derive(Clone)]
pub(super) struct Scalar(pub String);

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        Ok(match toml::Value::deserialize(source)? {
            toml::Value::String(text) => Self(text),
            other => Self(other.to_string()),
        })
    }
}

/// One value, or a list of them.
#[derive(Clone, Default)]
pub(super) struct Texts(pub Vec<String>);

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let values = match toml::Value::deserialize(source)? {
            toml::Value::Array(values) => values,
            one => vec![one],
        };
        let text =
            |value: toml::Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
        Ok(Self(values.into_iter().map(text).collect()))
    }
}

impl Layout {
    pub(crate) fn built_in() -> impl Iterator<Item = Self> {
        BUILT_IN.iter().map(|(name, text)| Self::parse(name, text).expect("it is built in"))
    }

    /// The layouts that may read the file: the one that was asked for, or else all for its kind.
    pub(super) fn candidates(schema: Schema, options: &Options) -> Result<Vec<Self>> {
        let is_for_kind =
            |layout: &Self| layout.kind.as_ref().is_none_or(|kind| kind == schema.kind);
        let adapted = |layout: Self| match schema.subject {
            Subject::CreditNotes => layout.for_credit_notes(schema),
            _ => layout,
        };
        let Some(name) = &options.layout else {
            return Ok(Self::built_in().map(adapted).filter(is_for_kind).collect());
        };
        if name == "none" {
            return Ok(Vec::new());
        }
        // `stripe` stands for all of Stripe's layouts, of which the headings then pick one.
        let is_named = |layout: &Self| {
            let own = layout.name.as_deref().unwrap_or_default();
            own == name || own.split('-').next() == Some(name)
        };
        let mut named: Vec<_> = Self::built_in().filter(is_named).collect();
        if named.is_empty() {
            named.push(Self::read(name)?);
        }
        named = named.into_iter().map(adapted).collect();
        let other_kind = named[0].kind.clone().unwrap_or_default();
        named.retain(is_for_kind);
        if named.is_empty() {
            let kind = schema.kind;
            return Err(Error::Failed(format!(
                "the layout {name} is for {other_kind}, not {kind}"
            )));
        }
        Ok(named)
    }

    /// Lets a layout of invoices read the credit notes among them.
    fn for_credit_notes(mut self, schema: Schema) -> Self {
        if self.kind.as_deref() != Some("invoices") {
            return self;
        }
        let renamed = |(name, headings): (String, Texts)| {
            let name = name
                .replace("invoice_number", "credit_note_number")
                .replace("amount_due", "remaining");
            schema.field(&name).map(|_| (name, headings))
        };
        self.columns = self.columns.into_iter().filter_map(renamed).collect();
        self.defaults.retain(|name, _| schema.field(name).is_some());
        Self { kind: Some(schema.kind.into()), is_for_invoices: true, ..self }
    }

    fn read(path: &str) -> Result<Self> {
        let names: Vec<_> = BUILT_IN.iter().map(|&(name, _)| name).collect();
        let file = std::fs::File::open(path).context(format_args!(
            "the layout {path:?} is neither built in ({}) nor a file",
            names.join(", ")
        ))?;
        let mut text = String::new();
        let read = file.take(MAX_FILE_BYTES + 1).read_to_string(&mut text);
        if read.context(format_args!("cannot read the layout {path}"))? as u64 > MAX_FILE_BYTES {
            return Err(Error::invalid("--layout", format!("is over {MAX_FILE_BYTES} bytes long")));
        }
        Self::parse(path, &text)
    }

    fn parse(name: &str, text: &str) -> Result<Self> {
        let layout: Self =
            toml::from_str(text).context(format_args!("the layout {name} is not valid"))?;
        if layout.decimals.values().any(|&decimals| decimals > MAX_DECIMALS) {
            return Err(Error::invalid("decimals", format!("must be at most {MAX_DECIMALS}")));
        }
        Ok(Self { name: Some(name.into()), ..layout })
    }

    pub(super) fn recognizes(&self, schema: Schema, headings: &[impl AsRef<str>]) -> bool {
        let has = |wanted: &String| find_heading(schema, headings, wanted).is_some();
        self.recognize.iter().any(|set| !set.is_empty() && set.iter().all(has))
    }
}

/// The position of the column that a user or a layout calls `wanted`: the one with exactly that
/// heading, or else the first that differs only in case and punctuation. A column without a
/// heading goes by `column 7`.
pub(super) fn find_heading(
    schema: Schema,
    headings: &[impl AsRef<str>],
    wanted: &str,
) -> Option<usize> {
    let names = || headings.iter().map(AsRef::as_ref);
    let exact = names().position(|name| name == wanted || schema.unwrapped(name) == wanted);
    let loose = || {
        let simple = Some(folded(wanted)).filter(|simple| !simple.is_empty())?;
        // `customer.id` is a path, and not another way to write `customer_id`.
        let is_path =
            |name: &str| name.contains('.') && !name.contains(' ') && !name.ends_with('.');
        names().position(|name| {
            [name, schema.unwrapped(name)]
                .into_iter()
                .any(|name| is_path(name) == is_path(wanted) && folded(name) == simple)
        })
    };
    let numbered = || {
        let position = wanted.strip_prefix("column ")?.parse::<usize>().ok()?.checked_sub(1)?;
        (position < headings.len()).then_some(position)
    };
    exact.or_else(loose).or_else(numbered)
}
