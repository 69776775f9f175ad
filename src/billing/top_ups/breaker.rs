//! A ceiling on automatic charges over all customers, so that no mistake can charge them all.

use serde_json::json;

use crate::platform::db::Tx;
use crate::platform::events::{EventType, Outbox};
use crate::types::calendar::DateTime;
use crate::types::error::Result;

/// One transaction's view of the breaker. Its lock is taken last, and only if a card is to be
/// charged.
pub(crate) struct Breaker {
    now: DateTime,
    room: Option<i64>,
    is_reported: bool,
}

impl Breaker {
    pub(crate) fn new(now: DateTime) -> Self {
        Self { now, room: None, is_reported: false }
    }

    /// Whether one more charge may go out. If so, it is counted.
    pub(crate) async fn admit(&mut self, tx: &mut Tx) -> Result<bool> {
        let room = match self.room {
            Some(room) => room,
            None => self.lock_and_count(tx).await?,
        };
        self.room = Some(room - 1);
        if room <= 0 && !self.is_reported {
            self.report(tx).await?;
        }
        Ok(room > 0)
    }

    async fn lock_and_count(&mut self, tx: &mut Tx) -> Result<i64> {
        let since = self.now - tx.settings().top_ups.breaker_window;
        let reported_at = sqlx::query_scalar!("SELECT reported_at FROM charge_breaker FOR UPDATE")
            .fetch_one(tx.conn())
            .await?;
        self.is_reported = reported_at.is_some_and(|time| time > since);
        // A charge that was withdrawn or rejected touched no card, so it takes up no room.
        let charges = sqlx::query_scalar!(
            r#"SELECT count(*) AS "count!" FROM top_up_attempts
               WHERE trigger_source IN ('auto', 'interval') AND status <> 'skipped'
                 AND funding_method = 'charge_automatically' AND created_at > $1
                 AND (status <> 'failed' OR declined)"#,
            since,
        )
        .fetch_one(tx.conn())
        .await?;
        Ok(i64::from(tx.settings().top_ups.breaker_limit) - charges)
    }

    async fn report(&mut self, tx: &mut Tx) -> Result<()> {
        self.is_reported = true;
        sqlx::query!("UPDATE charge_breaker SET reported_at = $1", self.now)
            .execute(tx.conn())
            .await?;
        let settings = &tx.settings().top_ups;
        let (limit, window_seconds) = (settings.breaker_limit, settings.breaker_window.as_secs());
        tracing::warn!(limit, window_seconds, "the breaker is holding back automatic charges");
        let mut outbox = Outbox::new(self.now);
        let data = json!({"limit": limit, "window_seconds": window_seconds});
        outbox.push(EventType::TopUpBreakerOpened, None, &data);
        outbox.write(tx.conn()).await
    }
}
