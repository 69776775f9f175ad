//! Metrics of what waits for a job or for an operator.

use sqlx::PgConnection;

use super::Text;
use crate::error::Result;
use crate::queue::JobName;
use crate::webhooks;

pub async fn invoices(conn: &mut PgConnection, text: &mut Text) -> Result<()> {
    let drafts = sqlx::query!(
        r#"SELECT (SELECT count(*) FROM unblocked_drafts
                   WHERE finalize_at IS NULL OR finalize_at <= (SELECT business_now())) AS "due!",
                  (SELECT count(*) FROM draft_invoices
                   WHERE set_aside_at IS NOT NULL) AS "set_aside!""#
    )
    .fetch_one(conn)
    .await?;
    text.metric("invoices_due", "Drafts that the next run will settle.").sample(&[], drafts.due);
    text.metric("invoices_set_aside", "Drafts that could not be settled.")
        .sample(&[], drafts.set_aside);
    Ok(())
}

pub async fn top_ups(conn: &mut PgConnection, text: &mut Text) -> Result<()> {
    let pending = sqlx::query!(
        r#"SELECT funding AS "funding!", count(id) AS "count!",
                  greatest(extract(epoch FROM business_now() - min(created_at)), 0)::bigint
                      AS "oldest_seconds!"
           FROM unnest(ARRAY['charge_automatically', 'send_invoice']) funding
           LEFT JOIN top_up_attempts
               ON status = 'pending' AND replay_of IS NULL AND funding_method::text = funding
           GROUP BY 1 ORDER BY 1"#
    )
    .fetch_all(conn)
    .await?;
    text.metric("top_ups_pending", "Top-ups that have not been paid for yet.");
    for group in &pending {
        text.sample(&[("funding", &group.funding)], group.count);
    }
    text.metric("top_up_oldest_pending_seconds", "The age of the oldest of them.");
    for group in &pending {
        text.sample(&[("funding", &group.funding)], group.oldest_seconds);
    }
    Ok(())
}

pub async fn ledger(conn: &mut PgConnection, text: &mut Text) -> Result<()> {
    let faults = sqlx::query_scalar!(
        "SELECT CASE WHEN status = 'succeeded' THEN 0 ELSE amount END
         FROM runs JOIN run_tallies ON run_id = id
         WHERE job = $1 AND customer_key IS NULL AND measure = 'faults'
         ORDER BY coalesce(finished_at, now()) DESC LIMIT 1",
        JobName::VerifyLedger.as_str(),
    );
    let faults = faults.fetch_optional(conn).await?.flatten().unwrap_or_default();
    text.metric("ledger_faults", "Faults that the last full check found.").sample(&[], faults);
    Ok(())
}

pub async fn webhooks(conn: &mut PgConnection, text: &mut Text) -> Result<()> {
    let endpoints = webhooks::list(conn).await?;
    let mut each = |name, help, value: fn(&webhooks::Endpoint) -> i64| {
        text.metric(name, help);
        for endpoint in &endpoints {
            text.sample(&[("endpoint", &endpoint.id)], value(endpoint));
        }
    };
    each("webhook_backlog", "Events not yet offered to an endpoint.", |e| e.backlog);
    each("webhook_retrying", "Deliveries that wait for another attempt.", |e| e.retrying);
    each("webhook_dead", "Deliveries that have used up their attempts.", |e| e.dead);
    each("webhook_disabled", "1 if the endpoint has answered 410.", |e| {
        e.disabled_at.is_some().into()
    });
    Ok(())
}
