//! The kinds of record that a file can hold: their fields, synonyms, and how a row becomes one.

mod customers;
mod invoices;
mod rules;
mod wallets;

use std::sync::Arc;

use serde::Serialize;

use super::row::Row;
use super::{File, Progress, Report, sets};
use crate::billing::reloads::{Reloadable, Reloaded};
use crate::interfaces::files::columns::{Field, Need};
use crate::platform::db::{Record, Tx};
use crate::types::error::Result;

pub(crate) trait FromRow: Record + 'static {
    const FIELDS: &'static [Field];

    fn from_row(row: &Row<'_>) -> Result<Self>;
}

impl<R: FromRow + Reloadable> FromRow for Reloaded<R> {
    const FIELDS: &'static [Field] = R::FIELDS;

    fn from_row(row: &Row<'_>) -> Result<Self> {
        R::from_row(row).map(Self)
    }
}

macro_rules! kinds {
    ($($kind:ident => $record:ty,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
        #[derive(clap::ValueEnum, strum::Display, strum::IntoStaticStr)]
        #[serde(rename_all = "kebab-case")]
        #[strum(serialize_all = "kebab-case")]
        pub(crate) enum Kind {
            $($kind,)*
        }

        impl Kind {
            pub(crate) fn fields(self) -> &'static [Field] {
                match self {
                    $(Self::$kind => <$record>::FIELDS,)*
                }
            }

            pub(super) async fn store(
                self,
                file: &Arc<File>,
                tx: &mut Tx,
                report: &mut Report,
                progress: Progress<'_>,
            ) -> Result<()> {
                match self {
                    $(Self::$kind => sets::store::<$record>(file, tx, report, progress).await,)*
                }
            }
        }
    };
}

kinds! {
    Customers => Reloaded<crate::billing::customers::CustomerRecord>,
    Wallets => crate::billing::wallets::WalletRecord,
    Grants => crate::billing::wallets::GrantRecord,
    Invoices => crate::billing::invoices::InvoiceRecord,
    Currencies => Reloaded<crate::billing::wallets::CurrencyRecord>,
    Packages => Reloaded<crate::billing::top_ups::PackageRecord>,
    IntervalRules => Reloaded<crate::billing::interval_rules::IntervalRuleRecord>,
    AutoTopups => Reloaded<crate::billing::top_ups::AutoTopUpRecord>,
}

const CUSTOMER_ID: Field = Field::text(
    "customer_id",
    "externalcustomerid customerexternalid customernumber customerno customernr customercode \
     customerref custid clientid clientnumber accountid accountnumber customer client account",
)
.need(Need::Key);
const WALLET_CODE: Field = Field::text("wallet_code", "wallet").need(Need::Key);
const CURRENCY: Field = Field::text("currency", "currencycode ccy curr cur").need(Need::Required);
const PRIORITY: Field = Field::number("priority", "prio");

const EXPIRY_SYNONYMS: &str = "expirationat expiresat expirationdate expirydate expireson \
    expiration expiry expires validuntil validthrough validto";
