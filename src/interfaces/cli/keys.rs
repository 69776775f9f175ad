//! `drawdown keys`

use super::Session;
use super::output::{fields, table, time_or_dash};
use crate::operations::access::{ApiKey, keys};
use crate::types::calendar;
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Create a key, and print its secret this once
    #[command(after_help = "Example:\n  drawdown keys create billing --json | jq -r .key")]
    Create {
        /// Who will use it; the ledger records this name
        name: String,
        /// Let it read, but change nothing
        #[arg(long)]
        read_only: bool,
    },
    /// List keys, newest first
    List,
    /// End a key at once, with the portal tokens that it issued
    Revoke {
        /// Its id, name or prefix
        key: String,
    },
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (session.db().await?, session.output);
        match self {
            Self::Create { name, read_only } => {
                output.show(&keys::create(&db, name, read_only).await?, |new| {
                    let rows = [
                        ("Id", new.details.id.to_string()),
                        ("Name", new.details.name.clone()),
                        ("Access", access(&new.details)),
                        ("Key", new.key.clone()),
                    ];
                    format!("{}\n\nKeep the key: it is not shown again.", fields(rows))
                })
            }
            Self::List => {
                output.show(&keys::list(&mut *db.connection().await?).await?, |keys| render(keys))
            }
            Self::Revoke { key } => output.show(&keys::revoke(&db, &key).await?, |key| {
                format!("Revoked {} ({}).", key.name, key.prefix)
            }),
        }
    }
}

fn render(keys: &[ApiKey]) -> String {
    let rows = keys.iter().map(|key| {
        [
            key.id.to_string(),
            key.name.clone(),
            key.prefix.clone(),
            access(key),
            calendar::display(key.created_at),
            time_or_dash(key.revoked_at),
        ]
    });
    table(["id", "name", "prefix", "access", "created", "revoked"], rows)
}

fn access(key: &ApiKey) -> String {
    if key.read_only { "read only" } else { "read and write" }.into()
}
