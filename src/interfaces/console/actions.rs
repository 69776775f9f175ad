//! What an operator can do. Each operation records who did it, and when.

use axum::response::{IntoResponse, Redirect, Response};

use super::visit::NOTICE;
use super::{Visit, links};
use crate::billing::invoices::RetrySetAside;
use crate::operations::webhooks;
use crate::platform::queue::{self, Args};
use crate::types::calendar;
use crate::types::error::{Context, Result};
use crate::types::ids::EndpointId;

/// Travels in the address as a word, so that a link cannot put its own text on a page.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Notice {
    Queued,
    Retried,
    Cancelled,
    Paused,
    Resumed,
    PutBack,
    Replayed,
    Nothing,
}

impl Notice {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Queued => "The job was queued.",
            Self::Retried => "Queued again, with a fresh set of attempts.",
            Self::Cancelled => "Cancelled. A running job stops after the batch in hand.",
            Self::Paused => "Paused on every daemon. A job that is running will finish.",
            Self::Resumed => "Resumed on every daemon.",
            Self::PutBack => "Put back for the next settlement run.",
            Self::Replayed => "The endpoint is enabled, and its failed deliveries are due now.",
            Self::Nothing => "There was nothing left to retry.",
        }
    }

    fn at(self, path: &str) -> Result<Done> {
        Ok(Done(links::with(path, NOTICE, self)))
    }
}

/// The page to go to, so that a reload does not act again.
pub(crate) struct Done(String);

impl IntoResponse for Done {
    fn into_response(self) -> Response {
        Redirect::to(&self.0).into_response()
    }
}

pub(crate) async fn enqueue(visit: Visit) -> Result<Done> {
    let args = Args { customer_id: visit.field("customer_id")? };
    // A browser's field gives neither seconds nor a zone.
    let read =
        |at: String| calendar::parse_time(&format!("{at}:00Z")).or(calendar::parse_time(&at));
    let at = visit.field("at")?.map(read).transpose().field("at")?;
    let queued = queue::enqueue(&visit.db, visit.required("job")?, &args, at).await?;
    Notice::Queued.at(&links::job_path(&queued.job.id))
}

pub(crate) async fn retry_job(visit: Visit) -> Result<Done> {
    let job = queue::retry(&visit.db, &visit.id::<String>("job")?).await?;
    Notice::Retried.at(&links::job_path(&job.id))
}

pub(crate) async fn retry_dead_jobs(visit: Visit) -> Result<Done> {
    match queue::retry_dead(&visit.db, visit.field("job")?).await?.as_slice() {
        [] => Notice::Nothing.at(links::JOBS),
        [job] => Notice::Retried.at(&links::job_path(&job.id)),
        _ => Notice::Retried.at(links::JOBS),
    }
}

pub(crate) async fn cancel_job(visit: Visit) -> Result<Done> {
    let job = queue::cancel(&visit.db, &visit.id::<String>("job")?).await?;
    Notice::Cancelled.at(&links::job_path(&job.id))
}

pub(crate) async fn pause(visit: Visit) -> Result<Done> {
    queue::set_paused(&visit.db, visit.id("job")?, true).await?;
    Notice::Paused.at(links::SCHEDULES)
}

pub(crate) async fn resume(visit: Visit) -> Result<Done> {
    queue::set_paused(&visit.db, visit.id("job")?, false).await?;
    Notice::Resumed.at(links::SCHEDULES)
}

pub(crate) async fn retry_set_aside(visit: Visit) -> Result<Done> {
    let id = visit.id("invoice")?;
    visit.db.perform(&RetrySetAside { invoice_id: Some(id) }, None).await?;
    Notice::PutBack.at(&links::invoice_path(id))
}

pub(crate) async fn retry_all_set_aside(visit: Visit) -> Result<Done> {
    match visit.db.perform(&RetrySetAside { invoice_id: None }, None).await? {
        0 => Notice::Nothing.at(links::INVOICES),
        _ => Notice::PutBack.at(links::INVOICES),
    }
}

pub(crate) async fn replay_webhooks(visit: Visit) -> Result<Done> {
    let endpoint = visit.id::<EndpointId>("endpoint")?.to_string();
    webhooks::replay(&visit.db, Some(&endpoint), None).await?;
    Notice::Replayed.at(links::OVERVIEW)
}
