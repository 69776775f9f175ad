//! The two references, run by pgbench on a minimal schema that holds the month-end workload.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::rig::{Database, Rig};

/// Each measures its reference now, in invoices per second.
impl Rig {
    /// One locked transaction per invoice, as a careful team would write it, on eight clients.
    pub fn row_at_a_time(&self) -> f64 {
        let database = self.reference_database();
        database.sql(include_str!("reference/foreign_keys.sql"));
        pgbench(&database, "row_at_a_time", (8, 20_000), 20_000, "")
    }

    /// Only the output rows, precomputed, written in sets on two connections.
    pub fn write_floor(&self) -> f64 {
        let index_plans = "-c enable_hashjoin=off -c enable_mergejoin=off";
        pgbench(&self.reference_database(), "write_floor", (2, 100), 100_000, index_plans)
    }

    fn reference_database(&self) -> Database<'_> {
        if self
            .sql("postgres", "SELECT datname FROM pg_database WHERE datname = 'reference'")
            .is_empty()
        {
            self.sql("postgres", "CREATE DATABASE reference TEMPLATE template0");
            self.sql("reference", include_str!("reference/schema.sql"));
            self.sql("reference", "VACUUM FREEZE ANALYZE");
        }
        self.database("reference")
    }
}

fn pgbench(
    database: &Database,
    script: &str,
    (clients, transactions): (u32, u32),
    invoices: u32,
    options: &str,
) -> f64 {
    let programs = database.sql("SELECT setting FROM pg_config WHERE name = 'BINDIR'");
    database.sql("CHECKPOINT");
    let mut command = Command::new(Path::new(&programs).join("pgbench"));
    command
        .args(
            format!(
                "-n -M prepared -j 2 -c {clients} -t {} -D i=0 -D nc={clients}",
                transactions / clients
            )
            .split(' '),
        )
        .args([
            "-f",
            &format!("{}/benches/month_end/reference/{script}.pgbench", env!("CARGO_MANIFEST_DIR")),
        ])
        .arg(database.rig.url(&database.name))
        .env("PGOPTIONS", format!("-c jit=off {options}"))
        .stdout(Stdio::null());
    let started = Instant::now();
    assert!(command.status().expect("pgbench should be installed beside postgres").success());
    let seconds = started.elapsed().as_secs_f64();

    let check = include_str!("reference/check.sql").replace(":n", &invoices.to_string());
    assert_eq!(
        database.sql(&format!("SET enable_nestloop = off; {check}")),
        "t",
        "{script} wrote the wrong rows"
    );
    f64::from(invoices) / seconds
}
