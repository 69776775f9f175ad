//! A mixed load on three daemons, while faults strike at random moments.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use rand::prelude::*;
use serde_json::Value;

use super::audit;
use super::clients::{Busy, Caller, Receipts};
use super::cluster::Cluster;
use super::fleet::{self, Fleet};
use crate::model::books::NEVER;
use crate::model::population::{Pair, time};
use crate::support::receiver::Receiver;
use crate::support::stripe::{FakeStripe, Fault as ProviderFault};
use crate::support::{PrivateServer, World, column, eventually};

const LONGEST_OUTAGE: Duration = Duration::from_secs(60);
const CUT_CONNECTIONS: &str =
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'drawdown'";
const CALLERS: u64 = 4;
const BUSY_CUSTOMERS: usize = 3;
/// The model's customers get this many invoices for each fault.
const INVOICES_PER_WAVE: usize = 40;
/// Seconds between each job's ticks.
const SCHEDULES: [(&str, u8); 8] = [
    ("finalize_invoices", 1),
    ("check_expired_wallets", 2),
    ("interval_top_ups", 2),
    ("threshold_top_ups", 2),
    ("sweep_top_ups", 2),
    ("deliver_webhooks", 2),
    ("verify_ledger", 10),
    ("prune_history", 10),
];

/// How many of each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Faults {
    pub kills: usize,
    pub database_stops: usize,
    pub cuts: usize,
    pub freezes: usize,
    /// With either of these two, the storm runs on a [`Cluster`].
    pub partitions: usize,
    pub promotions: usize,
    /// Spells in which nothing strikes.
    pub lulls: usize,
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Kill,
    DatabaseStop,
    Cut,
    Freeze,
    Partition,
    Promotion,
    Lull,
}

enum Database {
    Single(PrivateServer),
    Replicated(Box<Cluster>),
}

pub struct Storm {
    pair: Pair,
    database: Database,
    stripe: FakeStripe,
    receiver: Receiver,
    busy: Vec<Busy>,
    plan: Vec<Fault>,
    /// Invoices for the model's customers. Each wave is issued after the one before, so the result
    /// does not depend on when runs come.
    waves: Vec<Vec<Value>>,
}

impl Storm {
    pub fn new(seed: u64, faults: Faults) -> Self {
        let (database, world) = if faults.partitions + faults.promotions == 0 {
            let server = PrivateServer::new();
            let world = World::on(&server);
            (Database::Single(server), world)
        } else {
            let (cluster, world) = Cluster::start(fleet::SIZE);
            (Database::Replicated(Box::new(cluster)), world)
        };
        let mut pair = Pair::on(world, seed);
        let counts = [
            (Fault::Kill, faults.kills),
            (Fault::DatabaseStop, faults.database_stops),
            (Fault::Cut, faults.cuts),
            (Fault::Freeze, faults.freezes),
            (Fault::Partition, faults.partitions),
            (Fault::Promotion, faults.promotions),
            (Fault::Lull, faults.lulls),
        ];
        let mut plan: Vec<_> =
            counts.into_iter().flat_map(|(fault, count)| vec![fault; count]).collect();
        plan.shuffle(&mut pair.rng);

        pair.add_wallets(plan.len() * 4, 4, &[NEVER]);
        let waves = plan.iter().map(|_| pair.later_invoices(INVOICES_PER_WAVE)).collect();
        pair.model.settle();

        // Shorter than the defaults, which `takeover` tests, so that a storm needs fewer pauses.
        pair.world.set("queue.lost_after", "4s").set("database.stall_timeout", "4s");
        for (job, seconds) in SCHEDULES {
            pair.world
                .set(&format!("jobs.{job}.schedule"), format!("*/{seconds} * * * * *"))
                .set(&format!("jobs.{job}.first_retry"), "1s");
        }
        let (stripe, mut luck) =
            (FakeStripe::serving(&mut pair.world), StdRng::seed_from_u64(seed));
        stripe.set_chaos(move |_| {
            [ProviderFault::LoseReply, ProviderFault::LoseRequest]
                .get(luck.random_range(0..12))
                .copied()
        });
        let receiver = Receiver::answering(200);
        pair.world.run(&format!("webhooks add {} --events top_up.succeeded", receiver.url));
        let busy =
            (0..BUSY_CUSTOMERS).map(|number| add_busy_customer(&pair.world, number)).collect();
        Self { pair, database, stripe, receiver, busy, plan, waves }
    }

    /// Changes a setting of the daemons.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.pair.world.set(key, value);
        self
    }

    fn cluster(&self) -> Option<&Cluster> {
        match &self.database {
            Database::Single(_) => None,
            Database::Replicated(cluster) => Some(cluster),
        }
    }

    pub fn world(&self) -> &World {
        &self.pair.world
    }

    /// Returns what the audit finds wrong afterwards.
    pub fn run(self) -> Vec<String> {
        let (world, directory) = (self.world(), Fleet::directory(self.world()));
        let mut fleet = Fleet::start(world, self.cluster(), &directory);
        let mut longest_outage = Duration::ZERO;
        let is_over = AtomicBool::new(false);
        let (next_wave, wave_due) = mpsc::channel::<&Vec<Value>>();

        let receipts: Vec<Receipts> = std::thread::scope(|scope| {
            let _end = EndOnDrop(&is_over);
            let call = |number| {
                let mut caller =
                    Caller::new(&directory, &self.busy, self.pair.seed * CALLERS + number);
                let is_over = &is_over;
                scope.spawn(move || {
                    if number == 0 {
                        caller.write_every_kind_twice();
                    }
                    while !is_over.load(Ordering::Relaxed) {
                        caller.write_something();
                    }
                    caller.receipts
                })
            };
            let callers: Vec<_> = (0..CALLERS).map(call).collect();
            scope.spawn(|| wave_due.into_iter().for_each(|wave| import_until_done(world, wave)));

            let mut rng = StdRng::seed_from_u64(self.pair.seed);
            for (step, (&fault, wave)) in self.plan.iter().zip(&self.waves).enumerate() {
                next_wave.send(wave).unwrap();
                world.clock(&time(step as i64 * 7).unwrap());
                std::thread::sleep(Duration::from_millis(rng.random_range(100..1200)));
                let outage = self.strike(fault, &mut fleet, &mut rng);
                assert!(
                    outage < LONGEST_OUTAGE,
                    "work took {outage:?} to resume after a {fault:?}"
                );
                longest_outage = longest_outage.max(outage);
            }
            drop((next_wave, _end));
            callers.into_iter().map(|caller| caller.join().unwrap()).collect()
        });

        let mut findings: Vec<_> =
            receipts.iter().flat_map(|receipts| receipts.faults.clone()).collect();
        if findings.is_empty() {
            self.calm_down();
            findings = audit::findings(world, &self.busy, &receipts, &self.stripe);
        }
        if findings.is_empty() {
            audit::await_webhooks(world, &self.receiver);
            self.pair.compare();
        }
        fleet.stop();
        let answered: usize = receipts.iter().map(|receipts| receipts.answered).sum();
        println!(
            "{} faults, {answered} writes answered, {} model invoices, {} charges, \
             longest outage {longest_outage:.0?}",
            self.plan.len(),
            self.pair.model.invoices.len(),
            self.stripe.charged().len()
        );
        findings
    }

    /// Gives the time from a fault of the database or the network until all work has resumed.
    fn strike(&self, fault: Fault, fleet: &mut Fleet, rng: &mut StdRng) -> Duration {
        let (choice, started) = (rng.random_range(0..120), Instant::now());
        let mut spell = || Duration::from_millis(rng.random_range(100..4000));
        let outage = |fleet: &Fleet| {
            fleet.await_work();
            started.elapsed()
        };
        match (fault, &self.database) {
            (Fault::Kill, _) => fleet.kill_and_replace(choice),
            (Fault::Freeze, _) => fleet.freeze_until_cut_off(choice),
            (Fault::Cut, _) => _ = self.world().sql(CUT_CONNECTIONS),
            (Fault::DatabaseStop, Database::Single(server)) => {
                server.crash();
                server.start();
                return outage(fleet);
            }
            (Fault::DatabaseStop, Database::Replicated(cluster)) => {
                cluster.crash(choice);
                return outage(fleet);
            }
            (Fault::Partition, Database::Replicated(cluster)) => {
                cluster.partition(choice, spell());
                return outage(fleet);
            }
            (Fault::Promotion, Database::Replicated(cluster)) => {
                let _silent = cluster.fail_over(choice, spell());
                return outage(fleet);
            }
            (Fault::Partition | Fault::Promotion, Database::Single(_)) => unreachable!(),
            (Fault::Lull, _) => {}
        }
        Duration::ZERO
    }

    /// Leaves the daemons to finish by themselves. Every job must get to run once more.
    fn calm_down(&self) {
        self.stripe.clear_faults();
        let (world, mut hour) = (self.world(), self.plan.len() as i64 * 7);
        let since = world.sql("SELECT now()").remove(0);
        eventually("the daemons to finish their work", || {
            hour += 1;
            world.clock(&time(hour).unwrap());
            let work_left = world.sql(&format!(
                "SELECT (SELECT count(*) FROM draft_invoices WHERE set_aside_at IS NULL)
                      + (SELECT count(*) FROM holds WHERE status = 'held')
                      + (SELECT count(*) FROM wallet_wakeups)
                      + (SELECT count(*) FROM top_up_attempts WHERE status = 'pending')
                      + (SELECT count(*) FROM apalis.jobs WHERE done_at IS NULL AND run_at < '{since}')
                      + (SELECT {} - count(DISTINCT job) FROM runs WHERE status = 'succeeded' AND started_at > '{since}')",
                SCHEDULES.len()
            ));
            std::thread::sleep(Duration::from_millis(500));
            (work_left == ["0"]).then_some(())
        });
    }
}

/// Lets the callers go home even if a fault's own check fails.
struct EndOnDrop<'a>(&'a AtomicBool);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn add_busy_customer(world: &World, number: usize) -> Busy {
    let customer_id = format!("busy-{number}");
    world.import("customers", &format!("customer_id,collection_method,provider_customer_id,payment_method_id\n{customer_id},charge_automatically,cus_{number},pm_good"));
    let created = ["counted --currency EUR", "card"]
        .map(|wallet| world.run(&format!("wallet create {customer_id}/{wallet}")));
    let [counted_wallet, card_wallet] = column(&created, "id").try_into().unwrap();
    world.import(
        "auto-topups",
        &format!("customer_id,wallet_code,threshold_credits,credits\n{customer_id},card,20,60"),
    );
    Busy { customer_id, counted_wallet, card_wallet }
}

fn import_until_done(world: &World, wave: &[Value]) {
    world.file("wave.json", Value::from(wave).to_string());
    eventually("a wave to be imported", || {
        world.command("import invoices wave.json").output().unwrap().status.success().then_some(())
    });
}
