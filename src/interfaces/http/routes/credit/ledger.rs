//! A customer's grants and ledger entries, across wallets.

use std::collections::BTreeMap;

use super::paging::{After, CursorPage};
use super::{MinorUnits, Subject};
use crate::billing::ledger::{EntryType, GrantKind, GrantStatus, ReadScope, Reason, refresh};
use crate::billing::reports::entries::{self, EntryCursor, EntryFilter, EntryView};
use crate::billing::wallets::grant_list::{self, GrantFilter, GrantView};
use crate::interfaces::http::routes::prelude::*;
use crate::types::calendar;
use crate::types::ids::{EntryId, GrantId, HoldId, InvoiceId, PackageId, RuleId};
use crate::types::metadata::Metadata;
use crate::types::money::Currency;

/// The operator's own metadata as text, and our facts, which win where the names are the same.
fn facts<const N: usize>(
    metadata: Option<Metadata>,
    ours: [(&str, Option<String>); N],
) -> BTreeMap<String, String> {
    let ours = ours.into_iter().filter_map(|(name, fact)| Some((name.into(), fact?)));
    metadata.iter().flat_map(Metadata::pairs).chain(ours).collect()
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AccountFilter {
    credit_account_id: Option<WalletId>,
    credit_currency_id: Option<Currency>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditGrant {
    id: GrantId,
    credit_account_id: WalletId,
    customer_id: String,
    credit_currency_id: Currency,
    /// The interval rule that gave it.
    subscription_id: Option<RuleId>,
    /// Always null: plans live in the billing system.
    plan_id: Option<String>,
    credit_package_id: Option<PackageId>,
    source_invoice_id: Option<InvoiceId>,
    kind: GrantKind,
    status: GrantStatus,
    amount: MinorUnits,
    /// What can still be spent.
    credits_remaining: MinorUnits,
    priority: i16,
    description: Option<String>,
    effective_at: Option<DateTime>,
    expires_at: Option<DateTime>,
    voided_at: Option<DateTime>,
    /// Where known: `transferId` and, except in the portal, `note`, `actor` and a debit's own
    /// metadata.
    metadata: BTreeMap<String, String>,
    created_at: DateTime,
    updated_at: DateTime,
}

impl From<GrantView> for CreditGrant {
    fn from(grant: GrantView) -> Self {
        let remaining = (grant.status == GrantStatus::Open).then_some(grant.amount_remaining);
        Self {
            id: grant.id,
            credit_account_id: grant.wallet_id,
            customer_id: grant.customer_id,
            credit_currency_id: grant.currency,
            subscription_id: grant.rule_id,
            plan_id: None,
            credit_package_id: grant.package_id,
            source_invoice_id: grant.invoice_id,
            kind: grant.kind,
            status: grant.status,
            amount: grant.amount.into(),
            credits_remaining: remaining.unwrap_or_default().into(),
            priority: grant.priority,
            description: grant.description,
            effective_at: grant.effective_at,
            expires_at: grant.expires_at,
            voided_at: grant.voided_at,
            metadata: facts(
                grant.metadata,
                [
                    ("source", Some(grant.source.to_string())),
                    ("reference", grant.reference),
                    ("packageCode", grant.package_code),
                    ("topUpId", grant.top_up_id.map(|id| id.to_string())),
                    ("transferId", grant.transfer_id.map(|id| id.to_string())),
                ],
            ),
            created_at: grant.created_at,
            updated_at: grant.updated_at,
        }
    }
}

pub(crate) async fn list_grants(
    subject: Subject,
    Query(account): Query<AccountFilter>,
    after: After<GrantId>,
) -> Result<CursorPage<CreditGrant>> {
    let filter = GrantFilter {
        customer: subject.customer().await?.key,
        wallet: account.credit_account_id,
        currency: account.credit_currency_id,
    };
    refresh(&subject.caller.db, ReadScope::customer(&filter.customer)).await?;
    let mut conn = subject.caller.db.connection().await?;
    let mut grants = grant_list::page(&mut conn, &filter, after.cursor, after.to_read()).await?;
    grants.iter_mut().for_each(|grant| subject.caller.hide_in_portal(&mut grant.metadata));
    Ok(after.page(grants, |grant| grant.id))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreditLedgerEntry {
    id: EntryId,
    customer_id: String,
    credit_account_id: WalletId,
    credit_currency_id: Currency,
    /// Counts the account's entries from 1.
    sequence: i64,
    #[serde(rename = "type")]
    entry_type: EntryType,
    reason: Reason,
    /// Unsigned; the two balances give the direction.
    amount: MinorUnits,
    balance_before: MinorUnits,
    balance_after: MinorUnits,
    grant_id: GrantId,
    /// The hold.
    reservation_id: Option<HoldId>,
    invoice_id: Option<InvoiceId>,
    feature_id: Option<String>,
    usage_event_id: Option<String>,
    /// Where known: `transferId` and, except in the portal, `note`, `actor` and a debit's own metadata.
    metadata: BTreeMap<String, String>,
    created_at: DateTime,
}

impl From<EntryView> for CreditLedgerEntry {
    fn from(entry: EntryView) -> Self {
        Self {
            id: entry.id,
            customer_id: entry.customer_id,
            credit_account_id: entry.wallet_id,
            credit_currency_id: entry.currency,
            sequence: entry.sequence,
            entry_type: entry.entry_type,
            reason: entry.reason,
            amount: entry.amount.abs().into(),
            balance_before: entry.balance_before.into(),
            balance_after: entry.balance_after.into(),
            grant_id: entry.grant_id,
            reservation_id: entry.hold_id,
            invoice_id: entry.invoice_id,
            feature_id: entry.feature_id,
            usage_event_id: entry.usage_event_id,
            metadata: facts(
                entry.metadata,
                [
                    ("transferId", entry.transfer_id.map(|id| id.to_string())),
                    ("note", entry.note),
                    ("actor", entry.actor),
                ],
            ),
            created_at: entry.created_at,
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
pub(crate) struct LedgerFilter {
    /// In any case.
    #[serde(rename = "type", default, deserialize_with = "word")]
    entry_type: Option<EntryType>,
    feature_id: Option<String>,
    /// Inclusive.
    #[serde(default, deserialize_with = "input::time")]
    created_after: Option<DateTime>,
    /// Inclusive; a date alone takes in that whole day.
    #[serde(default, deserialize_with = "through")]
    created_before: Option<DateTime>,
}

fn through<'de, D: serde::Deserializer<'de>>(source: D) -> Result<Option<DateTime>, D::Error> {
    input::read(source, |text| {
        let last_moment = |date| calendar::end_of_day(date) - chrono::TimeDelta::microseconds(1);
        calendar::parse_time(text).map(|time| text.parse().map_or(time, last_moment))
    })
}

pub(crate) async fn list_entries(
    subject: Subject,
    Query(account): Query<AccountFilter>,
    Query(wanted): Query<LedgerFilter>,
    after: After<EntryCursor>,
) -> Result<CursorPage<CreditLedgerEntry>> {
    let filter = EntryFilter {
        customer: subject.customer().await?.key,
        wallet: account.credit_account_id,
        currency: account.credit_currency_id,
        entry_type: wanted.entry_type,
        feature_id: wanted.feature_id,
        created_after: wanted.created_after,
        created_before: wanted.created_before,
    };
    let mut entries =
        entries::page(&subject.caller.db, &filter, after.cursor, after.to_read()).await?;
    for entry in &mut entries {
        subject.caller.hide_in_portal(&mut entry.note);
        subject.caller.hide_in_portal(&mut entry.actor);
        subject.caller.hide_in_portal(&mut entry.metadata);
    }
    Ok(after.page(entries, EntryView::cursor))
}
