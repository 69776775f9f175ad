//! The source keeps to its layers.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Lowest first.
const LAYERS: [&str; 6] = ["types", "platform", "billing", "operations", "jobs", "interfaces"];

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| rust_files(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(
            Some(path).filter(|path| path.extension().is_some_and(|extension| extension == "rs")),
        ),
    }
}

#[test]
fn a_layer_imports_only_from_those_below_it_and_interfaces_hold_no_sql() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let height = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let mut breaches = BTreeSet::new();
    for file in
        rust_files(source.clone()).into_iter().filter(|file| *file != source.join("main.rs"))
    {
        let path = file.strip_prefix(&source).unwrap().to_str().unwrap();
        let text = std::fs::read_to_string(&file).unwrap();
        let layer = path.split('/').next().unwrap();
        let own = height(layer).unwrap_or_else(|| panic!("{path} is in no layer"));
        for after in text.split("crate::").skip(1) {
            let name = after.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            if height(name).is_none_or(|other| other > own) {
                breaches.insert(format!("{path} imports {name}"));
            }
        }
        if layer == "interfaces" && text.contains("sqlx::query") {
            breaches.insert(format!("{path} holds SQL"));
        }
        let knows_apalis =
            ["apalis::", "apalis_postgres", "apalis."].iter().any(|use_of| text.contains(use_of));
        if knows_apalis && !path.starts_with("platform/queue/") {
            breaches.insert(format!("{path} knows apalis"));
        }
    }
    assert_eq!(breaches, BTreeSet::new());
}
