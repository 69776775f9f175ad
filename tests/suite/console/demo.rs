//! `drawdown demo --listen`

use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use super::Operator;
use crate::support::http::Client;
use crate::support::{World, eventually};

#[test]
fn the_demo_serves_months_of_activity_with_something_to_fix() {
    let world = World::new();
    let mut demo = world.command("--json demo --listen 127.0.0.1:0");
    let mut demo = Demo(demo.stdout(Stdio::piped()).spawn().unwrap());
    let mut printed =
        serde_json::Deserializer::from_reader(demo.0.stdout.take().unwrap()).into_iter();
    let login: Value = printed.next().unwrap().unwrap();
    let address = super::between(login["url"].as_str().unwrap(), "http://", "/console")[0];
    let operator = Operator::log_in(&Client::at(address.into()), login["key"].as_str().unwrap());
    operator.sees("/console", &["1 dead verify_ledger job", "Monthly cap reached", "From credit"]);

    let job = operator.act("/console/jobs/retry", &[]);
    eventually("the ledger to be verified", || {
        operator.open(&job).contains("Succeeded").then_some(())
    });
    kill(Pid::from_raw(demo.0.id().cast_signed()), Signal::SIGTERM).unwrap();
    assert!(demo.0.wait().unwrap().success());
    assert_eq!(world.sql("SELECT count(*) FROM customers"), ["0"]);
}

struct Demo(std::process::Child);

impl Drop for Demo {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
