//! `drawdown imports`

use serde_json::json;

use super::Session;
use super::output::{Limit, or_dash, table, time_or_dash};
use crate::billing::imports::{self, ImportView, Undo, Undone};
use crate::interfaces::files::import::Layout;
use crate::types::calendar;
use crate::types::error::Result;
use crate::types::ids::ImportId;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List imports, newest first
    List(Limit),
    /// Void an import's invoices or take back its unspent credit, so that a corrected file loads
    Undo {
        id: ImportId,
        /// Report what would happen, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// Leave the invoices that have a payment, and undo the others
        #[arg(long)]
        keep_paid: bool,
        /// Go ahead even if a threshold rule may then buy credit
        #[arg(long)]
        allow_top_ups: bool,
    },
    /// List the built-in layouts
    Layouts,
}

impl Command {
    pub(crate) async fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::List(limit) => {
                let mut conn = session.db().await?.connection().await?;
                session.output.show(&imports::list(&mut conn, limit.page()).await?, |it| list(it))
            }
            Self::Undo { id, dry_run, keep_paid, allow_top_ups } => {
                let undo = Undo { import_id: id, keep_paid, allow_top_ups, dry_run };
                session.output.show(&undo.run(&session.db().await?).await?, describe)
            }
            Self::Layouts => {
                let rows = Layout::built_in()
                    .map(|it| [or_dash(it.name), or_dash(it.kind), it.description]);
                let rows: Vec<_> = rows.collect();
                let as_json = |[name, kind, description]: &[String; 3]| json!({ "name": name, "kind": kind, "description": description });
                let layouts: Vec<_> = rows.iter().map(as_json).collect();
                session.output.show(&layouts, |_| table(["name", "kind", "reads"], rows))
            }
        }
    }
}

fn list(imports: &[ImportView]) -> String {
    let rows = imports.iter().map(|import| {
        [
            import.id.to_string(),
            calendar::display(import.created_at),
            import.kind.clone(),
            import.file_name.clone(),
            import.created.to_string(),
            import.updated.to_string(),
            import.read_cents.display(),
            time_or_dash(import.undone_at),
        ]
    });
    table(["id", "when", "kind", "file", ">created", ">updated", "money read", "undone"], rows)
}

fn describe(undone: &Undone) -> String {
    let (id, kind) = (or_dash(undone.id), &undone.kind);
    let mut lines = vec![match (undone.stored, undone.already_undone) {
        (true, false) => format!("Undid import {id} of {kind}"),
        (true, true) => format!("Import {id} of {kind} had been undone before"),
        (false, _) => format!("Dry run of undoing import {id} of {kind}, nothing stored"),
    }];
    if kind == "invoices" {
        lines.push(format!("Invoices voided: {}", undone.invoices_voided));
        lines.push(format!("Returned to wallets: {}", undone.returned_cents.display()));
    } else {
        lines.push(format!("Credit taken back: {}", undone.taken_back_cents.display()));
    }
    if !undone.invoices_kept.is_empty() {
        lines.push(format!("Kept, since they have a payment: {}", undone.invoices_kept.join(", ")));
    }
    if !undone.not_taken_back_cents.is_zero() {
        lines.push(format!(
            "Already spent or expired: {}. The corrected file's credit will not be lowered by this.",
            undone.not_taken_back_cents.display()
        ));
    }
    if kind == "wallets" {
        lines.push(format!("Wallets terminated: {}", undone.wallets_terminated));
    }
    if undone.wallets_kept > 0 {
        let count = undone.wallets_kept;
        lines.push(format!("Wallets kept for the corrected file, since they have other credit, holds or rules: {count}"));
    }
    lines.join("\n  ")
}
