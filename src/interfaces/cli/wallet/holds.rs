//! The `wallet` commands for holds.

use super::CreditArgs;
use crate::billing::wallets::{ChangeHold, HoldChange, HoldView, PlaceHold};
use crate::interfaces::cli::output::{fields, table};
use crate::interfaces::cli::request::KeyArg;
use crate::platform::db::Db;
use crate::types::calendar::{self, GivenTime};
use crate::types::error::Result;
use crate::types::ids::HoldId;
use crate::types::money::Credits;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Reserve credit for work whose cost is not yet known
    Hold {
        #[command(flatten)]
        args: CreditArgs,
        /// When it is released if nothing else ends it [default: after wallets.hold_life]
        #[arg(long, value_name = "TIME", value_parser = GivenTime::parse_end)]
        expires_at: Option<GivenTime>,
    },
    /// Make a hold larger or smaller
    AdjustHold {
        #[command(flatten)]
        target: Target,
        /// What it should hold in all
        #[arg(long, value_name = "N")]
        credits: Credits,
    },
    /// Spend a hold, and release the rest
    ConfirmHold {
        #[command(flatten)]
        target: Target,
        /// The final amount [default: all that is held]
        #[arg(long, value_name = "N")]
        credits: Option<Credits>,
        /// What was used
        #[arg(long, value_name = "ID")]
        feature_id: Option<String>,
    },
    /// Give a hold's credit back
    ReleaseHold(Target),
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// The hold's id
    hold: HoldId,
    #[command(flatten)]
    key: KeyArg,
}

impl Command {
    pub(crate) async fn perform(self, db: &Db) -> Result<HoldView> {
        let (target, change) = match self {
            Self::Hold { args: CreditArgs { wallet, credits, key }, expires_at } => {
                return key
                    .perform(db, PlaceHold { wallet_id: wallet.id(db).await?, credits, expires_at })
                    .await;
            }
            Self::AdjustHold { target, credits } => (target, HoldChange::Adjust { credits }),
            Self::ConfirmHold { target, credits, feature_id } => {
                (target, HoldChange::Confirm { credits, feature_id })
            }
            Self::ReleaseHold(target) => (target, HoldChange::Release),
        };
        target.key.perform(db, ChangeHold { hold_id: target.hold, change }).await
    }
}

pub(crate) fn render(hold: &HoldView) -> String {
    fields([
        ("Hold", format!("{} ({})", hold.id, hold.status)),
        ("Credits", hold.credits.to_string()),
        ("Expires", calendar::display(hold.expires_at)),
    ])
}

pub(crate) fn render_list(holds: &[HoldView]) -> String {
    let rows = holds.iter().map(|hold| {
        [
            hold.id.to_string(),
            hold.status.to_string(),
            hold.credits.to_string(),
            calendar::display(hold.expires_at),
        ]
    });
    table(["hold", "status", ">credits", "expires"], rows)
}
