//! Queueing jobs, retrying them, and what operators can do about them.

use serde_json::Value;

use crate::support::{World, column, eventually};

/// `prune_history` waits for this lock, so holding it keeps that job running.
pub const BLOCK_PRUNING: &str = "SELECT FROM event_feed FOR UPDATE";

impl World {
    pub fn enqueue(&self, arguments: &str) -> String {
        self.run(&format!("enqueue {arguments}"))["id"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn await_job(&self, id: &str, status: &str) -> Value {
        eventually(&format!("a job to be {status}"), || {
            Some(self.run(&format!("jobs show {id}"))).filter(|job| job["status"] == status)
        })
    }

    /// Waits until the job's attempt of this number has started its run.
    #[track_caller]
    pub fn await_attempt(&self, id: &str, number: usize) {
        eventually("an attempt", || {
            self.run(&format!("jobs show {id}"))["history"][number - 1]["run_id"].as_str().map(drop)
        });
    }

    pub fn list(&self, arguments: &str) -> Vec<Value> {
        self.run(arguments).as_array().unwrap().clone()
    }
}

#[test]
fn a_queued_job_is_run_recorded_and_logged_with_its_fields() {
    let world = World::new();
    world.sql(
        "INSERT INTO customers (customer_id, created_at, updated_at) VALUES ('acme', now(), now())",
    );
    let daemon = world.daemon_with("--set log.format=json --set log.level=drawdown=debug");
    let job = world.run(r#"enqueue finalize_invoices --wait --args '{"customer_id": "acme"}'"#);
    assert_eq!(job["status"], "succeeded");
    let runs = world.list("runs list");
    assert_eq!(runs, [job["run"].clone()]);
    assert_eq!([&runs[0]["trigger"], &runs[0]["customer_id"]], ["manual", "acme"]);
    assert_eq!(world.sql("SELECT type FROM events"), ["run.finished"]);

    let lines = daemon
        .log()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect::<Vec<Value>>();
    let span = &lines.iter().find(|line| line["message"] == "nothing to do").unwrap()["span"];
    assert_eq!([&span["job"], &span["customer"]], ["finalize_invoices", "acme"]);
    assert_eq!(span["run"], runs[0]["id"]);
    daemon.stop();
    assert_eq!(world.sql("SELECT count(*) FROM apalis.workers"), ["0"]);
}

#[test]
fn a_bad_request_is_refused_before_it_is_queued() {
    let world = World::new();
    let typo = world.expect_exit(2, "enqueue finalise_invoices");
    assert!(
        String::from_utf8_lossy(&typo.stderr).contains("similar value exists: 'finalize_invoices'")
    );
    for (arguments, cause) in [
        ("finalize_invoices --args '{'", "args"),
        ("finalize_invoices --args '[]'", "args"),
        (r#"finalize_invoices --args '{"customer": "a"}'"#, "customer_id"),
        (r#"finalize_invoices --args '{"customer_id": 7}'"#, "customer_id"),
        (r#"finalize_invoices --args '{"customer_id": "a"}'"#, "no customer"),
        (r#"prune_history --args '{"customer_id": "a"}'"#, "takes no customer_id"),
    ] {
        let refusal = world.refused(&format!("enqueue {arguments}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(world.list("jobs list").is_empty());
}

#[test]
fn a_failing_job_backs_off_dies_and_can_be_retried() {
    let mut world = World::new();
    world.set("jobs.prune_history.first_retry", "300ms").set("queue.poll_interval", "20ms");
    world.sql("ALTER TABLE pruned_tallies RENAME TO hidden");
    let _daemon = world.daemon();
    assert!(world.refused("enqueue prune_history --wait").contains("the job is dead"));

    let id = &column(&world.list("jobs list --status dead"), "id")[0];
    let errors = column(world.await_job(id, "dead")["history"].as_array().unwrap(), "error");
    assert!(errors.len() == 3 && errors.iter().all(|error| error.contains("pruned_tallies")));
    let waited = "SELECT started_at - lag(finished_at) OVER (ORDER BY id) >= '150ms'::interval * 2 ^ (id - 1)
                  FROM job_attempts ORDER BY id OFFSET 1";
    assert_eq!(world.sql(waited), ["t", "t"]);
    assert_eq!(world.sql("SELECT data->>'id' FROM events WHERE type = 'job.dead'"), [&**id]);
    assert_eq!(column(&world.list("runs list"), "status"), ["failed"; 3]);

    world.sql("ALTER TABLE hidden RENAME TO pruned_tallies");
    assert_eq!(world.list("jobs retry --all").len(), 1);
    world.await_job(id, "succeeded");
    assert!(world.refused(&format!("jobs retry {id}")).contains("succeeded"));
}

#[test]
fn an_unreadable_payload_kills_its_job_and_not_the_worker() {
    let world = World::new();
    let ids = [r"\xff00", r#"{"\\u0000": 1}"#].map(|payload| {
        let id = world.enqueue("prune_history");
        world.sql(&format!("UPDATE apalis.jobs SET job = '{payload}' WHERE id = '{id}'"));
        id
    });
    let _daemon = world.daemon();
    for id in ids {
        assert!(world.await_job(&id, "dead")["error"].as_str().unwrap().starts_with("args"));
    }
    world.text("enqueue prune_history --wait");
    assert_eq!(world.sql("SELECT count(DISTINCT worker) FROM job_attempts"), ["1"]);
}

#[test]
fn a_job_that_outlasts_its_timeout_fails() {
    let mut world = World::new();
    world.set("jobs.prune_history.timeout", "100ms").set("jobs.prune_history.max_attempts", 1);
    world.set("queue.stop_timeout", "100ms");
    let (_daemon, _lock) = (world.daemon(), world.hold(BLOCK_PRUNING));
    assert!(world.refused("enqueue prune_history --wait").contains("timed out after 100ms"));
}

#[test]
fn paused_and_future_jobs_wait_and_every_action_is_recorded() {
    let world = World::new();
    let _daemon = world.daemon();
    world.text("jobs pause prune_history");
    let paused = world.enqueue("prune_history");
    let future = world.enqueue("finalize_invoices --at 2099-01-01");
    world.text("enqueue finalize_invoices --wait");
    assert_eq!(column(&world.list("jobs list --status pending"), "id"), [&*future, &paused]);

    world.text("jobs resume prune_history");
    world.await_job(&paused, "succeeded");
    assert_eq!(world.run(&format!("jobs cancel {future}"))["status"], "cancelled");
    let actions = world.list("audit");
    assert_eq!(column(&actions[..3], "action"), ["job.cancel", "job.resume", "job.enqueue"]);
    let user = nix::unistd::User::from_uid(nix::unistd::getuid()).unwrap();
    assert!(user.is_none_or(|user| actions[0]["actor"] == user.name));
}

#[test]
fn cancelling_a_running_job_interrupts_its_run() {
    let mut world = World::new();
    let daemon = world.set("queue.lost_after", "4s").daemon();
    let lock = world.hold(BLOCK_PRUNING);
    let id = world.enqueue("prune_history");
    world.await_attempt(&id, 1);
    world.text(&format!("jobs cancel {id}"));
    daemon.await_log("the job was cancelled");
    drop(lock);
    daemon.stop();
    assert_eq!(world.await_job(&id, "cancelled")["run"]["status"], "interrupted");
}

#[test]
fn completions_know_the_jobs() {
    assert!(World::unmigrated().text("completions bash").contains("finalize_invoices"));
}

#[test]
fn a_job_whose_outcome_cannot_be_recorded_is_not_left_running() {
    let mut world = World::new();
    let daemon = world.set("queue.lost_after", "1s").daemon();
    world.sql("ALTER TABLE job_attempts ADD CONSTRAINT broken CHECK (finished_at IS NULL)");
    let id = world.enqueue("finalize_invoices");
    daemon.await_log("cannot record the attempt");
    world.sql("ALTER TABLE job_attempts DROP CONSTRAINT broken");
    world.await_job(&id, "succeeded");
}
