//! Daemons that serve HTTP, and the harm that can be done to them.

use std::sync::RwLock;

use nix::sys::signal::Signal;
use serde_json::json;

use super::cluster::Cluster;
use super::network;
use crate::support::http::Client;
use crate::support::{Daemon, World, eventually};

pub const SIZE: usize = 3;
/// Our sessions that hold locks and have heard nothing from their client for a while.
const STALLED: &str = "SELECT pid FROM pg_stat_activity
    WHERE application_name = 'drawdown' AND backend_xid IS NOT NULL AND wait_event = 'ClientRead'
      AND state_change < clock_timestamp() - interval '300 ms'";

/// Where the daemons can be reached at the moment.
pub struct Directory(RwLock<Vec<Client>>);

impl Directory {
    pub fn any(&self, choice: usize) -> Client {
        self.0.read().unwrap()[choice % SIZE].clone()
    }
}

pub struct Fleet<'a> {
    world: &'a World,
    /// Without one, the daemons run on this host.
    cluster: Option<&'a Cluster>,
    directory: &'a Directory,
    daemons: Vec<Daemon>,
}

impl<'a> Fleet<'a> {
    /// One key for all, since idempotency keys belong to their caller.
    pub fn directory(world: &World) -> Directory {
        Directory(RwLock::new(vec![Client::at(String::new()).using(&world.api_key("storm")); SIZE]))
    }

    pub fn start(world: &'a World, cluster: Option<&'a Cluster>, directory: &'a Directory) -> Self {
        let mut fleet = Self { world, cluster, directory, daemons: Vec::new() };
        fleet.daemons = (0..SIZE).map(|slot| fleet.launch(slot)).collect();
        fleet
    }

    fn launch(&self, slot: usize) -> Daemon {
        let daemon = match self.cluster {
            None => self.world.daemon_with("--listen 127.0.0.1:0"),
            Some(Cluster { daemon_hosts, url, .. }) => {
                let host = &daemon_hosts[slot];
                let mut command =
                    self.world.daemon_command(&format!("--listen {}:0", host.address));
                Daemon::start(network::on(host, command.env("DATABASE_URL", url)))
            }
        };
        self.directory.0.write().unwrap()[slot].address = daemon.address();
        daemon
    }

    pub fn kill_and_replace(&mut self, choice: usize) {
        self.daemons[choice % SIZE].signal(Signal::SIGKILL);
        self.daemons[choice % SIZE] = self.launch(choice % SIZE);
    }

    /// Stops a daemon at a moment when it holds locks, and wakes it once it has been cut off.
    pub fn freeze_until_cut_off(&self, choice: usize) {
        let daemon = &self.daemons[choice % SIZE];
        let sessions = eventually("a daemon to be caught holding locks", || {
            daemon.signal(Signal::SIGSTOP);
            let stalled = self
                .world
                .sql(&format!("SELECT FROM pg_sleep(0.4) WHERE pg_sleep IS NULL; {STALLED}"));
            if stalled.is_empty() {
                daemon.signal(Signal::SIGCONT);
            }
            (!stalled.is_empty()).then(|| stalled.join(", "))
        });
        eventually("its locks to be freed", || {
            self.world.sql(&format!("{STALLED} AND pid IN ({sessions})")).is_empty().then_some(())
        });
        daemon.signal(Signal::SIGCONT);
    }

    /// Waits until each daemon is ready and takes a write, and a job has begun and succeeded.
    /// None of them may need a restart for this.
    pub fn await_work(&self) {
        let since = self.world.sql("SELECT now()").remove(0);
        for client in (0..SIZE).map(|slot| self.directory.any(slot)) {
            let works = || {
                client.get("/readyz").status == 200
                    && client.put("/v1/customers/busy-0", json!({"name": since})).status == 200
            };
            eventually("a daemon to work again", || works().then_some(()));
        }
        let run =
            format!("SELECT id FROM runs WHERE status = 'succeeded' AND started_at > '{since}'");
        eventually("a job to succeed again", || self.world.sql(&run).pop());
    }

    pub fn stop(self) {
        self.daemons.into_iter().for_each(Daemon::stop);
    }
}
