//! What an operator can do. Each operation records who did it, and when.

use axum::response::Redirect;

use super::notice::Notice;
use super::{Visit, links};
use crate::billing::invoices::RetrySetAside;
use crate::operations::webhooks;
use crate::platform::queue::{self, Args};
use crate::types::calendar;
use crate::types::error::{Context, Result};
use crate::types::ids::EndpointId;

pub(crate) async fn enqueue(visit: Visit) -> Result<Redirect> {
    let args = Args { customer_id: visit.field("customer_id")? };
    // A browser's field gives neither seconds nor a zone.
    let read =
        |at: String| calendar::parse_time(&format!("{at}:00Z")).or(calendar::parse_time(&at));
    let at = visit.field("at")?.map(read).transpose().field("at")?;
    let queued = queue::enqueue(&visit.db, visit.required("job")?, &args, at).await?;
    Ok(Notice::Queued.at(&links::job_path(&queued.job.id)))
}

pub(crate) async fn retry_job(visit: Visit) -> Result<Redirect> {
    let job = queue::retry(&visit.db, &visit.id::<String>("job")?).await?;
    Ok(Notice::Retried.at(&links::job_path(&job.id)))
}

pub(crate) async fn retry_dead_jobs(visit: Visit) -> Result<Redirect> {
    match queue::retry_dead(&visit.db, visit.field("job")?).await?.as_slice() {
        [] => Ok(Notice::Nothing.at(links::JOBS)),
        [job] => Ok(Notice::Retried.at(&links::job_path(&job.id))),
        _ => Ok(Notice::Retried.at(links::JOBS)),
    }
}

pub(crate) async fn cancel_job(visit: Visit) -> Result<Redirect> {
    let job = queue::cancel(&visit.db, &visit.id::<String>("job")?).await?;
    Ok(Notice::Cancelled.at(&links::job_path(&job.id)))
}

pub(crate) async fn pause(visit: Visit) -> Result<Redirect> {
    queue::set_paused(&visit.db, visit.id("job")?, true).await?;
    Ok(Notice::Paused.at(links::SCHEDULES))
}

pub(crate) async fn resume(visit: Visit) -> Result<Redirect> {
    queue::set_paused(&visit.db, visit.id("job")?, false).await?;
    Ok(Notice::Resumed.at(links::SCHEDULES))
}

pub(crate) async fn retry_set_aside(visit: Visit) -> Result<Redirect> {
    let id = visit.id("invoice")?;
    visit.db.perform(&RetrySetAside { invoice_id: Some(id) }, None).await?;
    Ok(Notice::PutBack.at(&links::invoice_path(id)))
}

pub(crate) async fn retry_all_set_aside(visit: Visit) -> Result<Redirect> {
    match visit.db.perform(&RetrySetAside { invoice_id: None }, None).await? {
        0 => Ok(Notice::Nothing.at(links::INVOICES)),
        _ => Ok(Notice::PutBack.at(links::INVOICES)),
    }
}

pub(crate) async fn replay_webhooks(visit: Visit) -> Result<Redirect> {
    let endpoint = visit.id::<EndpointId>("endpoint")?.to_string();
    webhooks::replay(&visit.db, Some(&endpoint), None).await?;
    Ok(Notice::Replayed.at(links::OVERVIEW))
}
