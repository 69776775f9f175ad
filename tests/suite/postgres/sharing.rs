//! Drawdown does its neighbours no harm, and takes none from their settings.

use std::time::Duration;

use super::{add_customers_with_drafts, await_readiness, settle_by_daemon, wallet};
use crate::support::postgres::{Host, Postgres};
use crate::support::receiver::Receiver;
use crate::support::stripe::FakeStripe;
use crate::support::{World, eventually};

/// Each object that is neither Postgres's, ours nor an extension's, with its row's version.
const OTHER_OBJECTS: &str = "
    SELECT name || ' ' || version
    FROM (SELECT oid, relnamespace, relname, xmin FROM pg_class
          UNION ALL SELECT oid, pronamespace, proname, xmin FROM pg_proc
          UNION ALL SELECT oid, typnamespace, typname, xmin FROM pg_type
          UNION ALL SELECT oid, oid, nspname, xmin FROM pg_namespace
         ) o (id, schema, name, version)
    WHERE id > 16383 AND schema::regnamespace::text NOT IN ('drawdown', 'apalis', 'pg_toast')
      AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = id AND deptype IN ('e', 'i'))
    ORDER BY 1";

#[test]
fn migrate_touches_nothing_outside_its_two_schemas() {
    let world = World::unmigrated();
    world.sql(
        "CREATE FUNCTION public.generate_ulid() RETURNS text RETURN 'theirs';
         CREATE TABLE public.orders (id text DEFAULT public.generate_ulid());
         CREATE TABLE public._sqlx_migrations (version bigint);
         CREATE TABLE public.customers (name text)",
    );
    let before = world.sql(OTHER_OBJECTS);
    assert_eq!(before.len(), 4);
    world.run("migrate");
    assert_eq!(world.sql(OTHER_OBJECTS), before);
    assert_eq!(world.sql("INSERT INTO public.orders DEFAULT VALUES RETURNING id"), ["theirs"]);
    assert_eq!(world.sql("SELECT extname FROM pg_extension WHERE oid > 16383"), ["hstore"]);
}

#[test]
fn two_empty_schemas_are_enough_with_no_extension_and_no_other_right() {
    let mut world = World::unmigrated();
    let role = world.new_role();
    world.sql(&format!(
        "REVOKE ALL ON SCHEMA public FROM PUBLIC;
         CREATE SCHEMA drawdown AUTHORIZATION {role}; CREATE SCHEMA apalis AUTHORIZATION {role}"
    ));
    world.connect_as(&role).run("migrate");
    assert_eq!(world.sql("SELECT extname FROM pg_extension WHERE oid > 16383"), [""; 0]);
    wallet(&world);
    let _daemon = world.daemon();
    settle_by_daemon(&world, "first");
}

#[test]
fn an_hstore_that_is_installed_in_another_schema_is_used_there() {
    let world = World::unmigrated();
    world.sql("CREATE SCHEMA \"Extensions\"; CREATE EXTENSION hstore SCHEMA \"Extensions\"");
    world.run("migrate");
    wallet(&world);
    let _daemon = world.daemon();
    settle_by_daemon(&world, "first");
}

#[test]
fn a_publication_of_all_tables_can_identify_every_row() {
    let mut world = World::unmigrated();
    world.sql("CREATE PUBLICATION everything FOR ALL TABLES");
    world.run("migrate");
    let unidentified = world.sql(
        "SELECT oid::regclass FROM pg_class c
         WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('drawdown', 'apalis')
           AND relreplident <> 'f'
           AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)",
    );
    assert_eq!(unidentified, [""; 0]);

    add_customers_with_drafts(&world, 2);
    world.set("history.runs", "0s").set("history.routine", "0s").set("history.events", "0s");
    for _ in 0..2 {
        world.run("settle");
        assert_ne!(world.run("jobs run prune_history")["counts"]["runs_pruned"], 0);
    }
}

#[test]
fn the_databases_defaults_do_not_reach_our_writes() {
    let world = World::new();
    for default in [
        "default_transaction_isolation = serializable",
        "synchronous_commit = off",
        "search_path = ''",
    ] {
        world.on_server(&format!("ALTER DATABASE {} SET {default}", world.database()));
    }
    world.sql(
        "CREATE FUNCTION check_settings() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             ASSERT current_setting('transaction_isolation') = 'read committed';
             ASSERT current_setting('synchronous_commit') = 'on';
             RETURN NULL;
         END $$;
         DO $$ DECLARE name text; BEGIN
             FOR name IN SELECT oid::regclass FROM pg_class WHERE relkind = 'r'
                 AND relnamespace::regnamespace::text IN ('drawdown', 'apalis')
             LOOP
                 EXECUTE format('CREATE TRIGGER check_settings AFTER INSERT OR UPDATE OR DELETE ON %s
                                 EXECUTE FUNCTION check_settings()', name);
             END LOOP;
         END $$",
    );
    wallet(&world);
    let api = world.api();
    await_readiness(&api, 200);
    settle_by_daemon(&world, "first");
    for job in ["verify_ledger", "prune_history"] {
        world.run(&format!("enqueue {job} --wait"));
    }
    assert!(!api.daemon.log().contains("WARN"), "{}", api.daemon.log());
}

#[test]
fn a_fault_of_the_whole_database_fails_the_run_and_sets_nothing_aside() {
    let mut world = World::new();
    add_customers_with_drafts(&world, 39);
    // Settling this one writes no settlement, so it succeeds whatever is wrong with those.
    world.run("invoice create uncovered --customer other --total 1");
    let role = world.runtime_role();
    world.connect_as(&role);
    for (fault, cure, cause) in [
        (
            &*format!("REVOKE INSERT ON invoice_settlements FROM {role}"),
            &*format!("GRANT INSERT ON invoice_settlements TO {role}"),
            "permission denied for table invoice_settlements",
        ),
        (
            "ALTER TABLE ledger_entries RENAME TO gone",
            "ALTER TABLE gone RENAME TO ledger_entries",
            "does not exist",
        ),
        (
            "ALTER TABLE invoice_settlements ADD CONSTRAINT theirs CHECK (false)",
            "ALTER TABLE invoice_settlements DROP CONSTRAINT theirs",
            "theirs",
        ),
        (
            "ALTER TABLE ledger_entries ADD theirs varchar(1);
             ALTER TABLE ledger_entries ALTER theirs SET DEFAULT current_user",
            "ALTER TABLE ledger_entries DROP theirs",
            "too long",
        ),
    ] {
        world.sql(fault);
        let refusal = world.refused("settle");
        assert!(refusal.contains(cause), "{refusal}");
        assert_eq!(world.sql("SELECT status FROM runs ORDER BY id DESC LIMIT 1"), ["failed"]);
        assert_eq!(
            world.sql("SELECT count(*) FROM draft_invoices WHERE set_aside_at IS NULL"),
            ["40"]
        );
        world.sql(cure);
    }

    // What fails only some customers is still theirs.
    world.sql("ALTER TABLE invoice_settlements ADD CHECK (customer_key > 20)");
    let output = world.command("--json settle").output().unwrap();
    let run: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(run.to_string().contains(r#""set_aside":20"#), "{run}");
}

/// It counts statements in a fixed time, which a slow machine can only make fewer.
#[test]
fn an_idle_daemon_sends_few_statements() {
    let server = Postgres::primary(Host::loopback());
    let mut world = World::at(&server.socket_url());
    world.run("migrate");
    let (_stripe, receiver) = (FakeStripe::serving(&mut world), Receiver::answering(200));
    world.run(&format!("webhooks add {}", receiver.url));
    let api = world.api();
    await_readiness(&api, 200);
    server.sql("ALTER SYSTEM SET log_statement = 'all'");
    server.sql("SELECT pg_reload_conf()");
    let statements = || server.log().matches("LOG:  ").count();
    let before = eventually("the log to start", || Some(statements()).filter(|count| *count > 20));
    std::thread::sleep(Duration::from_secs(10));
    let each_minute = (statements() - before) * 6;
    assert!((1..300).contains(&each_minute), "{each_minute}:\n{}", server.log());
}
