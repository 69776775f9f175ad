//! `drawdown completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Session};
use crate::types::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(drawdown completions bash)")]
pub(crate) struct Command {
    shell: Shell,
}

impl Command {
    pub(crate) fn run(self, session: &Session) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "drawdown", &mut script);
        session.output.show(&String::from_utf8_lossy(&script), ToString::to_string)
    }
}
