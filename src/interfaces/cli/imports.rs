//! `drawdown imports`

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
            Self::Layouts => session.output.show(&Vec::from_iter(Layout::built_in()), |layouts| {
                let row = |it: &Layout| {
                    [or_dash(it.name.as_ref()), or_dash(it.kind.as_ref()), it.description.clone()]
                };
                table(["name", "kind", "reads"], layouts.iter().map(row))
            }),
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
    if undone.records == 0 {
        lines.push(
            "It had created nothing. An earlier import may have loaded the same rows.".into(),
        );
    } else if kind == "invoices" {
        lines.push(format!("Invoices voided: {}", undone.invoices_voided));
        lines.push(format!("Returned to wallets: {}", undone.returned_cents.display()));
        if !undone.forfeited_cents.is_zero() {
            let forfeited = undone.forfeited_cents.display();
            lines.push(format!("Forfeited, since its grant or wallet has ended: {forfeited}"));
        }
    } else {
        lines.push(format!("Credit taken back: {}", undone.taken_back_cents.display()));
    }
    if !undone.invoices_kept.is_empty() {
        lines.push(format!("Kept, since they have a payment: {}", undone.invoices_kept.join(", ")));
    }
    if !undone.not_taken_back_cents.is_zero() {
        lines.push(format!(
            "Already spent or expired: {}. A corrected file's credit is not lowered by this, \
             and a usage event is not debited again under the same id.",
            undone.not_taken_back_cents.display()
        ));
    }
    if kind == "wallets" {
        lines.push(format!("Wallets terminated: {}", undone.wallets_terminated));
    }
    if undone.wallets_kept > 0 {
        let count = undone.wallets_kept;
        lines.push(format!("Wallets kept, since they have other credit, holds or rules: {count}"));
    }
    lines.join("\n  ")
}
