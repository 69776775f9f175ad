//! Migrating, and connecting to a database that is not as it should be.

use std::process::Stdio;

use crate::support::World;

#[test]
fn several_processes_can_migrate_an_empty_database_at_once() {
    let world = World::unmigrated();
    assert!(world.refused("clock show").contains("run `drawdown migrate`"));
    let migrations: Vec<_> =
        (0..4).map(|_| world.command("migrate").stdout(Stdio::null()).spawn().unwrap()).collect();
    for mut migration in migrations {
        assert!(migration.wait().unwrap().success());
    }
    assert_eq!(world.run("migrate")["applied"], 0);
    let homes = "SELECT DISTINCT extnamespace::regnamespace FROM pg_extension WHERE oid > 16383";
    assert_eq!(world.sql(homes), ["public"]);
}

#[test]
fn an_older_schema_asks_for_migrate_and_a_newer_one_is_refused() {
    let world = World::new();
    world.sql("UPDATE schema_migrations SET version = 9999 WHERE version = 5");
    for command in ["clock show", "migrate"] {
        assert!(world.refused(command).contains("newer than this binary"));
    }
    world.sql("DELETE FROM schema_migrations WHERE version = 9999");
    assert!(world.refused("clock show").contains("run `drawdown migrate`"));
}

#[test]
fn a_url_that_does_not_work_is_explained_without_its_password() {
    let world = World::new();
    let url = world.url().replace("drawdown@", "drawdown:hunter2@");
    for (url, cause) in [
        (url.replace("sslmode=disable", "sslmode=require"), "TLS"),
        (url.replace("/test_", "/absent_"), "does not exist"),
        (url.clone() + "&secret=hunter2", "the option secret is not supported"),
        (url.replace(":5432", ":port"), "DATABASE_URL"),
        (url.replace("postgres://", "mysql://"), "must start with postgres://"),
    ] {
        let mut command = world.command("clock show --set log.level=trace");
        let output = command.env("DATABASE_URL", url).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1));
        assert!(errors.contains(cause) && !errors.contains("hunter2"), "{errors}");
    }
}

/// A set of rows leaves its empty columns out, so such a default would replace their nulls.
#[test]
fn no_column_that_may_be_null_has_a_default() {
    let found = World::new().sql(
        "SELECT table_name || '.' || column_name FROM information_schema.columns
         WHERE table_schema = 'drawdown' AND is_nullable = 'YES' AND column_default IS NOT NULL",
    );
    assert_eq!(found, [""; 0]);
}
