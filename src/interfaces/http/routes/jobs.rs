//! The queue, the reports of its runs, and the feed of events.

use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::prelude::*;
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::params::{MAX_LIMIT, checked_limit};
use crate::interfaces::http::reply::NEXT_CURSOR;
use crate::platform::events::feed::{self, Event};
use crate::platform::queue::{self, Args, Enqueue, Job, JobDetail, JobName, JobStatus};
use crate::platform::runs::{self, Run, RunStatus};
use crate::types::ids::RunId;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .post("/v1/jobs", enqueue, "Queue a job for the daemons")
        .get("/v1/jobs", list_jobs, "List jobs")
        .get("/v1/jobs/{id}", read_job, "Read a job, with its attempts and its report")
        .get("/v1/runs", list_runs, "List runs")
        .get("/v1/runs/{id}", read_run, "Read a run's report")
        .get("/v1/events", list_events, "Follow the feed of events, oldest first");
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct JobRequest {
    job: JobName,
    args: Option<Args>,
    /// Not before this time, by the real clock.
    #[serde(default, deserialize_with = "input::time")]
    at: Option<DateTime>,
}

async fn enqueue(
    caller: Operator,
    Body(JobRequest { job, args, at }): Body<JobRequest>,
) -> Result<Created<Job>> {
    caller.perform(Enqueue::checked(&caller.db, job, args.unwrap_or_default(), at).await?).await
}

#[derive(Deserialize, IntoParams)]
struct JobFilter {
    job: Option<JobName>,
    #[serde(default, deserialize_with = "word")]
    status: Option<JobStatus>,
}

async fn list_jobs(
    caller: Operator,
    Query(JobFilter { job, status }): Query<JobFilter>,
    page: Page,
) -> Result<Listed<Job>> {
    let filter = queue::Filter { job, status };
    Ok(queue::list(caller.db.snapshot().await?.conn(), &filter, page).await?)
}

async fn read_job(caller: Operator, Segment(id): Segment<String>) -> Result<Json<JobDetail>> {
    Ok(Json(queue::find(caller.db.snapshot().await?.conn(), &id).await?))
}

#[derive(Deserialize, IntoParams)]
struct RunFilter {
    job: Option<JobName>,
    #[serde(default, deserialize_with = "word")]
    status: Option<RunStatus>,
}

async fn list_runs(
    caller: Operator,
    Query(RunFilter { job, status }): Query<RunFilter>,
    page: Page,
) -> Result<Listed<Run>> {
    let filter = runs::Filter { job, status };
    Ok(runs::list(caller.db.snapshot().await?.conn(), &filter, page).await?)
}

async fn read_run(caller: Operator, Segment(id): Segment<RunId>) -> Result<Json<Run>> {
    Ok(Json(runs::find(caller.db.snapshot().await?.conn(), id).await?))
}

#[derive(Deserialize, IntoParams)]
struct FeedPaging {
    /// The `position` of the last event that you have.
    #[param(minimum = 0, default = 0)]
    #[serde(alias = "after")]
    cursor: Option<i64>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
}

struct Events {
    events: Vec<Event>,
    after: i64,
}

async fn list_events(caller: Operator, Query(paging): Query<FeedPaging>) -> Result<Events> {
    let (after, limit) = (paging.cursor.unwrap_or(0), checked_limit(paging.limit, MAX_LIMIT)?);
    let last = feed::publish_if_able(&caller.db).await?;
    if !(0..=last).contains(&after) {
        return Err(Problem::invalid("cursor", format_args!("must be from 0 to {last}")));
    }
    let events = feed::after(&mut *caller.db.connection().await?, after, limit).await?;
    Ok(Events { events, after })
}

impl IntoResponse for Events {
    fn into_response(self) -> Response {
        let next = self.events.last().map_or(self.after, |event| event.position);
        ([(NEXT_CURSOR, next)], Json(self.events)).into_response()
    }
}

impl Describe for Events {
    fn describe(endpoint: &mut Endpoint) {
        let schema = json!({ "type": "array", "items": endpoint.schema::<Event>() });
        endpoint.gives(200, Some(schema))["headers"] = json!({ "X-Next-Cursor": {
            "description": "The cursor to ask with next, also when this page is empty.",
            "required": true,
            "schema": { "type": "integer" },
        }});
    }
}
