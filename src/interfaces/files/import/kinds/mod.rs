//! The kinds of record that a file can hold: their fields, synonyms, and how a row becomes one.

mod common;
mod credit_notes;
mod customers;
mod debits;
mod invoices;
mod joined;
mod rules;
mod wallets;

use std::sync::Arc;

use super::fields::Schema;
use super::file::ImportFile;
use super::load::{Progress, load};
use super::record::Importable;
use super::report::Report;
use crate::billing::imports::{
    ListedCreditNote, ListedDebit, ListedGrant, ListedInvoice, ListedWallet,
};
use crate::billing::reloads::Reloaded;
use crate::platform::db::Tx;
use crate::types::error::Result;
use crate::types::ids::ImportId;

macro_rules! kinds {
    ($($kind:ident => $record:ty,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, strum::IntoStaticStr)]
        #[strum(serialize_all = "kebab-case")]
        pub(crate) enum Kind {
            $($kind,)*
        }

        impl Kind {
            pub(super) fn schema(self) -> Schema {
                let (fields, subject) = match self {
                    $(Self::$kind => (<$record>::FIELDS, <$record>::SUBJECT),)*
                };
                Schema { kind: self.into(), fields, subject }
            }

            pub(super) async fn load(
                self,
                file: &Arc<ImportFile>,
                tx: &mut Tx,
                id: ImportId,
                report: &mut Report,
                progress: Progress<'_>,
            ) -> Result<()> {
                match self {
                    $(Self::$kind => load::<$record>(file, tx, id, report, progress).await,)*
                }
            }
        }
    };
}

kinds! {
    Customers => Reloaded<crate::billing::customers::CustomerRecord>,
    Wallets => ListedWallet,
    Grants => ListedGrant,
    Invoices => ListedInvoice,
    CreditNotes => ListedCreditNote,
    Debits => ListedDebit,
    Currencies => Reloaded<crate::billing::wallets::CurrencyRecord>,
    Packages => Reloaded<crate::billing::top_ups::PackageRecord>,
    IntervalRules => Reloaded<crate::billing::interval_rules::IntervalRuleRecord>,
    AutoTopups => Reloaded<crate::billing::top_ups::AutoTopUpRecord>,
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::Kind;
    use crate::interfaces::files::import::layout::Layout;

    #[test]
    fn a_field_is_known_in_any_case_and_spacing() {
        for schema in Kind::value_variants().iter().map(|kind| kind.schema()) {
            for field in schema.fields {
                for gap in ["", " ", "-", ". "] {
                    let name = field.name.to_uppercase().replace('_', gap);
                    assert_eq!(schema.field(&name).map(|found| found.name), Some(field.name));
                }
            }
        }
    }

    #[test]
    fn built_in_layouts_name_only_fields_that_their_kind_has() {
        for layout in Layout::built_in() {
            let schema = Kind::from_str(layout.kind.as_ref().unwrap(), false).unwrap().schema();
            for field in layout.columns.keys() {
                assert!(schema.field(field).is_some(), "{field} in {:?}", layout.name);
            }
        }
    }
}
