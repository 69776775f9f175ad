//! Writes the grants that are new or have changed.

use super::grant::PendingChange;
use super::{Grant, GrantKind, GrantSource, GrantStatus, Wallet};
use crate::platform::db::{Connection, CopyRows, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, RuleId, TopUpId, TransferId, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::{Cents, Currency, Value};

/// Emptied grants that a wallet may keep open. Closing one costs index writes, and leaving it
/// costs a row in every later read.
const MAX_EMPTY_OPEN_GRANTS: usize = 8;

pub(super) async fn save_grants(
    conn: &mut Connection,
    wallets: &mut [Wallet],
    now: DateTime,
) -> Result<()> {
    wallets.iter_mut().for_each(close_emptied_grants);
    insert_grants(conn, wallets, now).await?;
    update_grants(conn, wallets, now).await
}

fn close_emptied_grants(wallet: &mut Wallet) {
    let is_emptied =
        |grant: &Grant| grant.status == GrantStatus::Open && grant.remaining == Value::ZERO;
    let emptied = wallet.grants.values().filter(|grant| is_emptied(grant)).count();
    if !wallet.changes.damaged && (wallet.changes.took_deposit || emptied > MAX_EMPTY_OPEN_GRANTS) {
        for grant in wallet.grants.values_mut().filter(|grant| is_emptied(grant)) {
            grant.edit().status = GrantStatus::Spent;
        }
    }
}

row! {
    struct GrantRow<'a> {
        id: GrantId,
        wallet_id: WalletId,
        customer_key: CustomerKey,
        sequence: i64,
        created_at: DateTime,
        updated_at: DateTime,
        status: GrantStatus,
        kind: GrantKind,
        source: GrantSource,
        priority: i16,
        amount: Value,
        remaining: Value,
        expires_at: Option<DateTime>,
        effective_at: Option<DateTime>,
        period_end: Option<DateTime>,
        expired_at: Option<DateTime>,
        forfeited: Value,
        rolled_over: Value,
        rollover_of: Option<GrantId>,
        metadata: Option<&'a Metadata>,
        valid_days: Option<i32>,
        reference: Option<&'a str>,
        description: Option<&'a str>,
        package_code: Option<&'a str>,
        fingerprint: Option<&'a [u8]>,
        rule_id: Option<RuleId>,
        top_up_id: Option<TopUpId>,
        transfer_id: Option<TransferId>,
        held: Value,
        price_cents: Option<Cents>,
        price_currency: Option<&'a Currency>,
        cost_remaining_cents: Option<Cents>,
        cost_forfeited_cents: Option<Cents>,
        cost_revoked_cents: Option<Cents>,
    }
}

async fn insert_grants(conn: &mut Connection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let mut rows = CopyRows::new("grants");
    for wallet in wallets {
        for grant in wallet.grants.values() {
            if let PendingChange::Insert { origin, created_at } = &grant.change {
                let cost = grant.cost.as_ref();
                rows.push(GrantRow {
                    id: grant.id,
                    wallet_id: wallet.id,
                    customer_key: wallet.customer_key,
                    sequence: grant.sequence,
                    created_at: *created_at,
                    updated_at: now,
                    status: grant.status,
                    kind: grant.kind,
                    source: origin.source,
                    priority: grant.priority,
                    amount: grant.amount,
                    remaining: grant.remaining,
                    expires_at: grant.expires_at,
                    effective_at: grant.effective_at,
                    period_end: grant.period_end,
                    expired_at: grant.expired_at,
                    forfeited: grant.forfeited,
                    rolled_over: grant.rolled_over,
                    rollover_of: grant.rollover_of,
                    metadata: grant.metadata.as_ref(),
                    valid_days: grant.valid_days,
                    reference: origin.reference.as_deref(),
                    description: origin.description.as_deref(),
                    package_code: grant.package_code.as_deref(),
                    fingerprint: origin.fingerprint.as_deref(),
                    rule_id: grant.rule_id,
                    top_up_id: origin.top_up_id,
                    transfer_id: origin.transfer_id,
                    held: grant.held,
                    price_cents: cost.map(|cost| cost.price.cents),
                    price_currency: cost.map(|cost| &cost.price.currency),
                    cost_remaining_cents: cost.map(|cost| cost.remaining),
                    cost_forfeited_cents: cost.map(|cost| cost.forfeited),
                    cost_revoked_cents: cost.map(|cost| cost.revoked),
                });
            }
        }
    }
    rows.insert(conn).await
}

row! {
    struct RemainderUpdate {
        id: GrantId,
        stored: Value,
        remaining: Value,
        cost_remaining_cents: Option<Cents>,
    }
}

row! {
    struct GrantUpdate {
        id: GrantId,
        stored: Value,
        remaining: Value,
        cost_remaining_cents: Option<Cents>,
        status: GrantStatus,
        sequence: i64,
        expires_at: Option<DateTime>,
        period_end: Option<DateTime>,
        funded_at: DateTime,
        expired_at: Option<DateTime>,
        forfeited: Value,
        rolled_over: Value,
        revoked: Value,
        shortfall: Value,
        revoked_rollover: Value,
        held: Value,
        price_cents: Option<Cents>,
        cost_forfeited_cents: Option<Cents>,
        cost_revoked_cents: Option<Cents>,
    }
}

async fn update_grants(conn: &mut Connection, wallets: &[Wallet], now: DateTime) -> Result<()> {
    let (mut drawn, mut edited) = (Vec::new(), Vec::new());
    for grant in wallets.iter().flat_map(|wallet| wallet.grants.values()) {
        let (id, remaining, cost) = (grant.id, grant.remaining, grant.cost.as_ref());
        let cost_remaining_cents = cost.map(|cost| cost.remaining);
        match grant.change {
            PendingChange::Remainder { stored } => {
                drawn.push(RemainderUpdate { id, stored, remaining, cost_remaining_cents })
            }
            PendingChange::Update { stored } => edited.push(GrantUpdate {
                id,
                stored,
                remaining,
                cost_remaining_cents,
                status: grant.status,
                sequence: grant.sequence,
                expires_at: grant.expires_at,
                period_end: grant.period_end,
                funded_at: grant.funded_at,
                expired_at: grant.expired_at,
                forfeited: grant.forfeited,
                rolled_over: grant.rolled_over,
                revoked: grant.revoked,
                shortfall: grant.shortfall,
                revoked_rollover: grant.revoked_rollover,
                held: grant.held,
                price_cents: cost.map(|cost| cost.price.cents),
                cost_forfeited_cents: cost.map(|cost| cost.forfeited),
                cost_revoked_cents: cost.map(|cost| cost.revoked),
            }),
            PendingChange::None | PendingChange::Insert { .. } => {}
        }
    }
    let update = Unnest::new(
        "UPDATE grants g
         SET remaining = n.remaining, cost_remaining_cents = n.cost_remaining_cents, updated_at = $1
         FROM {rows} WHERE g.id = n.id AND g.remaining = n.stored",
    );
    expect_rows("grants", update.bind(now).execute(conn, &drawn).await?, drawn.len())?;
    // An expiry that has been put off is announced again.
    let update = Unnest::new(
        "UPDATE grants g
         SET remaining = n.remaining, status = n.status, sequence = n.sequence,
             expires_at = n.expires_at, period_end = n.period_end,
             funded_at = nullif(n.funded_at, g.created_at), expired_at = n.expired_at,
             forfeited = n.forfeited, rolled_over = n.rolled_over, revoked = n.revoked,
             shortfall = n.shortfall, revoked_rollover = n.revoked_rollover, updated_at = $1,
             held = n.held, price_cents = n.price_cents, cost_remaining_cents = n.cost_remaining_cents,
             cost_forfeited_cents = n.cost_forfeited_cents,
             cost_revoked_cents = n.cost_revoked_cents,
             voided_at = CASE n.status WHEN 'voided' THEN coalesce(g.voided_at, $1) END,
             expiry_announced = g.expiry_announced AND
                 coalesce(n.expires_at, 'infinity') <= coalesce(g.expires_at, 'infinity')
         FROM {rows} WHERE g.id = n.id AND g.remaining = n.stored",
    );
    expect_rows("grants", update.bind(now).execute(conn, &edited).await?, edited.len())
}
