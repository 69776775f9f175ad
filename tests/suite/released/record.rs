//! Records this checkout as a release.
//!
//! Copy `history.txt`, `finish.txt` and `files/` from the last release to a new folder, add what
//! is new, and run `RELEASE=FOLDER cargo test --test suite released::record -- --ignored`.

use std::path::Path;
use std::process::Command;

use super::offered;
use super::release::{Payment, Release, Surroundings};
use super::script::{Session, lines};
use crate::support::World;

#[test]
#[ignore = "writes the folder that RELEASE names"]
fn record() {
    let release = Release::named(&std::env::var("RELEASE").unwrap());
    let write = |file: &str, text: String| std::fs::write(release.folder.join(file), text).unwrap();
    let mut session = release.play_history();

    std::fs::create_dir_all(release.folder.join("exports")).unwrap();
    for (step, _) in &session.answers {
        if let Some(kind) = step.strip_prefix("drawdown export ") {
            write(&format!("exports/{kind}.csv"), session.world.text(&format!("export {kind}")));
        }
    }
    write("database.sql", dump(&session.world));
    write("offered.txt", offered::survey(&session).to_text());

    let steps = lines(&release.read("history.txt"));
    let repeats = steps.iter().filter_map(|line| line.strip_prefix("* "));
    let repeats = repeats.map(|step| (step.into(), session.take(step).unwrap())).collect();
    let mut variables = session.variables.clone();
    variables.remove("$RECEIVER");
    let surroundings = Surroundings { variables, payments: payments(&session), repeats };
    write("session.json", serde_json::to_string_pretty(&surroundings).unwrap() + "\n");
}

/// Plain SQL that any client can run, with nothing in it of the machine that made it.
fn dump(world: &World) -> String {
    world.sql("UPDATE job_attempts SET worker = 'daemon'");
    world.sql("UPDATE apalis.jobs SET lock_by = NULL; DELETE FROM apalis.workers");
    let programs = world.sql("SELECT setting FROM pg_config WHERE name = 'BINDIR'").remove(0);
    let output = Command::new(Path::new(&programs).join("pg_dump"))
        .args(["--no-owner", "--no-privileges", "--rows-per-insert=1000", &world.url()])
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let lines = str::from_utf8(&output.stdout).unwrap().lines();
    let is_sql = |line: &&str| !line.is_empty() && !line.starts_with(['\\', '-']);
    lines.filter(is_sql).map(|line| format!("{line}\n")).collect()
}

fn payments(session: &Session) -> Vec<Payment> {
    let stored = |payment: &serde_json::Value| {
        let top_up = payment["metadata"]["top_up_id"].as_str().unwrap();
        let [key, request] = ["provider_key", "request"].map(|column| {
            let query = format!("SELECT {column} FROM charges WHERE top_up_id = '{top_up}'");
            session.world.sql(&query).remove(0)
        });
        Payment { key, request }
    };
    session.stripe.payments().iter().map(stored).collect()
}
