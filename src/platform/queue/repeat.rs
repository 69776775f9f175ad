//! A daemon's loops: they outlast any failure, and log it once rather than at every turn.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::types::error::Result;

/// Calls `step` until `shutdown`, which cuts short a step in progress. Between calls it waits
/// `period`, or less if `step` asks for that.
pub(crate) async fn repeat<F, Sooner>(
    what: &str,
    period: Duration,
    shutdown: &CancellationToken,
    mut step: impl FnMut() -> F,
) where
    F: Future<Output = Result<Sooner>>,
    Sooner: Pause,
{
    let turns = async {
        let mut failing = false;
        loop {
            let outcome = step().await;
            match &outcome {
                Err(error) if !failing => tracing::warn!(%error, "{what} failed; it keeps trying"),
                Ok(_) if failing => tracing::info!("{what} works again"),
                _ => {}
            }
            failing = outcome.is_err();
            let pause = outcome.map_or(period, |sooner| sooner.within(period));
            tokio::time::sleep(pause).await;
        }
    };
    shutdown.run_until_cancelled(turns).await;
}

pub(crate) trait Pause {
    fn within(self, period: Duration) -> Duration;
}

impl Pause for () {
    fn within(self, period: Duration) -> Duration {
        period
    }
}

impl Pause for Duration {
    fn within(self, period: Duration) -> Duration {
        self.min(period)
    }
}
