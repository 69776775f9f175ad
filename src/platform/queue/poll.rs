//! A daemon's polling loop. It survives any failure, and logs it once rather than at every try.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::types::error::Result;

/// Calls `step` until `shutdown`, which cuts short a step in progress. Between calls it waits
/// `period`, or less if `step` asks for that.
pub(crate) async fn poll<F, Delay>(
    what: &str,
    period: Duration,
    shutdown: &CancellationToken,
    mut step: impl FnMut() -> F,
) where
    F: Future<Output = Result<Delay>>,
    Delay: NextDelay,
{
    let steps = async {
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
    shutdown.run_until_cancelled(steps).await;
}

pub(crate) trait NextDelay {
    fn within(self, period: Duration) -> Duration;
}

impl NextDelay for () {
    fn within(self, period: Duration) -> Duration {
        period
    }
}

impl NextDelay for Duration {
    fn within(self, period: Duration) -> Duration {
        self.min(period)
    }
}
