//! `drawdown demo`

use futures_util::TryStreamExt;
use serde::Serialize;
use serde_json::{Map, Value};
use tokio_util::sync::CancellationToken;

use super::output::{Output, table};
use super::runs::{self, render_amounts};
use super::{Session, explain, simulation};
use crate::billing::invoices;
use crate::billing::top_ups::{self, Attempt};
use crate::interfaces::files::export::reports::{self, Report as MonthEndReport, ReportFormat};
use crate::interfaces::files::import::{Kind, Report};
use crate::jobs::Daemon;
use crate::operations::verify;
use crate::platform::db::local::Throwaway;
use crate::platform::db::{Db, clock, schema};
use crate::platform::queue::{self, Args, JobName};
use crate::platform::runs::Run;
use crate::platform::settings::Settings;
use crate::types::calendar;
use crate::types::error::{Context, Error, Result};

macro_rules! example {
    ($kind:ident, $name:literal) => {
        (Kind::$kind, $name, include_bytes!(concat!("../../../examples/", $name)))
    };
}

const EXAMPLES: &[(Kind, &str, &[u8])] = &[
    example!(Customers, "customers.json"),
    example!(Wallets, "wallets.csv"),
    example!(Grants, "grants.jsonl"),
    example!(IntervalRules, "interval-rules.csv"),
    example!(AutoTopups, "auto-topups.csv"),
    example!(Invoices, "invoices.csv"),
];
const MONTH_END: &str = "2026-12-01";
const A_MONTH_LATER: &str = "2027-01-01";
const EXPLAINED_INVOICE: &str = "INV-1001";

#[derive(clap::Args)]
pub(crate) struct Command {
    /// Serve the console on this HOST:PORT, with three months of simulated activity
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// Charge cards at a stand-in for Stripe on this port of 127.0.0.1, with a made-up key
    #[arg(long, value_name = "PORT", requires = "listen")]
    stripe_port: Option<u16>,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        if let Some(address) = &self.listen {
            return simulation::serve(session, address, self.stripe_port).await;
        }
        let server = Throwaway::start(&session.settings.local).await?;
        let db = Session::new(own_settings()?, false).connect_local(server.url()).await?;
        schema::migrate(&db, crate::platform::queue::migrate).await?;
        clock::make_sandbox(&db).await?;

        let shutdown = CancellationToken::new();
        let daemon = Daemon::start(&db, shutdown.clone()).await?;
        let tour = Tour { db: &db, output: session.output, results: Map::new() };
        let tour = async {
            let toured = shutdown.run_until_cancelled(tour.run()).await;
            shutdown.cancel();
            toured.unwrap_or_else(|| Err(Error::Failed("the daemon stopped".into())))
        };
        let (served, toured) = tokio::join!(daemon.wait(), tour);
        served.and(toured)
    }
}

/// The user's settings are left out, so that the demo cannot reach their Stripe key. Each job runs
/// once, when it is asked to.
fn own_settings() -> Result<Settings> {
    let flags = JobName::ALL.iter().flat_map(|job| {
        [("schedule", "off"), ("max_attempts", "1")]
            .map(|(key, value)| (format!("jobs.{job}.{key}"), value.into()))
    });
    Settings::built_in(&flags.collect::<Vec<_>>())
}

struct Tour<'a> {
    db: &'a Db,
    output: Output,
    results: Map<String, Value>,
}

impl Tour<'_> {
    async fn run(mut self) -> Result<()> {
        self.set_clock(MONTH_END).await?;
        let imports = self.import_examples().await?;
        let title = "1. Import examples/ into a throwaway database";
        self.show("imports", title, &imports, |reports| render_imports(reports))?;

        let run = self.run_job(JobName::FinalizeInvoices).await?;
        self.show(
            "settlement",
            "2. Settle the invoices, as a job on the queue",
            &run,
            runs::render,
        )?;

        let invoice =
            invoices::resolve(&mut *self.db.connection().await?, EXPLAINED_INVOICE).await?;
        let explanation = invoices::explain(self.db, invoice).await?;
        self.show("explanation", "3. Explain an invoice", &explanation, explain::render)?;

        self.run_job(JobName::ThresholdTopUps).await?;
        let mut attempts: Vec<_> =
            top_ups::feed::stream(&mut *self.db.connection().await?, None).try_collect().await?;
        attempts.sort_by(|a, b| a.customer_id.cmp(&b.customer_id));
        let title = "4. Top up the wallets that ran low";
        self.show("top_ups", title, &attempts, |attempts| render_top_ups(attempts))?;

        self.set_clock(A_MONTH_LATER).await?;
        let run = self.run_job(JobName::CheckExpiredWallets).await?;
        self.show("expiry", "5. A month later: forfeit expired credit", &run, render_amounts)?;
        let run = self.run_job(JobName::IntervalTopUps).await?;
        self.show("interval_top_ups", "6. Grant the monthly allowances", &run, render_amounts)?;

        let report = verify::run(self.db, None).await?;
        self.show("verify", "7. Verify the ledger", &report, render_checks)?;
        self.show_roll_forward().await?;
        self.output.show(&self.results, |_| {
            "Next, with files of your own:\n  drawdown import wallets wallets.csv\n  \
             drawdown settle invoices.csv --dry-run"
                .into()
        })?;
        if report.ok { Ok(()) } else { Err(Error::Damaged("the demo's ledger has faults".into())) }
    }

    async fn show_roll_forward(&mut self) -> Result<()> {
        let report = MonthEndReport::RollForward {
            period: Default::default(),
            customer: None,
            is_by_customer: false,
        };
        let format = if self.output.json { ReportFormat::Json } else { ReportFormat::Table };
        let mut written = Vec::new();
        reports::write(self.db, &report, format, &mut written).await?;
        let text = String::from_utf8_lossy(&written);
        let rows = text.parse().unwrap_or(Value::Null);
        let title = "8. Close the month: what is owed in credit, at face value and at cost";
        self.show("roll_forward", title, &rows, |_| text.into())
    }

    async fn set_clock(&self, date: &str) -> Result<()> {
        clock::set(self.db, calendar::parse_time(date).field("time")?).await.map(drop)
    }

    async fn import_examples(&self) -> Result<Vec<Report>> {
        let mut reports = Vec::new();
        for &(kind, name, content) in EXAMPLES {
            reports.push(simulation::import(self.db, kind, name, content).await?);
        }
        Ok(reports)
    }

    async fn run_job(&self, job: JobName) -> Result<Run> {
        let queued = queue::enqueue(self.db, job, &Args::default(), None).await?;
        let run = queue::wait(self.db, &queued.job.id).await?.run;
        let run = run.ok_or_else(|| Error::Failed(format!("{job} did not run")))?;
        run.require_finished()?;
        Ok(run)
    }

    /// Prints a step as it ends, or keeps it for the one JSON value.
    fn show<T: Serialize>(
        &mut self,
        key: &str,
        title: &str,
        result: &T,
        render: impl FnOnce(&T) -> String,
    ) -> Result<()> {
        if self.output.json {
            let result = serde_json::to_value(result).context("cannot encode the result")?;
            self.results.insert(key.into(), result);
            return Ok(());
        }
        let indent = |line: &str| format!("   {line}").trim_end().to_owned() + "\n";
        let body: String = render(result).trim_end().lines().map(indent).collect();
        self.output.show(result, |_| format!("{title}\n\n{body}"))?;
        self.output.show(&(), |()| String::new())
    }
}

fn render_imports(reports: &[Report]) -> String {
    let counts = reports.iter().map(|report| format!("{} {}", report.created, report.kind));
    counts.collect::<Vec<_>>().join(", ")
}

fn render_top_ups(attempts: &[Attempt]) -> String {
    let rows = attempts.iter().map(|attempt| {
        let currency = attempt.charge_currency.as_ref().unwrap_or(&attempt.currency);
        let outcome = match (attempt.skip_reason, &attempt.invoice_number) {
            (Some(reason), _) => format!("skipped: {reason}"),
            (None, Some(invoice)) => format!("{} until invoice {invoice} is paid", attempt.status),
            (None, None) => attempt.status.to_string(),
        };
        let wallet =
            format!("{}/{}", attempt.customer_id, attempt.wallet_code.as_deref().unwrap_or("-"));
        [wallet, currency.display(attempt.charge_amount_cents), outcome]
    });
    table(["wallet", ">price", "outcome"], rows)
}

fn render_checks(report: &verify::Report) -> String {
    match report.ok {
        true => format!("ok: all {} checks pass", report.checks.len()),
        false => super::verify::render(report),
    }
}
