//! What an operator can do. Each operation records who did it, and when.

use axum::response::Redirect;

use super::notice::Notice;
use super::{ConsoleRequest, links};
use crate::billing::invoices::RetrySetAside;
use crate::billing::top_ups::LiftSuspension;
use crate::billing::wallets;
use crate::operations::webhooks;
use crate::platform::queue::{self, Args};
use crate::types::calendar;
use crate::types::error::{Context, Result};
use crate::types::ids::EndpointId;

pub(crate) async fn enqueue(request: ConsoleRequest) -> Result<Redirect> {
    let args = Args { customer_id: request.field("customer_id")? };
    // A browser's field gives neither seconds nor a zone.
    let read =
        |at: String| calendar::parse_time(&format!("{at}:00Z")).or(calendar::parse_time(&at));
    let at = request.field("at")?.map(read).transpose().field("at")?;
    let queued = queue::enqueue(&request.db, request.required("job")?, &args, at).await?;
    Ok(Notice::Queued.at(&links::job_path(&queued.job.id)))
}

pub(crate) async fn retry_job(request: ConsoleRequest) -> Result<Redirect> {
    let job = queue::retry(&request.db, &request.id::<String>("job")?).await?;
    Ok(Notice::Retried.at(&links::job_path(&job.id)))
}

pub(crate) async fn retry_dead_jobs(request: ConsoleRequest) -> Result<Redirect> {
    match queue::retry_dead(&request.db, request.field("job")?).await?.as_slice() {
        [] => Ok(Notice::Nothing.at(links::JOBS)),
        [job] => Ok(Notice::Retried.at(&links::job_path(&job.id))),
        _ => Ok(Notice::Retried.at(links::JOBS)),
    }
}

pub(crate) async fn cancel_job(request: ConsoleRequest) -> Result<Redirect> {
    let job = queue::cancel(&request.db, &request.id::<String>("job")?).await?;
    Ok(Notice::Cancelled.at(&links::job_path(&job.id)))
}

pub(crate) async fn pause(request: ConsoleRequest) -> Result<Redirect> {
    queue::set_paused(&request.db, request.id("job")?, true).await?;
    Ok(Notice::Paused.at(links::SCHEDULES))
}

pub(crate) async fn resume(request: ConsoleRequest) -> Result<Redirect> {
    queue::set_paused(&request.db, request.id("job")?, false).await?;
    Ok(Notice::Resumed.at(links::SCHEDULES))
}

pub(crate) async fn retry_set_aside(request: ConsoleRequest) -> Result<Redirect> {
    let id = request.id("invoice")?;
    request.db.perform(&RetrySetAside { invoice_id: Some(id) }, None).await?;
    Ok(Notice::PutBack.at(&links::invoice_path(id)))
}

pub(crate) async fn retry_all_set_aside(request: ConsoleRequest) -> Result<Redirect> {
    match request.db.perform(&RetrySetAside { invoice_id: None }, None).await? {
        0 => Ok(Notice::Nothing.at(links::INVOICES)),
        _ => Ok(Notice::PutBack.at(links::INVOICES)),
    }
}

pub(crate) async fn resume_top_ups(request: ConsoleRequest) -> Result<Redirect> {
    let wallet = wallets::find(&mut *request.db.connection().await?, request.id("wallet")?).await?;
    request.db.perform(&LiftSuspension { customer_id: wallet.customer_id }, None).await?;
    Ok(Notice::TopUpsResumed.at(&links::wallet_path(wallet.id)))
}

pub(crate) async fn replay_webhooks(request: ConsoleRequest) -> Result<Redirect> {
    let endpoint = request.id::<EndpointId>("endpoint")?.to_string();
    webhooks::replay(&request.db, Some(&endpoint), None).await?;
    Ok(Notice::Replayed.at(links::OVERVIEW))
}
