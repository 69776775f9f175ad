//! Usage debits.

use super::common::{CURRENCY, CUSTOMER_ID, DEDUCT, VOIDED, WALLET_CODE, wallet_keys};
use crate::billing::imports::{
    self, ExpectedWallet, KeyField, ListedDebit, RecordKey, StoredBatch,
};
use crate::billing::wallets::{Debit, DebitTarget};
use crate::interfaces::files::import::amounts;
use crate::interfaces::files::import::fields::Need::{Key, Optional, Or, Qualifier, Required};
use crate::interfaces::files::import::fields::{Field, Subject};
use crate::interfaces::files::import::file::RecordRows;
use crate::interfaces::files::import::record::{Importable, Loading, Reading, RowError};
use crate::interfaces::files::import::row::Input;
use crate::interfaces::files::parse::words;
use crate::platform::db::Tx;
use crate::types::error::{Error, Result};

impl Importable for ListedDebit {
    const FIELDS: &'static [Field] = &[
        // A plain `id` may only count the rows, and then repeats from file to file.
        Field::text("usage_event_id", "eventid usageid usageevent transactionid idempotencykey")
            .need(Key),
        CUSTOMER_ID.need(Or(&["wallet_id"])),
        WALLET_CODE.need(Optional),
        Field::text("wallet_id", ""),
        CURRENCY.need(Or(&["wallet_code", "wallet_id"])),
        Field::number("credits", "creditsused usedcredits creditsconsumed creditamount amount")
            .need(Required),
        DEDUCT,
        Field::text("status", "state").need(Qualifier),
        VOIDED,
        Field::text("feature_id", "feature"),
        Field::text("metadata", ""),
    ];
    const SUBJECT: Subject = Subject::Debits;
    const MAX_BATCH: usize = 10_000;

    fn read(rows: &RecordRows<'_>) -> Result<Reading<Self>, RowError> {
        if !rows.meaning.is_open() {
            return Ok(Reading::PassedOver(rows.meaning));
        }
        let row = &rows.first;
        row.require_sound()?;
        let (customer_id, currency) =
            (row.get("customer_id").text()?, row.get("currency").currency()?);
        let code = row.get("wallet_code").text()?;
        let named = (row.get("wallet_id").parsed()?, customer_id.clone(), code.clone());
        let wallet = match (named, currency.clone()) {
            ((Some(id), _, _), _) => DebitTarget::Id(id),
            ((_, Some(customer_id), Some(code)), _) => DebitTarget::Code { customer_id, code },
            ((_, Some(customer_id), _), Some(currency)) => {
                DebitTarget::Default { customer_id, currency }
            }
            ((_, Some(_), _), None) => {
                return Err(Error::invalid("currency", "is needed without a wallet").into());
            }
            ((_, None, _), _) => {
                return Err(Error::invalid("customer_id", "is needed without a wallet_id").into());
            }
        };
        let usage_event_id = row.required("usage_event_id", Input::text)?;
        // Over HTTP the space would be part of the id, so the same event could be debited twice.
        if row.as_written("usage_event_id").is_some_and(|id| id != words::trimmed(id)) {
            return Err(Error::invalid("usage_event_id", "must have no space around it").into());
        }
        // Different debits would share it, and all but the first would be taken for repeats.
        if words::is_no_id(&usage_event_id) {
            let problem = format!("{usage_event_id:?} stands for an empty cell, so it is no id");
            return Err(Error::invalid("usage_event_id", problem).into());
        }
        let (credits, may_be_money) = amounts::of_credit_at_any_rate(row, currency.as_ref())?;
        let code = code.filter(|_| matches!(wallet, DebitTarget::Id(_)));
        let debit = Debit {
            wallet,
            credits,
            usage_event_id: Some(usage_event_id),
            feature_id: row.get("feature_id").text()?,
            metadata: row.get("metadata").metadata()?,
        };
        let expected = ExpectedWallet { customer_id, code, currency, may_be_money };
        Ok(Reading::Record(Self { debit, expected }))
    }

    fn customer(&self) -> Option<&str> {
        None
    }

    fn keys_mut(&mut self) -> Vec<RecordKey<'_>> {
        let (mut keys, wallet_id) = match &mut self.debit.wallet {
            DebitTarget::Id(id) => (Vec::new(), Some(*id)),
            DebitTarget::Code { customer_id, code } => (wallet_keys(customer_id, code), None),
            DebitTarget::Default { customer_id, .. } => {
                (vec![(KeyField::CustomerId, customer_id)], None)
            }
        };
        let others = [
            (KeyField::UsageEventId(wallet_id), &mut self.debit.usage_event_id),
            (KeyField::CustomerId, &mut self.expected.customer_id),
            (KeyField::WalletCode, &mut self.expected.code),
        ];
        keys.extend(others.into_iter().filter_map(|(field, text)| Some((field, text.as_mut()?))));
        keys
    }

    async fn store(tx: &mut Tx, records: Vec<Self>, _: Loading<'_>) -> Result<StoredBatch> {
        imports::store_debits(tx, records).await
    }
}
