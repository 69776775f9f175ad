//! Business time and sandboxes.

use crate::support::{START, World};

#[test]
fn a_sandbox_clock_stays_where_it_is_set() {
    let world = World::new();
    assert_eq!(world.run("clock show")["now"], START);
}

#[test]
fn only_a_sandbox_clock_can_be_set() {
    let world = World::new();
    world.sql("UPDATE clock SET sandbox = false, fixed_at = NULL");
    assert!(world.refused("clock set 2030-01-01").contains("only a sandbox"));
}
