//! `drawdown verify`

use super::Session;
use super::output::{or_dash, table};
use super::request::CustomerArg;
use crate::operations::verify::{self, Report};
use crate::types::error::{Error, Result};

#[derive(clap::Args)]
pub(crate) struct Command {
    #[command(flatten)]
    customer: CustomerArg,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let db = session.db().await?;
        let report = verify::run(&db, self.customer.key(&db).await?).await?;
        session.output.show(&report, render)?;
        match report.checks.iter().filter(|check| check.faults > 0).count() {
            0 => Ok(()),
            failed => Err(Error::Failed(format!(
                "{failed} of {} checks found faults",
                report.checks.len()
            ))),
        }
    }
}

pub(crate) fn render(report: &Report) -> String {
    let rows = report.checks.iter().map(|check| {
        let result =
            if check.faults == 0 { "ok".into() } else { format!("FAILED ({})", check.faults) };
        [check.name.into(), result, check.promise.into()]
    });
    let mut text = table(["check", "result", "promise"], rows) + "\n";
    for check in &report.checks {
        for fault in &check.examples {
            text += &format!(
                "\n{}: customer {}: {}",
                check.name,
                or_dash(fault.customer_id.as_ref()),
                fault.problem
            );
        }
    }
    text
}
