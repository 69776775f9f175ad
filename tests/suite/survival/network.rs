//! Hosts in network namespaces of their own, joined by a router that can drop packets silently.
//!
//! The test itself is the router. It runs again in a new namespace, so the machine's own network is
//! neither changed nor reachable.

use std::process::Command;

use crate::support::OWN_ADDRESS_VARIABLE;
use crate::support::postgres::Host;

const ROUTER: &str = "10.0.0.1";

/// Runs the test named `test` again, alone in a namespace, and has `body` run there.
pub fn isolated(test: &str, body: impl FnOnce()) {
    if std::env::var_os(OWN_ADDRESS_VARIABLE).is_some() {
        // `ip netns` keeps its names under /run.
        shell(&format!(
            "mount -t tmpfs none /run; ip link set lo up; ip address add {ROUTER}/32 dev lo
             echo 1 > /proc/sys/net/ipv4/ip_forward"
        ));
        return body();
    }
    let mut again = Command::new("unshare");
    again.args(["--net", "--mount"]).arg(std::env::current_exe().unwrap());
    again.args(["--exact", test, "--ignored", "--nocapture"]).env(OWN_ADDRESS_VARIABLE, ROUTER);
    let output = again.stderr(std::process::Stdio::inherit()).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    println!("{printed}");
    assert!(output.status.success() && printed.contains("1 passed"));
}

/// `number` is from 1 to 254.
pub fn add_host(number: usize) -> Host {
    let (name, subnet) = (format!("host{number}"), format!("10.0.{number}"));
    shell(&format!(
        "ip netns add {name}; ip link add {name} type veth peer name eth0 netns {name}
         ip address add {subnet}.1/24 dev {name}; ip link set {name} up
         ip -n {name} address add {subnet}.2/24 dev eth0
         ip -n {name} link set eth0 up; ip -n {name} link set lo up
         ip -n {name} route add default via {subnet}.1"
    ));
    Host { address: format!("{subnet}.2"), namespace: Some(format!("/run/netns/{name}")) }
}

/// The same command on `host`.
pub fn on(host: &Host, command: &Command) -> Command {
    let mut moved = Command::new("nsenter");
    moved.arg(format!("--net={}", host.namespace.as_ref().unwrap())).arg(command.get_program());
    moved.args(command.get_args()).current_dir(command.get_current_dir().unwrap()).env_clear();
    moved.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    moved
}

/// While it lives, packets on its routes vanish, and their senders are told nothing.
pub struct Partition(Vec<String>);

impl Partition {
    pub fn one_way(from: &Host, to: &Host) -> Self {
        Self::of([(from, to)])
    }

    pub fn between(one: &Host, others: &[Host]) -> Self {
        Self::of(others.iter().flat_map(|other| [(one, other), (other, one)]))
    }

    fn of<'a>(routes: impl IntoIterator<Item = (&'a Host, &'a Host)>) -> Self {
        let rule = |(from, to): (&Host, &Host)| {
            format!("from {} to {} blackhole", from.address, to.address)
        };
        let partition = Self(routes.into_iter().map(rule).collect());
        partition.change("add");
        partition
    }

    fn change(&self, verb: &str) {
        shell(&String::from_iter(self.0.iter().map(|rule| format!("ip rule {verb} {rule}\n"))));
    }
}

impl Drop for Partition {
    fn drop(&mut self) {
        self.change("delete");
    }
}

fn shell(script: &str) {
    assert!(Command::new("sh").args(["-ec", script]).status().unwrap().success(), "{script}");
}
