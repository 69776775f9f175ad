//! Customers.

use crate::billing::customers::CustomerRecord;
use crate::billing::imports::{KeyField, RecordKey};
use crate::interfaces::files::import::fields::{Field, Need::Key};
use crate::interfaces::files::import::record::FromRow;
use crate::interfaces::files::import::row::{Input, Row};
use crate::types::error::Result;

impl FromRow for CustomerRecord {
    const FIELDS: &'static [Field] = &[
        Field::text(
            "customer_id",
            "externalcustomerid externalid customernumber customerno customercode clientid \
             accountid accountnumber id customer client account",
        )
        .need(Key),
        Field::text("name", "customername companyname clientname accountname company"),
        Field::text("timezone", "tz zone"),
        Field::text("collection_method", "collection billingmethod"),
        Field::text("provider_customer_id", "stripecustomerid stripecustomer stripeid"),
        Field::text("payment_method_id", "stripepaymentmethodid stripepaymentmethod"),
    ];

    fn from_row(row: &Row<'_>) -> Result<Self> {
        Ok(Self {
            customer_id: row.required("customer_id", Input::text)?,
            name: row.get("name").text_or_cleared()?,
            timezone: row.get("timezone").parsed()?,
            collection_method: row.get("collection_method").word()?,
            provider_customer_id: row.get("provider_customer_id").text_or_cleared()?,
            payment_method_id: row.get("payment_method_id").text_or_cleared()?,
        })
    }

    fn customer(&self) -> Option<&str> {
        Some(&self.customer_id)
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        vec![(KeyField::CustomerId, &mut self.customer_id)]
    }
}
