//! The settings of the month end's reports.

use std::ops::Deref;

use serde::Deserialize;

use crate::types::calendar::Zone;
use crate::types::text::MAX_NAME_CHARS;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reports {
    pub timezone: Zone,
    pub xero_tax_rate: String,
    pub accounts: Accounts,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Accounts {
    pub cash: AccountName,
    pub receivables: AccountName,
    pub deferred_revenue: AccountName,
    pub refunds_due: AccountName,
    pub revenue: AccountName,
    pub breakage: AccountName,
    pub promotional_discounts: AccountName,
    pub adjustments: AccountName,
    pub currency_exchange: AccountName,
}

/// A name or a code that every format of the journal reads as one plain account.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct AccountName(String);

impl TryFrom<String> for AccountName {
    type Error = String;

    /// In hledger two spaces end a name, and a mark before it changes what the line means.
    fn try_from(name: String) -> Result<Self, String> {
        let is_single_spaced = name.split(char::is_whitespace).all(|word| !word.is_empty());
        let is_plain = name.starts_with(char::is_alphanumeric) && !name.contains(char::is_control);
        if is_single_spaced && is_plain && name.chars().count() <= MAX_NAME_CHARS {
            return Ok(Self(name));
        }
        Err(format!(
            "an account starts with a letter or a digit, has single spaces between its words, and \
             has at most {MAX_NAME_CHARS} characters"
        ))
    }
}

impl Deref for AccountName {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}
