//! Free credit: top-ups, grants with terms of their own, and voiding a grant.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::grant_list::{self, GrantView};
use super::{WalletView, change, value_of};
use crate::billing::ledger::{
    Books, GrantKind, GrantOrigin, GrantSource, NewGrant, Reason, WalletLookup, WalletName,
    WalletWriter,
};
use crate::platform::db::{Loaded, Operation, Outcome, Record, Tx, fingerprint};
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Error, Result};
use crate::types::ids::{GrantId, WalletId};
use crate::types::money::Credits;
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
            writer.deposit(grant, Reason::Grant.into())?;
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
    pub expires_at: Option<DateTime>,
    pub description: Option<String>,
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

        let rows = records
            .iter()
            .zip(wallet_ids)
            .map(|(record, id)| record.deposit(&mut books, id?, &mut known))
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
        known: &mut ByReference,
    ) -> Result<(GrantId, Outcome)> {
        let mut writer = books.writer(wallet_id)?;
        let grant = self.to_grant(&writer)?;
        let (key, content) = (
            self.reference.clone().map(|reference| (wallet_id, reference)),
            grant.origin.fingerprint.clone(),
        );
        if let Some(((_, reference), (id, stored))) =
            key.as_ref().and_then(|key| known.get_key_value(key))
        {
            return (*stored == content)
                .then_some((*id, Outcome::Unchanged))
                .ok_or_else(|| Error::KeyReused { what: "reference", key: reference.clone() });
        }
        writer.require_usable()?;
        let id = writer.deposit(grant, Reason::Grant.into())?;
        known.extend(key.map(|key| (key, (id, content))));
        Ok((id, Outcome::Created))
    }

    fn to_grant(&self, writer: &WalletWriter) -> Result<NewGrant> {
        let kind = self.kind.unwrap_or(GrantKind::Promotional);
        let priority = self.priority.unwrap_or(kind.default_priority());
        let (value, expires_at) =
            (value_of(writer, self.credits)?, calendar::checked("expires_at", self.expires_at)?);
        let origin = GrantOrigin {
            reference: self.reference.clone(),
            description: self.description.clone(),
            fingerprint: Some(fingerprint(&(
                value,
                kind,
                priority,
                expires_at,
                &self.description,
            ))?),
            ..GrantOrigin::default()
        };
        Ok(NewGrant {
            priority,
            expires_at,
            origin,
            ..NewGrant::new(value, kind, GrantSource::Manual)
        })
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
        let wallet_id = grant_list::find(tx.conn(), self.grant_id).await?.wallet_id;
        let mut books = Books::open_for_wallets(tx, &[wallet_id]).await?;
        books.read_grants(tx, &[self.grant_id]).await?;
        books.writer(wallet_id)?.void_grant(self.grant_id, self.note.as_deref())?;
        books.save(tx).await?;
        grant_list::find(tx.conn(), self.grant_id).await
    }
}
