//! Cargo cannot see that the migrations are compiled in, so a new one would not trigger a build.

fn main() {
    println!("cargo::rerun-if-changed=migrations");
}
