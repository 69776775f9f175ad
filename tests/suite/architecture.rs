//! The floors in `docs/architecture.md` are the ones that the source keeps.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

fn floors() -> HashMap<&'static str, u32> {
    let rows = include_str!("../../docs/architecture.md")
        .lines()
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let floors = rows.filter_map(|cells| Some((cells.get(1)?.parse().ok()?, *cells.get(2)?)));
    floors
        .flat_map(|(floor, modules)| {
            modules.split(", ").map(move |name| (name.trim_matches('`'), floor))
        })
        .collect()
}

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| rust_files(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(
            Some(path).filter(|path| path.extension().is_some_and(|extension| extension == "rs")),
        ),
    }
}

#[test]
fn modules_import_only_from_lower_floors_and_the_top_ones_hold_no_sql() {
    let (floors, source) = (floors(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let mut breaches = BTreeSet::new();
    for file in
        rust_files(source.clone()).into_iter().filter(|file| *file != source.join("main.rs"))
    {
        let (path, text) = (
            file.strip_prefix(&source).unwrap().to_str().unwrap(),
            std::fs::read_to_string(&file).unwrap(),
        );
        let module = path.split(['/', '.']).next().unwrap();
        let floor = floors.get(module).unwrap_or_else(|| panic!("{module} has no floor"));
        for after in text.split("crate::").skip(1) {
            let names = after.strip_prefix('{').map_or_else(
                || after.split(|c: char| !c.is_alphanumeric() && c != '_').next(),
                |list| list.split('}').next(),
            );
            let is_too_high = |name: &&str| {
                *name != module && floors.get(name).is_none_or(|other| other >= floor)
            };
            let imported = names.unwrap().split(',').map(str::trim).filter(|name| !name.is_empty());
            breaches
                .extend(imported.filter(is_too_high).map(|name| format!("{path} imports {name}")));
        }
        if *floor >= floors["http"] && text.contains("sqlx::query") {
            breaches.insert(format!("{path} holds SQL"));
        }
        if module != "queue"
            && ["apalis::", "apalis_postgres", "apalis."].iter().any(|use_of| text.contains(use_of))
        {
            breaches.insert(format!("{path} knows apalis"));
        }
    }
    assert_eq!(breaches, BTreeSet::new());
}
