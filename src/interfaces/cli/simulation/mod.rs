//! `drawdown demo --listen`: a daemon and its console, on months of simulated activity.

mod months;

use chrono::Utc;
use serde_json::json;
use tokio_util::sync::CancellationToken;

pub(crate) use months::import;

use super::signals::stop_on_signal;
use super::{Session, run};
use crate::interfaces::http::Server;
use crate::jobs::Daemon;
use crate::operations::access::keys;
use crate::platform::db::local::Throwaway;
use crate::platform::db::{Db, clock, schema};
use crate::platform::queue::{self, Args, JobName};
use crate::platform::settings::Settings;
use crate::types::error::Result;

pub(crate) async fn serve(
    session: &Session,
    address: &str,
    stripe_port: Option<u16>,
) -> Result<()> {
    let server = Server::bind(address).await?;
    session.output.warn(
        "Simulating three months in a throwaway database. One job will fail, for you to retry.",
    );
    let database = Throwaway::start(&session.settings.local).await?;
    let db = connect(&database, &stripe_port.map(stand_in_settings).unwrap_or_default()).await?;
    schema::migrate(&db, crate::platform::queue::migrate).await?;
    clock::make_sandbox(&db).await?;
    months::live_until(&db, Utc::now()).await?;
    leave_a_dead_job(&database).await?;

    let shutdown = stop_on_signal()?;
    let url = format!("http://{}/console", server.address);
    let key = keys::create(&db, "demo".into(), false).await?.key;
    let mut daemon = Daemon::start(&db, shutdown.clone()).await?;
    run::serve_http(&mut daemon, server, &db, shutdown);
    // A job has run, so the first page will find a daemon at work.
    run_on_queue(&db, JobName::ThresholdTopUps).await?;
    session.output.show(&json!({ "url": url, "key": key }), |_| {
        format!(
            "Open {url} and log in with this key:\n\n  {key}\n\n\
             It also works for the API under /v1. Ctrl-C ends the demo, and deletes its data."
        )
    })?;
    daemon.wait().await
}

/// The React example's stand-in signs its events with this secret.
fn stand_in_settings(port: u16) -> Vec<(String, String)> {
    vec![
        ("stripe.base_url".into(), format!("http://127.0.0.1:{port}")),
        ("stripe.secret_key".into(), "sk_test_demo".into()),
        ("stripe.webhook_secret".into(), "whsec_demo".into()),
    ]
}

/// With none of the user's settings, so that no provider key is in reach.
async fn connect(database: &Throwaway, flags: &[(String, String)]) -> Result<Db> {
    let session = Session::new(Settings::built_in(flags)?, false);
    Ok(session.connect_local(database.url()).await?.acting_as("demo"))
}

/// A daemon that allows the ledger check too little time fails it for real. A retry succeeds.
async fn leave_a_dead_job(database: &Throwaway) -> Result<()> {
    let job = JobName::VerifyLedger;
    let flags = [("timeout", "1ms"), ("max_attempts", "1")]
        .map(|(key, value)| (format!("jobs.{job}.{key}"), value.into()));
    let (db, shutdown) = (connect(database, &flags).await?, CancellationToken::new());
    let daemon = Daemon::start(&db, shutdown.clone()).await?;
    let ran = run_on_queue(&db, job).await;
    shutdown.cancel();
    daemon.wait().await.and(ran)
}

async fn run_on_queue(db: &Db, job: JobName) -> Result<()> {
    let queued = queue::enqueue(db, job, &Args::default(), None).await?;
    queue::wait(db, &queued.job.id).await.map(drop)
}
