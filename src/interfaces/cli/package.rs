//! `drawdown package`

use super::Session;
use super::output::{or_dash, table};
use super::request::{PageArgs, note_more};
use crate::billing::top_ups::{self, Package, SwitchPackage};
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List packages, newest first
    List(PageArgs),
    /// Take a package off sale; rules that buy it are skipped
    Retire {
        /// Its code or its id
        package: String,
    },
    /// Put a retired package on sale again
    Restore {
        /// Its code or its id
        package: String,
    },
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (session.db().await?, session.output);
        let switch = match self {
            Self::List(page) => {
                let mut tx = db.snapshot().await?;
                let listed = top_ups::list_packages(tx.conn(), None, page.into()).await?;
                note_more(page, listed.items.len(), listed.total);
                return output.show(&listed.items, |packages| render(packages));
            }
            Self::Retire { package } => SwitchPackage { package, active: false },
            Self::Restore { package } => SwitchPackage { package, active: true },
        };
        output.show(&db.perform(&switch, None).await?, |it| render(std::slice::from_ref(it)))
    }
}

fn render(packages: &[Package]) -> String {
    let rows = packages.iter().map(|package| {
        [
            package.code.clone(),
            format!("{} in {}", package.credits, package.currency),
            or_dash(package.rate_amount),
            package.price_currency.display(package.price_cents),
            if package.active { "on sale" } else { "retired" }.into(),
        ]
    });
    table(["code", "credits", "rate", "price", "status"], rows)
}
