//! Where settings come from, and what is said about bad ones.

use crate::support::World;

#[test]
fn the_environment_beats_the_file_and_a_flag_beats_both() {
    let mut world = World::new();
    world.file("own.toml", "[settlement]\nbatch_size = 0");
    assert!(world.refused("--config own.toml clock show").contains("(from own.toml)"));
    world.set("settlement.batch_size", 5);
    world.text("--config own.toml clock show");
    let refusal = world.refused("--config own.toml --set settlement.batch_size=0 clock show");
    assert!(refusal.contains("settlement.batch_size (from --set): must be from 1"), "{refusal}");
}

#[test]
fn a_bad_setting_is_named_and_its_value_is_not_repeated() {
    let world = World::new();
    for (setting, cause) in [
        ("settlement.batch_sise=hunter2", "unknown key"),
        ("setlement.batch_size=hunter2", "unknown key"),
        ("jobs.finalise_invoices.schedule=off", "finalize_invoices"),
        ("expiry.grace.hours=hunter2", "no such key"),
        ("settlement.batch_size=hunter2", "expected"),
        ("expiry.grace=hunter2", "expected a duration"),
        ("expiry.grace=9999999y", "must be from 0s to 3650d"),
        ("log.format=hunter2", "`text` or `json`"),
        ("jobs.verify_ledger.schedule='0 25 * * *'", "hour"),
        ("jobs.verify_ledger.timezone=Mars", "time zone"),
    ] {
        let refusal = world.refused(&format!("clock show --set {setting}"));
        let (key, _) = setting.split_once('=').unwrap();
        assert!(refusal.contains(key) && refusal.contains(cause), "{refusal}");
        assert!(!refusal.contains("hunter2"), "{refusal}");
    }
    world.file("own.toml", "[local]\ndownload_sha256 = hunter2");
    let refusal = world.refused("--config own.toml clock show");
    assert!(refusal.contains("own.toml, line 2") && !refusal.contains("hunter2"), "{refusal}");
}

#[test]
fn digits_in_the_environment_can_be_a_string() {
    World::new().set("local.download_sha256", "0012345").text("clock show");
}

#[test]
fn a_variable_with_one_underscore_too_few_is_not_ignored() {
    let refusal = World::new().set("expiry_grace", "6h").refused("clock show");
    assert!(refusal.contains("DRAWDOWN_EXPIRY__GRACE"), "{refusal}");
}
