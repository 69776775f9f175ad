//! Works through charges side by side. Each is taken just as there is room for it, so a crash
//! leaves only those in hand to the sweeper.

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::reconcile::reconcile;
use super::send::send_first;
use crate::billing::payments::Provider;
use crate::platform::db::Db;
use crate::platform::runs::JobContext;
use crate::types::error::{Context, Result};
use crate::types::ids::{CustomerKey, Id, RunId, TopUpId};

/// Sends each charge that nobody has set out to send, and gives their number.
pub(crate) async fn send_waiting(
    db: &Db,
    customer: Option<CustomerKey>,
    run: Option<RunId>,
    stop: &CancellationToken,
) -> Result<usize> {
    let take = || take_waiting(db, customer);
    let send =
        |db, provider, id| async move { send_first(&db, &provider, id, run).await.map(drop) };
    run_concurrently(db, stop, take, send).await
}

/// Looks into each charge that has been pending too long, and gives their number.
pub(crate) async fn reconcile_overdue(db: &Db, context: &JobContext) -> Result<usize> {
    let (take, run) = (|| take_overdue(db, context.customer), Some(context.run_id));
    let look = |db, provider, id| async move { reconcile(&db, &provider, id, run).await };
    run_concurrently(db, &context.stop, take, look).await
}

/// A failure ends no other charge's call: the first one is reported once all have returned.
async fn run_concurrently<Taking, Handling>(
    db: &Db,
    stop: &CancellationToken,
    take: impl Fn() -> Taking,
    handle: impl Fn(Db, Provider, TopUpId) -> Handling,
) -> Result<usize>
where
    Taking: Future<Output = Result<Option<TopUpId>>>,
    Handling: Future<Output = Result<()>> + Send + 'static,
{
    let Some(provider) = Provider::configured(db).await? else { return Ok(0) };
    let settings = &db.settings().top_ups;
    let (mut running, mut count, mut outcome) = (JoinSet::new(), 0, Ok(()));
    loop {
        while running.len() < settings.concurrency && !stop.is_cancelled() {
            let id = match take().await {
                Ok(Some(id)) => id,
                none => {
                    outcome = outcome.and(none.map(drop));
                    break;
                }
            };
            let span = tracing::info_span!("charge", top_up = %id);
            running.spawn(handle(db.clone(), provider.clone(), id).instrument(span));
            count += 1;
        }
        // Looking again after a while keeps one slow charge from holding up those that follow.
        match tokio::time::timeout(settings.poll_interval, running.join_next()).await {
            Ok(None) => return outcome.map(|()| count),
            Ok(Some(ended)) => outcome = outcome.and(ended.context("a charge stopped").flatten()),
            Err(_) => {}
        }
    }
}

async fn take_waiting(db: &Db, customer: Option<CustomerKey>) -> Result<Option<TopUpId>> {
    let taken = sqlx::query_scalar!(
        "UPDATE charges SET taken = true
         WHERE top_up_id = (
             SELECT top_up_id FROM charges c
             WHERE NOT taken AND ($1::bigint IS NULL
                   OR $1 = (SELECT customer_key FROM top_up_attempts WHERE id = c.top_up_id))
             ORDER BY top_up_id LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
         RETURNING top_up_id",
        customer as _,
    );
    Ok(taken.fetch_optional(db.pool()).await?)
}

/// Moving `next_check_at` keeps other sweepers off. No gap passes over the end of a form's life.
async fn take_overdue(db: &Db, customer: Option<CustomerKey>) -> Result<Option<TopUpId>> {
    let settings = &db.settings().top_ups;
    let taken = sqlx::query_scalar!(
        r#"WITH taken AS (
               UPDATE charges c SET taken = true, checks = checks + 1, next_check_at = least(
                   now + make_interval(secs => least($3 * 2 ^ least(checks + 1, 30), $4)),
                   nullif(greatest(a.created_at + make_interval(secs => $5), now), now))
               FROM business_now() now, top_up_attempts a
               WHERE a.id = c.top_up_id AND c.top_up_id = (
                   SELECT top_up_id FROM charges due
                   WHERE next_check_at <= business_now() AND ($1::bigint IS NULL OR $1 = (
                       SELECT customer_key FROM top_up_attempts WHERE id = due.top_up_id))
                   ORDER BY next_check_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
               RETURNING a.*)
           INSERT INTO top_up_attempts
               (id, replay_of, created_at, status, trigger_source, wallet_id, customer_key,
                funding_method, amount, charge_amount_cents, charge_currency, package_code,
                balance_at_fire, threshold_at_fire)
           SELECT $2, id, business_now(), 'pending', 'sweeper_replay', wallet_id, customer_key,
                  funding_method, amount, charge_amount_cents, charge_currency, package_code,
                  balance_at_fire, threshold_at_fire
           FROM taken RETURNING replay_of AS "id!""#,
        customer as _,
        TopUpId::generate() as _,
        settings.sweep_after.as_secs_f64(),
        settings.sweep_max_gap.as_secs_f64(),
        settings.form_life.as_secs_f64(),
    );
    Ok(taken.fetch_optional(db.pool()).await?)
}
