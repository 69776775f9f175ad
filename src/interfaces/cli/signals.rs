//! Turns SIGTERM and Ctrl-C into a request to stop.

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::types::error::{Context, Result};

/// The shell's code for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Cancelled by the first signal. A further Ctrl-C ends the process at once, which is safe too.
pub(crate) fn stop_on_signal() -> Result<CancellationToken> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signals, stop) =
            (signal(kind).context("cannot listen for signals")?, stop.clone());
        tokio::spawn(async move {
            while signals.recv().await.is_some() {
                if stop.is_cancelled() && kind == SignalKind::interrupt() {
                    std::process::exit(INTERRUPTED);
                }
                stop.cancel();
            }
        });
    }
    Ok(stop)
}
