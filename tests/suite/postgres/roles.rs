//! A role that runs Drawdown, apart from the role that migrates.

use super::{await_readiness, balance, debit, settle_by_daemon, wallet};
use crate::support::World;

#[test]
fn the_runtime_role_runs_every_job_and_cannot_change_history() {
    let mut world = World::new();
    let role = world.runtime_role();
    world.connect_as(&role);
    assert_eq!(world.run("migrate")["applied"], 0);
    let (wallet, api) = (wallet(&world), world.api());
    for _ in 0..2 {
        debit(&api, &wallet, "once").ok();
    }
    settle_by_daemon(&world, "first");
    for schedule in world.run("jobs schedules").as_array().unwrap() {
        world.run(&format!("enqueue {} --wait", schedule["job"].as_str().unwrap()));
    }
    assert_eq!(balance(&world), "89");
    assert!(!api.daemon.log().contains("WARN"), "{}", api.daemon.log());

    for statement in [
        "UPDATE ledger_entries SET amount = 0",
        "DELETE FROM invoices",
        "TRUNCATE idempotency_keys",
        "UPDATE clock SET sandbox = true",
        "DELETE FROM schema_migrations",
        "ALTER TABLE ledger_entries DISABLE TRIGGER ALL",
        "CREATE TABLE mine ()",
    ] {
        let error = world.try_sql(&format!("SET ROLE {role}; {statement}")).unwrap_err();
        assert_eq!(error.as_database_error().unwrap().code().unwrap(), "42501", "{statement}");
    }

    for privilege in [
        "INSERT ON idempotency_keys",
        "INSERT ON open_invoices",
        "INSERT ON settled_increments",
        "UPDATE ON wallets",
        "DELETE ON draft_invoices",
    ] {
        world.sql(&format!("REVOKE {privilege} FROM {role}"));
        await_readiness(&api, 503).refused(503, "PRIVILEGE_MISSING");
        world.sql(&format!("GRANT {privilege} TO {role}"));
        await_readiness(&api, 200);
    }
}

#[test]
fn a_role_that_only_reads_gets_the_events_that_have_a_position_and_is_told_of_the_rest() {
    let mut world = World::new();
    let role = world.new_role();
    world.sql(&format!("GRANT pg_read_all_data TO {role}"));
    wallet(&world);
    let published = world.export("events");
    assert!(!published.is_empty());
    world.run("wallet create acme/later");

    assert_eq!(world.connect_as(&role).export("events"), published);
    let log = String::from_utf8(world.expect_exit(0, "export events").stderr).unwrap();
    assert!(log.contains("no position yet") && log.contains("events=1"), "{log}");

    let all = world.connect_as("drawdown").export("events");
    assert_eq!(all.len(), published.len() + 1);
    assert_eq!(world.connect_as(&role).export("events"), all);
    assert_eq!(world.expect_exit(0, "export events").stderr, b"");
}

#[test]
fn a_role_with_few_connections_is_slower_and_fails_no_request() {
    let mut world = World::new();
    let role = world.runtime_role();
    let (wallet, api) = (wallet(&world), world.connect_as(&role).api());
    api.read("/readyz");
    world.sql(&format!("ALTER ROLE {role} CONNECTION LIMIT 8"));
    std::thread::scope(|scope| {
        for _ in 0..24 {
            scope.spawn(|| api.read(&format!("/v1/wallets/{wallet}")));
        }
    });
}

#[test]
fn the_runtime_role_cannot_migrate_but_can_use_what_a_migration_adds() {
    let mut world = World::new();
    let role = world.runtime_role();
    world.sql(
        "DROP VIEW waiting_work; DROP TABLE commit_marker; DROP FUNCTION can_be_default;
         DELETE FROM schema_migrations WHERE version = 22",
    );
    let refusal = world.connect_as(&role).refused("migrate");
    assert!(refusal.contains("permission denied"), "{refusal}");
    assert!(refusal.contains(&format!("as the role {role} of DATABASE_URL")), "{refusal}");
    assert_eq!(world.connect_as("drawdown").run("migrate")["applied"], 1);
    await_readiness(&world.connect_as(&role).api(), 200);
}
