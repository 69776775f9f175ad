//! Fields that several kinds have.

use crate::billing::imports::{KeyField, RecordKey};
use crate::interfaces::files::import::fields::{Field, Need};

pub(super) const CUSTOMER_ID: Field = Field::text(
    "customer_id",
    "externalcustomerid customerexternalid customernumber customerno customernr customercode \
     customerref custid clientid clientnumber accountid accountnumber customer client account \
     customername clientname contactname kundennummer kundennr kunde debitor cliente klant",
)
.need(Need::Key);
pub(super) const WALLET_CODE: Field = Field::text("wallet_code", "wallet").need(Need::Key);
pub(super) const CURRENCY: Field = Field::text(
    "currency",
    "currencycode ccy curr cur invoicecurrency währung waehrung devise moneda valuta moeda",
)
.need(Need::Required);
pub(super) const LINE_AMOUNT: Field =
    Field::number("line_amount", "linetotal itemtotal itemamount lineitemamount lineitemtotal")
        .need(Need::Qualifier);
pub(super) const DEDUCT: Field = Field::number("deduct", "").need(Need::Qualifier);
pub(super) const VOIDED: Field =
    Field::text("voided", "void voidedat cancelled canceled deleted deletedat")
        .need(Need::Qualifier);

/// The keys of [`CUSTOMER_ID`] and [`WALLET_CODE`].
pub(super) fn wallet_keys<'a>(
    customer_id: &'a mut String,
    code: &'a mut String,
) -> Vec<RecordKey<'a>> {
    vec![(KeyField::CustomerId, customer_id), (KeyField::WalletCode, code)]
}
