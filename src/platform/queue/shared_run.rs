//! Spreads one settlement run over all daemons. The daemon that has the job shares a run that takes
//! a while, and the others then settle invoices under the same run until none is due.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use tracing::Instrument;

use super::context::until_stopped;
use super::{JobName, WorkerContext, watcher};
use crate::platform::runs::{self, JobContext};
use crate::types::error::Result;
use crate::types::ids::RunId;

/// The one job whose work is safe and worth doing from several processes at once.
const SHARED_JOB: JobName = JobName::FinalizeInvoices;

/// Invites the other daemons, if the run is still going after `queue.share_after`.
pub(crate) async fn invite(
    daemon: &WorkerContext,
    job: JobName,
    context: &JobContext,
) -> Result<()> {
    if job != SHARED_JOB || context.customer.is_some() {
        return Ok(());
    }
    tokio::time::sleep(daemon.db.settings().queue.share_after).await;
    let mut tx = daemon.db.begin().await?;
    runs::share(tx.conn(), context.run_id).await?;
    watcher::announce_change(tx.conn()).await?;
    daemon.last_shared.send_replace(Some(context.run_id));
    tx.commit().await
}

pub(crate) async fn run(daemon: &WorkerContext) {
    let mut joined = Vec::new();
    loop {
        let invitation = daemon.watcher.until(|state| {
            joined.retain(|run| state.shared_runs.contains(run));
            let mut invitations = state.shared_runs.iter().copied();
            invitations
                .find(|run| !joined.contains(run) && *daemon.last_shared.borrow() != Some(*run))
        });
        let Some(run_id) = daemon.shutdown.run_until_cancelled(invitation).await else { return };
        joined.push(run_id);
        let span = tracing::error_span!("run", job = SHARED_JOB.as_str(), run = %run_id);
        join(daemon, run_id).instrument(span).await;
    }
}

async fn join(daemon: &WorkerContext, run_id: RunId) {
    tracing::info!("joining another daemon's run");
    let context = JobContext { run_id, customer: None, stop: daemon.shutdown.child_token() };
    let run_ended = async {
        daemon.watcher.until(|state| (!state.shared_runs.contains(&run_id)).then_some(())).await;
    };
    let joining = until_stopped(daemon, SHARED_JOB, &context, run_ended);
    // The daemon that leads the run finishes whatever is left undone here.
    if let Ok(Err(error)) = AssertUnwindSafe(joining).catch_unwind().await {
        tracing::warn!(%error, "left another daemon's run");
    }
}
