//! Which records an export holds.

use std::collections::HashMap;
use std::ops::Range;

use super::columns::Exported;
use crate::billing::customers;
use crate::billing::invoices::{self, InvoiceSelection};
use crate::platform::db::Connection;
use crate::platform::runs;
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Error, Result};
use crate::types::ids::{InvoiceId, RunId};

#[derive(clap::Args)]
pub(crate) struct Selection {
    /// Only this customer
    #[arg(long, value_name = "ID")]
    pub customer: Option<String>,
    /// Only what this run settled: its invoices, settlements or ledger entries
    #[arg(long, value_name = "ID")]
    run: Option<RunId>,
    /// Only what was created or changed at this time or later
    #[arg(long, value_name = "TIME", value_parser = calendar::parse_time)]
    since: Option<DateTime>,
    /// Only records with one of these statuses
    #[arg(long = "status", value_name = "STATUS,STATUS", value_delimiter = ',')]
    statuses: Vec<String>,
}

/// A selection, with its names looked up.
#[derive(Default)]
pub(super) struct Filter {
    pub invoices: InvoiceSelection,
    /// The invoices of the run, where the query cannot select by it.
    of_run: Option<HashMap<InvoiceId, Range<DateTime>>>,
    statuses: Vec<String>,
}

impl Filter {
    pub(super) async fn new(
        conn: &mut Connection,
        selection: &Selection,
        is_for_invoices: bool,
    ) -> Result<Self> {
        let Selection { customer, run, since, statuses } = selection;
        let customer = match customer {
            Some(id) => Some(customers::find(conn, id).await?.key),
            None => None,
        };
        let mut of_run = None;
        if let &Some(run) = run {
            let settled = invoices::settled_by(conn, run).await?;
            if settled.is_empty() {
                require_nothing_settled(conn, run).await?;
            }
            of_run = (!is_for_invoices).then_some(settled);
        }
        let statuses = statuses.iter().map(|status| status.trim().to_lowercase()).collect();
        Ok(Self {
            invoices: InvoiceSelection { customer, run: *run, since: *since },
            of_run,
            statuses,
        })
    }

    /// Refuses a filter that means nothing for this kind, rather than export all of it or none.
    pub(super) fn require_fit<T: Exported>(&self) -> Result<()> {
        if self.invoices.run.is_some() && !T::IS_MADE_BY_RUNS {
            return Err(Error::invalid(
                "--run",
                "is only for invoices, settlements and the ledger",
            ));
        }
        match self.statuses.iter().find(|status| !T::STATUSES.contains(&status.as_str())) {
            None => Ok(()),
            Some(_) if T::STATUSES.is_empty() => {
                Err(Error::invalid("--status", "these records have no status"))
            }
            Some(status) => Err(Error::invalid(
                "--status",
                format!("{status:?} is not one of {}", T::STATUSES.join(", ")),
            )),
        }
    }

    pub(super) fn keeps(&self, record: &impl Exported) -> bool {
        let is_of_run = |spans: &HashMap<_, Range<_>>| {
            let span = record.settled_invoice().and_then(|id| spans.get(&id));
            span.zip(record.changed_at()).is_some_and(|(span, at)| span.contains(&at))
        };
        let is_too_old =
            self.invoices.since.zip(record.changed_at()).is_some_and(|(since, at)| at < since);
        !is_too_old
            && self.of_run.as_ref().is_none_or(is_of_run)
            && (self.statuses.is_empty() || self.statuses.contains(&record.status()))
    }
}

/// An empty export must mean that the run settled nothing.
async fn require_nothing_settled(conn: &mut Connection, id: RunId) -> Result<()> {
    let run = runs::find(conn, id).await?;
    match ["paid", "partly_paid", "uncovered"].iter().all(|measure| run.count(measure) == 0) {
        true => Ok(()),
        false => {
            Err(Error::invalid("--run", "is from before invoices recorded their run; use --since"))
        }
    }
}
