//! The kinds of record that a file can hold: their fields, synonyms, and how a row becomes one.

mod customers;
mod invoices;
mod rules;
mod wallets;

use std::sync::Arc;

use serde::Serialize;

use super::row::Row;
use super::{File, Progress, Report, sets};
use crate::db::{Record, Tx};
use crate::error::Result;
use crate::files::columns::{Field, Need};

pub(crate) trait FromRow: Record + 'static {
    const FIELDS: &'static [Field];

    fn from_row(row: &Row<'_>) -> Result<Self>;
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
    Customers => crate::customers::CustomerRecord,
    Wallets => crate::wallets::WalletRecord,
    Grants => crate::wallets::GrantRecord,
    Invoices => crate::invoices::InvoiceRecord,
    Currencies => crate::wallets::CurrencyRecord,
    Packages => crate::topups::PackageRecord,
    IntervalRules => crate::allowances::IntervalRuleRecord,
    AutoTopups => crate::topups::AutoTopUpRecord,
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
