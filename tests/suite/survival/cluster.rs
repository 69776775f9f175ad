//! A primary, a synchronous standby and the daemons' hosts, and the harm that can be done to them.

use std::sync::Mutex;
use std::time::Duration;

use super::network::{self, Partition};
use crate::support::World;
use crate::support::postgres::{Host, Postgres};

pub struct Cluster {
    /// The primary comes first.
    servers: Mutex<[Postgres; 2]>,
    pub daemon_hosts: Vec<Host>,
    /// Both servers, for the role that may only run Drawdown.
    pub url: String,
    /// Holds `primary`, a link to the folder with the primary's socket.
    links: tempfile::TempDir,
}

impl Cluster {
    /// The world is a sandbox, whose commands reach the primary by its socket.
    pub fn start(daemons: usize) -> (Self, World) {
        let primary = Postgres::primary(network::add_host(101));
        let mut standby = Postgres::at(network::add_host(102));
        standby.port = primary.port;
        let links = tempfile::tempdir().unwrap();
        let link = links.path().join("primary");
        std::os::unix::fs::symlink(primary.folder(), &link).unwrap();
        let [folder, link] = [primary.folder(), &link].map(|path| path.to_str().unwrap());
        let world = World::at(&primary.socket_url().replace(folder, link));
        world.run("migrate --sandbox");
        world.clock(crate::support::START);
        let (role, hosts) =
            (world.runtime_role(), [primary.address(), standby.address()].join(","));
        let url = format!("postgres://{role}@{hosts}/postgres?target_session_attrs=read-write");
        // The standby copies the setting, and so needs a standby itself once it is promoted.
        primary.require_standby();
        standby.follow(&primary);
        primary.await_standby();
        let daemon_hosts = (1..=daemons).map(network::add_host).collect();
        (Self { servers: Mutex::new([primary, standby]), daemon_hosts, url, links }, world)
    }

    /// Cuts one of the routes to the primary for `time`.
    pub fn partition(&self, choice: usize, time: Duration) {
        let [primary, standby] = &*self.servers.lock().unwrap();
        let daemon = &self.daemon_hosts[choice % self.daemon_hosts.len()];
        let _partition = match choice % 5 {
            0 => Partition::between(&primary.host, &self.daemon_hosts),
            1 => Partition::between(&primary.host, std::slice::from_ref(&standby.host)),
            2 => Partition::between(&primary.host, std::slice::from_ref(daemon)),
            3 => Partition::one_way(daemon, &primary.host),
            _ => Partition::one_way(&primary.host, daemon),
        };
        std::thread::sleep(time);
    }

    /// Stops one of the servers at once, and starts it again.
    pub fn crash(&self, choice: usize) {
        let mut servers = self.servers.lock().unwrap();
        servers[choice % 2].crash();
        servers[choice % 2].start();
        servers[0].await_standby();
    }

    /// Promotes the standby while the primary still runs, and after `time` makes that its standby.
    /// The daemons' sockets to the former primary stay silent until the result is dropped.
    pub fn fail_over(&self, choice: usize, time: Duration) -> Partition {
        let mut servers = self.servers.lock().unwrap();
        let [former, promoted] = &mut *servers;
        let silence = || Partition::between(&former.host, &self.daemon_hosts);
        // Half of the time, the daemons can still reach it after it has lost its standby.
        let silent_at_once = choice.is_multiple_of(2).then(silence);
        let apart = Partition::between(&former.host, std::slice::from_ref(&promoted.host));
        std::thread::sleep(time / 4);
        promoted.promote();
        std::thread::sleep(time / 2);
        let silent = silent_at_once.unwrap_or_else(silence);
        former.crash();
        drop(apart);

        let [new, link] = ["new", "primary"].map(|name| self.links.path().join(name));
        std::os::unix::fs::symlink(promoted.folder(), &new).unwrap();
        std::fs::rename(new, link).unwrap();
        former.follow(promoted);
        promoted.await_standby();
        servers.swap(0, 1);
        silent
    }
}
