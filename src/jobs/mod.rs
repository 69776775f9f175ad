//! One short file for each job, and the daemon that runs them. A job only calls the code that does
//! its work, in a lower layer. Start at [`perform`], which maps each job's name to its file.

mod check_expired_wallets;
mod daemon;
mod deliver_webhooks;
mod finalize_invoices;
mod interval_top_ups;
mod prune_history;
mod sweep_top_ups;
mod threshold_top_ups;
mod verify_ledger;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio_util::sync::CancellationToken;

pub(crate) use daemon::Daemon;

use crate::platform::db::Db;
use crate::platform::queue::{Args, JobName};
use crate::platform::runs::{self, JobContext, Run, Start};
use crate::types::error::{Context, Result};

/// Runs a job in this process, without the queue. The threshold checks that it wakes, which a
/// daemon would pick up, follow as a run of their own.
pub(crate) async fn run_here(
    db: &Db,
    job: JobName,
    args: &Args,
    stop: CancellationToken,
) -> Result<Run> {
    use JobName::{CheckExpiredWallets, FinalizeInvoices, IntervalTopUps, ThresholdTopUps};
    let customer = args.resolve(db, job).await?;
    let record = |job: JobName| {
        let start = Start { job: job.as_str(), scheduled_for: None, customer, stop: stop.clone() };
        runs::record(db, start, async move |context| perform(db, job, &context).await)
    };
    let run = record(job).await?;
    let lowers_balances = matches!(job, FinalizeInvoices | CheckExpiredWallets | IntervalTopUps);
    if lowers_balances && !stop.is_cancelled() && threshold_top_ups::is_woken(db, customer).await? {
        let checks = record(ThresholdTopUps).await.and_then(|checks| checks.require_finished());
        checks.context(format_args!("{job} is done, but {ThresholdTopUps} after it is not"))?;
    }
    Ok(run)
}

fn perform<'a>(db: &'a Db, job: JobName, context: &'a JobContext) -> BoxFuture<'a, Result<()>> {
    match job {
        JobName::FinalizeInvoices => finalize_invoices::run(db, context).boxed(),
        JobName::CheckExpiredWallets => check_expired_wallets::run(db, context).boxed(),
        JobName::IntervalTopUps => interval_top_ups::run(db, context).boxed(),
        JobName::ThresholdTopUps => threshold_top_ups::run(db, context).boxed(),
        JobName::SweepTopUps => sweep_top_ups::run(db, context).boxed(),
        JobName::DeliverWebhooks => deliver_webhooks::run(db, context).boxed(),
        JobName::VerifyLedger => verify_ledger::run(db, context).boxed(),
        JobName::PruneHistory => prune_history::run(db, context).boxed(),
    }
}
