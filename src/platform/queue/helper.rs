//! Spreads one settlement run over all daemons. The one that has the job shares the run if it
//! lasts, and the others do the same work under the same run until nothing is due.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use tracing::Instrument;

use super::attempt::until_stopped;
use super::{Crew, JobName, board};
use crate::platform::runs::{self, JobContext};
use crate::types::error::Result;
use crate::types::ids::RunId;

/// The one job whose work is safe and worth doing from several processes at once.
const SHARED_JOB: JobName = JobName::FinalizeInvoices;

/// Invites the other daemons, if the run is still going after `queue.share_after`.
pub(crate) async fn invite(crew: &Crew, job: JobName, context: &JobContext) -> Result<()> {
    if job != SHARED_JOB || context.customer.is_some() {
        return Ok(());
    }
    tokio::time::sleep(crew.db.settings().queue.share_after).await;
    let mut tx = crew.db.begin().await?;
    runs::share(tx.conn(), context.run_id).await?;
    board::announce_change(tx.conn()).await?;
    crew.last_shared.send_replace(Some(context.run_id));
    tx.commit().await
}

pub(crate) async fn run(crew: &Crew) {
    let mut helped = Vec::new();
    loop {
        let invitation = crew.board.until(|notices| {
            helped.retain(|run| notices.shared_runs.contains(run));
            let mut invitations = notices.shared_runs.iter().copied();
            invitations
                .find(|run| !helped.contains(run) && *crew.last_shared.borrow() != Some(*run))
        });
        let Some(run_id) = crew.shutdown.run_until_cancelled(invitation).await else { return };
        helped.push(run_id);
        let span = tracing::error_span!("run", job = SHARED_JOB.as_str(), run = %run_id);
        help(crew, run_id).instrument(span).await;
    }
}

async fn help(crew: &Crew, run_id: RunId) {
    tracing::info!("joining another daemon's run");
    let context = JobContext { run_id, customer: None, stop: crew.shutdown.child_token() };
    let run_ended = async {
        crew.board.until(|notices| (!notices.shared_runs.contains(&run_id)).then_some(())).await;
    };
    let helping = until_stopped(crew, SHARED_JOB, &context, run_ended);
    // Whatever is left undone here falls to the daemon that leads the run.
    if let Ok(Err(error)) = AssertUnwindSafe(helping).catch_unwind().await {
        tracing::warn!(%error, "left another daemon's run");
    }
}
