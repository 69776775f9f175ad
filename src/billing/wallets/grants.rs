//! Credit that an operator adds: free top-ups, grants with terms of their own, and editing or voiding a grant.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::grant_list::{self, GrantView};
use super::price::GivenPrice;
use super::{CurrencyRecord, WalletView, change, currencies, value_of};
use crate::billing::ledger::{
    Books, GrantKind, GrantOrigin, GrantSource, NewGrant, Reason, WalletLookup, WalletName,
    WalletWriter,
};
use crate::platform::db::{Loaded, Operation, Outcome, Record, Tx, fingerprint};
use crate::types::calendar::GivenTime;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{GrantId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Credits, Currency, Denomination, MoneyError, Value};
use crate::types::text::{check_name, check_note};

#[derive(Debug, Serialize)]
pub(crate) struct TopUp {
    pub wallet_id: WalletId,
    pub credits: Credits,
    pub source: GrantSource,
}

impl Operation for TopUp {
    const NAME: &'static str = "wallet.top_up";
    type Output = WalletView;

    async fn apply(&self, tx: &mut Tx) -> Result<WalletView> {
        change(tx, self.wallet_id, |writer| {
            let grant =
                NewGrant::new(value_of(writer, self.credits)?, GrantKind::Promotional, self.source);
            writer.require_usable()?;
            writer.give(grant, Reason::Grant.into())?;
            Ok(())
        })
        .await
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct GrantRecord {
    /// Names the wallet in place of `customer_id` and `wallet_code`.
    pub wallet_id: Option<WalletId>,
    pub customer_id: String,
    pub wallet_code: String,
    /// The grant's key within its wallet.
    pub reference: Option<String>,
    pub credits: Credits,
    pub kind: Option<GrantKind>,
    pub priority: Option<i16>,
    pub expires_at: Option<GivenTime>,
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective_at: Option<GivenTime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Metadata>,
    /// What was paid for all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_cents: Option<Cents>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_currency: Option<Currency>,
    /// What the credits are worth, from an export that had to cut them short.
    #[serde(skip)]
    pub exact_value: Option<Value>,
}

type ByReference = HashMap<(WalletId, String), (GrantId, Option<Vec<u8>>)>;

impl Record for GrantRecord {
    type Id = GrantId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<GrantId>> {
        let lookup =
            WalletLookup::find(tx.conn(), records.iter().map(Self::wallet).collect::<Vec<_>>())
                .await?;
        let locked = lookup.lock_owners(tx).await?;
        let mut books = Books::open_for_deposits(tx, locked).await?;
        let wallet_ids: Vec<_> = records
            .iter()
            .map(|record| record.check().and_then(|()| lookup.id(record.wallet())))
            .collect();
        let references = records
            .iter()
            .zip(&wallet_ids)
            .filter_map(|(record, id)| Some((*id.as_ref().ok()?, record.reference.as_deref()?)));
        let mut known = read_known(tx, references.unzip()).await?;
        let in_use = books.wallets().iter().map(|wallet| &wallet.denomination.currency);
        let defined = currencies::defined_among(tx.conn(), in_use.collect()).await?;

        let rows = records
            .iter()
            .zip(wallet_ids)
            .map(|(record, id)| record.deposit(&mut books, id?, &defined, &mut known))
            .collect();
        books.save(tx).await?;
        Ok(Loaded { rows, new_customers: 0 })
    }
}

impl Operation for GrantRecord {
    const NAME: &'static str = "grant.create";
    type Output = GrantView;

    async fn apply(&self, tx: &mut Tx) -> Result<GrantView> {
        let (id, _) = self.store_one(tx).await?;
        grant_list::find(tx.conn(), id).await
    }
}

impl GrantRecord {
    fn wallet(&self) -> WalletName<'_> {
        WalletName::new(self.wallet_id, &self.customer_id, &self.wallet_code)
    }

    fn price(&self) -> GivenPrice<'_> {
        GivenPrice {
            kind: self.kind,
            cents: self.price_cents,
            currency: self.price_currency.as_ref(),
        }
    }

    pub(crate) fn kind(&self) -> GrantKind {
        self.price().kind()
    }

    pub(crate) fn priority(&self) -> i16 {
        self.priority.unwrap_or(self.kind().default_priority())
    }

    pub(in crate::billing) fn value(&self, wallet: &Denomination) -> Result<Value, MoneyError> {
        wallet.exact_value_of(self.credits.above_zero()?, self.exact_value)
    }

    fn check(&self) -> Result<()> {
        check_name("reference", &self.reference)?;
        check_note("description", &self.description)?;
        match self.priority {
            None | Some(0..=100) => Ok(()),
            Some(other) => {
                Err(Error::invalid("priority", format!("must be from 0 to 100, not {other}")))
            }
        }
    }

    fn deposit(
        &self,
        books: &mut Books,
        wallet_id: WalletId,
        defined: &[CurrencyRecord],
        known: &mut ByReference,
    ) -> Result<(GrantId, Outcome)> {
        let mut writer = books.writer(wallet_id)?;
        let (mut grant, [content, first_format]) = self.to_grant(&writer, defined)?;
        let key = self.reference.clone().map(|reference| (wallet_id, reference));
        if let Some(((_, reference), (id, stored))) =
            key.as_ref().and_then(|key| known.get_key_value(key))
        {
            return stored
                .as_ref()
                .filter(|&stored| *stored == content || *stored == first_format)
                .map(|_| (*id, Outcome::Unchanged))
                .ok_or_else(|| Error::KeyReused { what: "reference", key: reference.clone() });
        }
        writer.require_usable()?;
        if grant.effective_at.zip(grant.expires_at).is_some_and(|(start, end)| end <= start) {
            return Err(Error::invalid("expires_at", "must be after effective_at"));
        }
        grant.origin.fingerprint = Some(content.clone());
        let id = writer.give(grant, Reason::Grant.into())?;
        known.extend(key.map(|key| (key, (id, Some(content)))));
        Ok((id, Outcome::Created))
    }

    /// Also gives the record's fingerprint, and the one that it had before grants took a start
    /// and a price.
    fn to_grant(
        &self,
        writer: &WalletWriter,
        defined: &[CurrencyRecord],
    ) -> Result<(NewGrant, [Vec<u8>; 2])> {
        let (given, kind, priority) = (self.price(), self.kind(), self.priority());
        let value = self.value(&writer.wallet().denomination).field("credits")?;
        let expires_at = GivenTime::checked("expires_at", self.expires_at)?;
        let effective_at = GivenTime::checked("effective_at", self.effective_at)?;
        let terms = |kind: GrantKind| {
            let priority = self.priority.unwrap_or(kind.default_priority());
            (value, kind, priority, expires_at, &self.description)
        };
        let price = given.resolve(value, &writer.wallet().denomination, defined)?;
        // A face value that was not given is left out, since a unit price may change.
        let content = match price.as_ref().filter(|_| given.cents.is_some()) {
            Some(price) => fingerprint(&(terms(kind), effective_at, price.cents, &price.currency))?,
            None => fingerprint(&(terms(kind), effective_at))?,
        };
        let first_format = fingerprint(&terms(self.kind.unwrap_or(GrantKind::Promotional)))?;
        let origin = GrantOrigin {
            reference: self.reference.clone(),
            description: self.description.clone(),
            ..GrantOrigin::default()
        };
        let grant = NewGrant {
            price,
            priority,
            effective_at: effective_at.map(|time| time.in_zone(writer.customer.timezone)),
            expires_at: expires_at.map(|time| time.in_zone(writer.customer.timezone)),
            metadata: self.metadata.clone(),
            origin,
            ..NewGrant::new(value, kind, GrantSource::Manual)
        };
        Ok((grant, [content, first_format]))
    }
}

async fn read_known(
    tx: &mut Tx,
    (wallets, references): (Vec<WalletId>, Vec<&str>),
) -> Result<ByReference> {
    let grants = sqlx::query!(
        r#"SELECT g.id, g.wallet_id, g.reference AS "reference!", g.fingerprint
           FROM unnest($1::uuid[], $2::text[]) AS n (wallet_id, reference),
           LATERAL (SELECT * FROM grants WHERE wallet_id = n.wallet_id AND reference = n.reference LIMIT 1) g"#,
        wallets as _,
        references as _,
    );
    let grants = grants.fetch_all(tx.conn()).await?;
    Ok(grants
        .into_iter()
        .map(|grant| ((grant.wallet_id, grant.reference), (grant.id, grant.fingerprint)))
        .collect())
}

/// An outer `None` leaves a field alone; an inner one clears it.
#[derive(Debug, Serialize)]
pub(crate) struct UpdateGrant {
    pub grant_id: GrantId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Option<GivenTime>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<Option<Metadata>>,
}

impl Operation for UpdateGrant {
    const NAME: &'static str = "grant.update";
    type Output = GrantView;

    async fn apply(&self, tx: &mut Tx) -> Result<GrantView> {
        let id = self.grant_id;
        let (mut books, wallet_id) = open_with_grant(tx, id).await?;
        let mut writer = books.writer(wallet_id)?;
        if let Some(expiry) = self.expires_at {
            writer.set_expiry(
                id,
                GivenTime::resolve("expires_at", expiry, writer.customer.timezone)?,
            )?;
        }
        let now = books.now();
        books.save(tx).await?;
        if let Some(metadata) = &self.metadata {
            let update = sqlx::query!(
                "UPDATE grants SET metadata = $2, updated_at = $3 WHERE id = $1",
                id as _,
                metadata as _,
                now
            );
            update.execute(tx.conn()).await?;
        }
        grant_list::find(tx.conn(), id).await
    }
}

async fn open_with_grant(tx: &mut Tx, id: GrantId) -> Result<(Books, WalletId)> {
    let wallet_id = grant_list::find(tx.conn(), id).await?.wallet_id;
    let mut books = Books::open_for_wallets(tx, &[wallet_id]).await?;
    books.read_purchases(tx, &[id]).await?;
    Ok((books, wallet_id))
}

#[derive(Debug, Serialize)]
pub(crate) struct VoidGrant {
    pub grant_id: GrantId,
    pub note: Option<String>,
}

impl Operation for VoidGrant {
    const NAME: &'static str = "grant.void";
    type Output = GrantView;

    async fn apply(&self, tx: &mut Tx) -> Result<GrantView> {
        check_note("note", &self.note)?;
        let (mut books, wallet_id) = open_with_grant(tx, self.grant_id).await?;
        books.writer(wallet_id)?.void_grant(self.grant_id, self.note.as_deref())?;
        books.save(tx).await?;
        grant_list::find(tx.conn(), self.grant_id).await
    }
}
