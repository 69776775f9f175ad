//! A dump, restored into an empty database on another server.

use std::path::Path;
use std::process::Command;

use crate::support::{PrivateServer, World, column, execute};

#[test]
fn a_restored_dump_verifies_clean_and_carries_on() {
    let original = World::new();
    let top_up = "wallet top-up acme/main --credits 100 --key first";
    for command in [
        "wallet create acme/main",
        top_up,
        "invoice create A --customer acme --total 40",
        "settle",
        "wallet hold acme/main --credits 5",
        "wallet buy acme/main --credits 10",
        "invoice create B --customer acme --total 30",
        "enqueue finalize_invoices",
    ] {
        original.run(command);
    }
    original
        .import("interval-rules", "customer_id,wallet_code,interval,credits\nacme,main,monthly,7");
    let kinds = ["wallets", "grants", "invoices", "settlements", "ledger", "topups", "events"];
    let before = kinds.map(|kind| original.export(kind));

    let server = PrivateServer::new();
    let restored = World::on(&server);
    execute(&server.url, "DROP SCHEMA drawdown, apalis, public CASCADE; CREATE SCHEMA public")
        .unwrap();
    let programs = original.sql("SELECT setting FROM pg_config WHERE name = 'BINDIR'").remove(0);
    let dump = original.file("backup.dump", "");
    let run = |program: &str, arguments: &[&str]| {
        assert!(
            Command::new(Path::new(&programs).join(program))
                .args(arguments)
                .arg(&dump)
                .status()
                .unwrap()
                .success()
        )
    };
    run("pg_dump", &["--format=custom", "--dbname", &original.url(), "--file"]);
    run("pg_restore", &["--no-owner", "--no-acl", "--exit-on-error", "--dbname", &restored.url()]);

    restored.verify();
    assert_eq!(kinds.map(|kind| restored.export(kind)), before);
    assert!(restored.try_sql("DELETE FROM ledger_entries").is_err());

    let daemon = restored.daemon();
    restored.clock("2027-01-01");
    for command in [top_up, "enqueue finalize_invoices --wait", "invoice pay B --reference wire"] {
        restored.run(command);
    }
    daemon.stop();
    assert_eq!(restored.run("wallet show acme/main")["credits_balance"], "47");
    let positions = column(&restored.export("events"), "position");
    assert!(positions.len() > before[6].len());
    assert_eq!(
        positions,
        Vec::from_iter((1..=positions.len()).map(|position| position.to_string()))
    );
    restored.verify();
}
