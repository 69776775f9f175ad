//! What was released keeps working, and what it stored opens whole.
//!
//! Each folder here is a release. Three parts of it are written by hand, and `record` makes the
//! rest with that release's own binary.
//!
//! | File | Holds |
//! | --- | --- |
//! | `history.txt` | A [script] that makes every kind of record, and leaves work in flight |
//! | `files/` | What the scripts import |
//! | `finish.txt` | A script that finishes that work, with the amounts that must come of it |
//! | `database.sql`, `exports/` | The database after `history.txt` |
//! | `session.json` | The script's variables, Stripe's payments, and the answer to each repeat |
//! | `offered.txt` | Every command, flag, setting, route, field, event, job and metric |

mod compare;
mod offered;
mod record;
pub mod release;
mod script;

use release::Release;

use crate::support::World;

const NOTHING: [&str; 0] = [];

#[test]
fn everything_that_was_offered_still_is() {
    for release in Release::all() {
        let now = offered::survey(&release.play_history());
        assert_eq!(offered::gone(&release.read("offered.txt"), &now), NOTHING);
    }
}

#[test]
fn released_migrations_are_never_edited() {
    let checksums = |world: &World| world.sql("SELECT (version, checksum) FROM schema_migrations");
    let ours = checksums(&World::new());
    for release in Release::all() {
        let released = checksums(&release.restore());
        assert!(!released.is_empty());
        for migration in released {
            assert!(ours.contains(&migration), "{migration} was edited or removed");
        }
    }
}

#[test]
fn a_released_database_exports_what_it_did() {
    for release in Release::all() {
        let session = release.upgrade();
        session.world.verify();
        assert_eq!(release.changed_exports(&session.world), NOTHING);
    }
}

#[test]
fn its_keys_replay_and_its_files_load_as_unchanged() {
    for release in Release::all() {
        let mut session = release.upgrade();
        assert_eq!(release.changed_repeats(&mut session), NOTHING);
        assert_eq!(release.changed_exports(&session.world), NOTHING);
    }
}

#[test]
fn its_work_in_flight_is_finished() {
    for release in Release::all() {
        release.upgrade().play(&release.read("finish.txt"));
    }
}

#[test]
fn damage_to_a_released_database_is_noticed() {
    let release = Release::named("0.1.0");
    let mut session = release.upgrade();
    session.world.sql(
        "UPDATE wallets SET name = 'Other' WHERE name = 'Retainer';
         UPDATE idempotency_keys SET fingerprint = 'other' WHERE key = 'cli-top-up';
         DELETE FROM idempotency_keys WHERE key = 'http-adjust';
         DELETE FROM loaded_rows WHERE name = 'starter';
         UPDATE credit_packages SET price_cents = 1 WHERE code = 'starter'",
    );
    let changed = release.changed_exports(&session.world);
    assert!(matches!(&changed[..], [one] if one.contains("Retainer")), "{changed:?}");
    let changed = release.changed_repeats(&mut session).join("\n");
    for step in ["cli-top-up", "http-adjust", "packages.csv"] {
        assert!(changed.contains(step), "{step}: {changed}");
    }
    assert!(release.changed_exports(&session.world).iter().any(|row| row.starts_with("ledger")));
}
