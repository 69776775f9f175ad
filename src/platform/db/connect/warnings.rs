//! Hears the server's warnings. sqlx only logs them, so a commit logs to a subscriber of ours.

use std::cell::Cell;
use std::sync::LazyLock;

use tracing::instrument::WithSubscriber;
use tracing::{Dispatch, Event, Level};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::{Layer, Registry};

static LISTENER: LazyLock<Dispatch> = LazyLock::new(|| {
    let warnings = Targets::new().with_target("sqlx::postgres::notice", Level::WARN);
    Registry::default().with(Listener).with(warnings).into()
});

tokio::task_local! {
    static HAS_WARNED: Cell<bool>;
}

struct Listener;

impl Layer<Registry> for Listener {
    fn on_event(&self, _: &Event<'_>, _: Context<'_, Registry>) {
        let _ = HAS_WARNED.try_with(|has_warned| has_warned.set(true));
    }
}

/// Runs `statement`, and says whether the server warned of anything meanwhile.
pub(super) async fn are_raised_by<T>(
    statement: impl Future<Output = sqlx::Result<T>>,
) -> sqlx::Result<bool> {
    let heard = async {
        statement.with_subscriber(LISTENER.clone()).await?;
        Ok(HAS_WARNED.with(Cell::get))
    };
    HAS_WARNED.scope(Cell::new(false), heard).await
}
