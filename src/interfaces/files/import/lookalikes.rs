//! Says why a new customer may have been meant to be a known one.

use std::collections::HashSet;

use super::mapping::{Column, Mapping};
use super::options::flag;
use super::vocabulary::Topic;
use crate::billing::imports::{CustomerCheck, Lookalike};
use crate::interfaces::files::parse::words::quoted;

const MAX_OTHER_NAMES: usize = 3;

/// The unread columns that may name the customer better than the one that was read.
pub(super) fn other_name_columns(mapping: &Mapping) -> Vec<&Column> {
    if !mapping.schema.subject.is_document() || mapping.is_chosen_by_user("customer_id") {
        return Vec::new();
    }
    let names = mapping.unread().filter(|column| column.topic == Topic::Customer);
    names.take(MAX_OTHER_NAMES).collect()
}

pub(super) struct Lookalikes<'a> {
    pub mapping: &'a Mapping,
    pub customers: &'a CustomerCheck,
    /// Those of the batch's other names that are customers with a wallet.
    pub with_wallets: HashSet<String>,
}

impl Lookalikes<'_> {
    /// `other_names` has the row's cell for each of [`other_name_columns`].
    pub(super) fn doubt(&self, new_id: &str, other_names: &[String]) -> Option<String> {
        let hint = match other_names.iter().position(|name| self.with_wallets.contains(name)) {
            Some(at) => {
                let heading = &other_name_columns(self.mapping)[at].name;
                let flag = flag("column", &format!("customer_id={heading}"));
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
