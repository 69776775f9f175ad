//! Says why a row may have been meant for another customer than the one that was read.

use std::collections::HashSet;

use super::mapping::{Column, Mapping};
use super::options::flag;
use super::question::column_flag;
use super::vocabulary::{Topic, VOCABULARY};
use crate::billing::imports::{CustomerCheck, Lookalike};
use crate::interfaces::files::parse::words::quoted;

const MAX_OTHER_NAMES: usize = 3;

/// The unread columns that may name the customer better than the one that was read.
pub(super) fn other_name_columns(mapping: &Mapping) -> Vec<&Column> {
    if !mapping.schema.subject.is_document() || mapping.is_chosen_by_user("customer_id") {
        return Vec::new();
    }
    let mut names = Vec::from_iter(mapping.unread().filter(|it| it.topic == Topic::Customer));
    names.sort_by_key(|column| !VOCABULARY.names_payer(&column.name));
    names.truncate(MAX_OTHER_NAMES);
    names
}

/// How many of [`other_name_columns`] name whoever is to pay. They come first.
pub(super) fn count_payers(mapping: &Mapping) -> usize {
    other_name_columns(mapping).iter().filter(|it| VOCABULARY.names_payer(&it.name)).count()
}

pub(super) struct Lookalikes<'a> {
    pub mapping: &'a Mapping,
    pub customers: &'a CustomerCheck,
    /// Those of the batch's other names that are customers with a wallet.
    pub with_wallets: HashSet<String>,
}

impl Lookalikes<'_> {
    /// `payers` has the row's cell for each of the first of [`other_name_columns`].
    pub(super) fn other_payer(&self, id: &str, payers: &[String]) -> Option<String> {
        let at = payers.iter().position(|name| name != id && self.with_wallets.contains(name))?;
        let heading = &other_name_columns(self.mapping)[at].name;
        Some(format!(
            "{} under {} has a wallet; if that customer pays, give {}, and otherwise {}",
            quoted(&payers[at]),
            quoted(heading),
            column_flag("customer_id", heading),
            flag("ignore-column", heading),
        ))
    }

    /// `other_names` has the row's cell for each of [`other_name_columns`].
    pub(super) fn doubt(&self, new_id: &str, other_names: &[String]) -> Option<String> {
        let hint = match other_names.iter().position(|name| self.with_wallets.contains(name)) {
            Some(at) => {
                let heading = &other_name_columns(self.mapping)[at].name;
                let flag = column_flag("customer_id", heading);
                let (name, heading) = (quoted(&other_names[at]), quoted(heading));
                format!("{name} under {heading} has a wallet; if that is the customer, give {flag}")
            }
            None => {
                let Lookalike { customer_id, by_name } = self.customers.lookalike(new_id)?;
                if *by_name && !self.mapping.schema.subject.is_document() {
                    return None;
                }
                let (what, id) = (if *by_name { "the name of " } else { "" }, quoted(customer_id));
                format!("looks like {what}{id}; if they are one, use that id in the file")
            }
        };
        Some(format!("{} is a new customer, but {hint}", quoted(new_id)))
    }
}
