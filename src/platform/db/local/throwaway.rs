//! An empty, durable Postgres that lasts only as long as whoever asked for it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use nix::sys::signal::Signal;
use tokio_util::sync::CancellationToken;

use super::{Binaries, Cluster, POLL, keeper, own_command};
use crate::platform::settings::Local;
use crate::types::error::{Context, Error, Result};

/// A process of its own hosts the server, and clears up when our end of its input closes. So
/// nothing is left behind however we end: by a drop, Ctrl-C or `kill -9`.
pub(crate) struct Throwaway {
    host: Child,
    url: String,
}

impl Throwaway {
    /// Starts a server whose database has no schema yet.
    pub(crate) async fn start(settings: &Local) -> Result<Self> {
        let binaries = Binaries::obtain(settings, &scratch_cluster()?.1).await?;
        let mut command = own_command("throwaway", &binaries.dir, settings)?;
        let host = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut host = host.context("cannot start a throwaway database")?;
        let url = host.stdout.take().and_then(|output| BufReader::new(output).lines().next()?.ok());
        let throwaway = Self { host, url: url.unwrap_or_default() };
        if throwaway.url.is_empty() {
            return Err(Error::Failed("the throwaway database did not start".into()));
        }
        Ok(throwaway)
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    /// The other process: prints the URL, and serves until its input ends or `stop` is cancelled.
    pub(crate) async fn host(settings: &Local, stop: CancellationToken) -> Result<()> {
        let (_directory, cluster) = scratch_cluster()?;
        let binaries = Binaries::obtain(settings, &cluster).await?;
        cluster.create(&binaries.dir, false)?;
        let mut server = cluster.start(&binaries.dir, settings)?;
        let input_ended = stop.clone();
        std::thread::spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            input_ended.cancel();
        });

        let serve = async {
            while !cluster.answers().await {
                cluster.require_running(&mut server)?;
                tokio::time::sleep(POLL).await;
            }
            writeln!(io::stdout(), "{}", cluster.url()).context("cannot print the URL")?;
            std::future::pending().await
        };
        let outcome = stop.run_until_cancelled(serve).await.unwrap_or(Ok(()));
        keeper::end(server, Signal::SIGQUIT).and(outcome)
    }
}

impl Drop for Throwaway {
    fn drop(&mut self) {
        // Waiting closes the host's input first.
        let _ = self.host.wait();
    }
}

fn scratch_cluster() -> Result<(tempfile::TempDir, Cluster)> {
    let directory = tempfile::Builder::new().prefix("drawdown-").tempdir();
    let directory = directory.context("cannot create a temporary folder")?;
    let cluster = Cluster::at(directory.path())?;
    Ok((directory, cluster))
}
