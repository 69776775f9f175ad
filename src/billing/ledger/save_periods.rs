//! Writes how far rules have been served, and which of their periods are waiting.

use super::{CatchUp, Funding, Wallet};
use crate::platform::db::{Connection, CopyRows, Unnest, expect_rows, row};
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::{CustomerKey, GrantId, RuleId, WalletId};
use crate::types::money::Value;

row! {
    struct ScheduleUpdate {
        id: RuleId,
        served_until: Option<DateTime>,
        next_period_at: Option<DateTime>,
    }
}

pub(super) async fn update_schedules(conn: &mut Connection, wallets: &[Wallet]) -> Result<()> {
    let moved = wallets.iter().filter(|wallet| wallet.changes.schedules_moved);
    let rows: Vec<_> = moved
        .flat_map(|wallet| &wallet.rules)
        .map(|rule| ScheduleUpdate {
            id: rule.id,
            served_until: rule.served_until,
            next_period_at: rule.next_period_at,
        })
        .collect();
    let update = Unnest::new(
        "UPDATE interval_rules r SET served_until = n.served_until, next_period_at = n.next_period_at
         FROM {rows} WHERE r.id = n.id",
    );
    expect_rows("interval rules", update.execute(conn, &rows).await?, rows.len())
}

row! {
    struct WaitingRow {
        customer_key: CustomerKey,
        rule_id: RuleId,
        starts_at: DateTime,
        wallet_id: WalletId,
        expires_at: Option<DateTime>,
        amount: Value,
        is_target: bool,
        funding: Funding,
        catch_up: CatchUp,
        was_frozen: bool,
        ledger_sequence: i64,
    }
}

row! {
    struct TakenRow {
        customer_key: CustomerKey,
        rule_id: RuleId,
        starts_at: DateTime,
    }
}

pub(super) async fn save_waiting_periods(conn: &mut Connection, wallets: &[Wallet]) -> Result<()> {
    let (mut new, mut taken) = (CopyRows::new("waiting_periods"), Vec::new());
    for wallet in wallets {
        for period in &wallet.waiting_periods {
            let (customer_key, (rule_id, starts_at)) = (wallet.customer_key, period.key());
            match (period.is_stored, wallet.changes.periods_taken.contains(&period.key())) {
                (true, true) => taken.push(TakenRow { customer_key, rule_id, starts_at }),
                (false, false) => new.push(WaitingRow {
                    customer_key,
                    rule_id,
                    starts_at,
                    wallet_id: wallet.id,
                    expires_at: period.expires_at,
                    amount: period.amount,
                    is_target: period.is_target,
                    funding: period.funding,
                    catch_up: period.catch_up,
                    was_frozen: period.was_frozen,
                    ledger_sequence: period.ledger_sequence,
                }),
                _ => {}
            }
        }
    }
    new.insert(conn).await?;
    let delete = Unnest::new(
        "DELETE FROM waiting_periods p USING {rows}
         WHERE (p.customer_key, p.rule_id, p.starts_at) = (n.customer_key, n.rule_id, n.starts_at)",
    );
    expect_rows("waiting periods", delete.execute(conn, &taken).await?, taken.len())
}

/// Makes the period of a cancelled grant wait to be bought again, for the same amount. Its customer
/// must be locked, with no books open.
pub(crate) async fn requeue_period(conn: &mut Connection, grant: GrantId) -> Result<()> {
    sqlx::query!(
        "INSERT INTO waiting_periods (customer_key, rule_id, starts_at, wallet_id, expires_at, amount,
                                      is_target, funding, catch_up, was_frozen, ledger_sequence)
         SELECT g.customer_key, g.rule_id, coalesce(g.effective_at, g.created_at), g.wallet_id,
                g.expires_at, g.amount, false, 'paid', rule.catch_up, false, g.sequence
         FROM grants g
         JOIN interval_rules rule ON (rule.customer_key, rule.id) = (g.customer_key, g.rule_id)
         JOIN wallets w ON (w.customer_key, w.id) = (g.customer_key, g.wallet_id)
         WHERE g.id = $1 AND w.status <> 'terminated' ON CONFLICT DO NOTHING",
        grant as _,
    )
    .execute(conn)
    .await?;
    Ok(())
}
