//! Metrics of work that is waiting.

use sqlx::PgConnection;

use super::Text;
use crate::error::Result;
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
