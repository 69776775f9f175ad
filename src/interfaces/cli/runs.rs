//! `drawdown runs`, and a run's report for people.

use std::time::Duration;

use super::Session;
use super::output::{Limit, fields, or_dash, table, table_of};
use crate::platform::runs::{self, Filter, Run, RunStatus};
use crate::platform::settings::JobName;
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::RunId;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List runs, newest first
    #[command(after_help = "Example:\n  drawdown runs list --job finalize_invoices --limit 5")]
    List {
        /// Only runs of this job
        #[arg(long)]
        job: Option<JobName>,
        /// running, succeeded, failed or interrupted
        #[arg(long)]
        status: Option<RunStatus>,
        #[command(flatten)]
        limit: Limit,
    },
    /// Print one run's report
    Show { run: RunId },
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let mut conn = session.db().await?.connection().await?;
        match self {
            Self::List { job, status, limit } => {
                let runs = runs::list(&mut conn, &Filter { job, status }, limit.page()).await?;
                session.output.show(&runs.items, |runs| render_list(runs))
            }
            Self::Show { run } => session.output.show(&runs::find(&mut conn, run).await?, render),
        }
    }
}

pub(crate) fn render(run: &Run) -> String {
    let mut rows = vec![
        ("Run", run.id.map_or_else(|| "dry run, nothing stored".into(), |id| id.to_string())),
        ("Job", format!("{} ({})", run.job, run.trigger)),
    ];
    rows.extend(run.scheduled_for.map(|tick| ("Scheduled for", calendar::display(tick))));
    rows.extend(run.customer_id.clone().map(|customer| ("Customer", customer)));
    rows.push(("Status", format!("{}, {}", run.status, duration(run))));
    rows.extend(run.error.clone().map(|error| ("Error", error)));

    let counts = run.counts.iter().map(|(measure, count)| format!("{count} {}", label(measure)));
    let counts = counts.collect::<Vec<_>>().join(", ");
    rows.push(("Result", if counts.is_empty() { "nothing was done".into() } else { counts }));
    rows.extend(run.note.clone().map(|note| ("Note", note)));
    format!("{}\n\n{}", fields(rows), render_amounts(run))
}

/// A row for each currency, and a column for each measure.
pub(crate) fn render_amounts(run: &Run) -> String {
    let mut measures: Vec<_> = run.amounts.values().flat_map(|amounts| amounts.keys()).collect();
    // What is still due comes last, as on an invoice.
    measures.sort_by_key(|&measure| (label(measure) == "due", measure));
    measures.dedup();
    if measures.is_empty() {
        return String::new();
    }
    let labels: Vec<_> = measures.iter().map(|measure| format!(">{}", label(measure))).collect();
    let headings: Vec<_> = labels.iter().map(String::as_str).collect();
    let rows = run.amounts.iter().map(|(currency, amounts)| {
        let cells = measures.iter().map(|&measure| amounts.get(measure));
        cells.map(|amount| or_dash(amount.map(|amount| currency.display(*amount)))).collect()
    });
    table_of(&headings, rows)
}

fn render_list(runs: &[Run]) -> String {
    let rows = runs.iter().map(|run| {
        let counts = run.counts.iter().filter(|(_, count)| **count != 0);
        let counts = counts.map(|(measure, count)| format!("{count} {}", label(measure)));
        [
            or_dash(run.id),
            run.job.clone(),
            run.trigger.to_string(),
            run.status.to_string(),
            calendar::display(run.started_at),
            duration(run),
            counts.chain(run.error.clone()).collect::<Vec<_>>().join(", "),
        ]
    });
    table(["run", "job", "trigger", "status", "started", ">took", "result"], rows)
}

fn label(measure: &str) -> String {
    measure.trim_end_matches("_cents").replace('_', " ")
}

fn duration(run: &Run) -> String {
    format!("{:.2} s", Duration::from_millis(run.duration_ms.unsigned_abs()).as_secs_f64())
}
