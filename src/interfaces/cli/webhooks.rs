//! `drawdown webhooks`

use super::Session;
use super::output::{fields, or_dash, table};
use crate::operations::webhooks::{self, Endpoint};
use crate::types::error::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Send future events to a URL, and print the signing secret this once
    #[command(after_help = "Examples:
  drawdown webhooks add https://billing.example.com/hooks --events 'invoice.*,top_up.failed'
  drawdown webhooks add https://ledger.example.com/hooks --batch 500")]
    Add {
        url: String,
        /// Only these types of event; one may end in .*
        #[arg(long, value_name = "TYPES", value_delimiter = ',')]
        #[arg(aliases = ["event", "type", "types"])]
        events: Vec<String>,
        /// Send a JSON array of up to N events in each request; at most 1000
        #[arg(long, value_name = "N", allow_negative_numbers = true)]
        batch: Option<i32>,
    },
    /// List endpoints with their backlog and failures
    List,
    /// Remove an endpoint, by id or URL
    Remove { endpoint: String },
    /// Send failed and dead deliveries again, and enable a disabled endpoint
    #[command(
        after_help = "Example:\n  drawdown webhooks replay https://billing.example.com/hooks"
    )]
    Replay {
        /// An id or URL; all endpoints if left out
        endpoint: Option<String>,
        /// Also send every kept event from this position in the feed on
        #[arg(long, value_name = "POSITION", requires = "endpoint")]
        from: Option<i64>,
    },
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        let (db, output) = (session.db().await?, session.output);
        let endpoints = match self {
            Self::Add { url, events, batch } => {
                return output.show(&webhooks::add(&db, &url, &events, batch).await?, |new| {
                    let rows = [
                        ("Endpoint", new.endpoint.id.to_string()),
                        ("URL", new.endpoint.url.clone()),
                        ("Events", event_types(&new.endpoint)),
                        ("Secret", new.secret.clone()),
                    ];
                    format!("{}\n\nKeep the secret: it is not shown again.", fields(rows))
                });
            }
            Self::Remove { endpoint } => {
                let removed = webhooks::remove(&db, &endpoint).await?;
                return output.show(&removed, |removed| format!("Removed {}.", removed.url));
            }
            Self::List => webhooks::list(&mut *db.connection().await?).await?,
            Self::Replay { endpoint, from } => {
                webhooks::replay(&db, endpoint.as_deref(), from).await?
            }
        };
        output.show(&endpoints, |endpoints| render(endpoints))
    }
}

fn render(endpoints: &[Endpoint]) -> String {
    let rows = endpoints.iter().map(|endpoint| {
        [
            endpoint.id.to_string(),
            endpoint.url.clone(),
            event_types(endpoint),
            if endpoint.disabled_at.is_some() { "disabled" } else { "active" }.into(),
            endpoint.backlog.to_string(),
            endpoint.retrying.to_string(),
            endpoint.dead.to_string(),
            or_dash(endpoint.last_error.as_ref()),
        ]
    });
    table(["id", "url", "events", "status", ">backlog", ">retrying", ">dead", "last error"], rows)
}

fn event_types(endpoint: &Endpoint) -> String {
    let types =
        if endpoint.event_types.is_empty() { "all".into() } else { endpoint.event_types.join(",") };
    match endpoint.batch {
        Some(size) => format!("{types}, in batches of up to {size}"),
        None => types,
    }
}
