//! The source keeps to its layers, and no two modules depend on each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Lowest first.
const LAYERS: [&str; 6] = ["types", "platform", "billing", "operations", "jobs", "interfaces"];

/// A path from the crate's root, such as `["platform", "db"]`.
type Name = Vec<String>;

/// Each module's code, without its comments and its unit tests.
struct Source(BTreeMap<Name, String>);

#[test]
fn a_layer_imports_only_from_those_below_it() {
    assert_eq!(Source::read().upward_imports(), BTreeSet::new());
}

#[test]
fn sibling_modules_form_no_circle() {
    assert_eq!(Source::read().circles(), BTreeSet::new());
}

#[test]
fn interfaces_hold_no_sql_and_only_the_queue_knows_apalis() {
    for (module, code) in &Source::read().0 {
        let module = module.join("::");
        let has_any = |words: &[&str]| words.iter().any(|word| code.contains(word));
        let has_sql = has_any(&["sqlx::query", "sqlx::raw_sql", "Unnest", "CopyRows"]);
        assert!(!(has_sql && module.starts_with("interfaces")), "{module} holds SQL");
        let knows_apalis = has_any(&["apalis::", "apalis_postgres", "apalis."]);
        assert!(!knows_apalis || module.starts_with("platform::queue"), "{module} knows apalis");
    }
}

#[test]
fn a_breach_is_found_however_it_is_spelled() {
    let modules = [
        ("types", "fn f() { crate::jobs::a::run() }"),
        ("jobs", "pub(crate) use c::{Deep as Shown, other};"),
        ("jobs::a", "use super::{Own, b::{self, inner::Item}};"),
        ("jobs::b", ""),
        ("jobs::b::inner", "use crate::jobs::Shown;"),
        ("jobs::c", "fn f() { super::a::run() }"),
        ("jobs::d", "use super::a;"),
    ];
    let source = Source(modules.map(|(module, code)| (name(module), code.into())).into());
    assert_eq!(source.upward_imports(), ["types imports jobs::a".into()].into());
    let circle = ["jobs::a imports jobs::b", "jobs::b imports jobs::c", "jobs::c imports jobs::a"];
    assert_eq!(source.circles(), circle.map(String::from).into());
}

impl Source {
    fn read() -> Self {
        let mut source = Self(BTreeMap::new());
        source.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        let all = source.0.clone();
        source.0.retain(|module, _| {
            let (last, parent) = module.split_last().unwrap();
            let for_tests = format!("#[cfg(test)]\nmod {last};");
            last != "main" && !all.get(parent).is_some_and(|code| code.contains(&for_tests))
        });
        source
    }

    fn add(&mut self, folder: &Path, parent: &[String]) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let module = [parent, &name(stem)[..usize::from(stem != "mod")]].concat();
            if path.is_dir() {
                self.add(&path, &module);
            } else if path.extension().is_some_and(|end| end == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
                let code = lines.filter(|line| !line.trim_start().starts_with("//"));
                self.0.insert(module, Vec::from_iter(code).join("\n"));
            }
        }
    }

    fn upward_imports(&self) -> BTreeSet<String> {
        let height = |module: &Name| {
            let height = LAYERS.iter().position(|layer| *layer == module[0]);
            height.unwrap_or_else(|| panic!("{module:?} is in no layer"))
        };
        let upward = self.imports().into_iter().filter(|(from, to)| height(to) > height(from));
        upward.map(|import| describe(&import)).collect()
    }

    /// Each import between siblings that lies on a circle. A module's children count as part of it.
    fn circles(&self) -> BTreeSet<String> {
        let between_siblings = |(from, to): (Name, Name)| {
            let depth = from.iter().zip(&to).position(|(a, b)| a != b)?;
            Some((from[..=depth].to_vec(), to[..=depth].to_vec()))
        };
        let mut imports: BTreeSet<_> =
            self.imports().into_iter().filter_map(between_siblings).collect();
        // An import is on no circle if nothing leads to its start or on from its end.
        loop {
            let (starts, ends): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
            let before = imports.len();
            imports.retain(|(from, to)| ends.contains(from) && starts.contains(to));
            if imports.len() == before {
                return imports.iter().map(describe).collect();
            }
        }
    }

    /// Each module, with each module that defines something that it names.
    fn imports(&self) -> BTreeSet<(Name, Name)> {
        let mut imports = BTreeSet::new();
        for (module, code) in &self.0 {
            for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
                if !code[..at].ends_with("::") {
                    let paths = use_tree(&code[at..]).0.into_iter();
                    let homes = paths.map(|(path, _)| self.home(module.clone(), &path));
                    imports.extend(homes.map(|home| (module.clone(), home)));
                }
            }
        }
        imports
    }

    /// The module that defines `path` as it is written in `module`, following re-exports.
    fn home(&self, mut module: Name, path: &[String]) -> Name {
        for word in path {
            let child = [&module[..], &name(word)].concat();
            match word.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ => {
                    let uses = self.0[&module].split("use ").skip(1);
                    let mut paths = uses.flat_map(|text| use_tree(text).0);
                    match paths.find(|(path, known_as)| known_as == word && path[0] != *word) {
                        Some((path, _)) => module = self.home(module, &path),
                        None => break,
                    }
                }
            }
        }
        module
    }
}

/// Reads `a::{b, c as d}` from the start of `text`. Gives each path with the name that it is known
/// by, and the rest of the text.
fn use_tree(text: &str) -> (Vec<(Name, String)>, &str) {
    let (head, rest) = split_word(text.trim_start());
    if let Some(rest) = rest.strip_prefix("::") {
        let (paths, rest) = use_tree(rest);
        let under_head = |(path, known_as)| ([name(head), path].concat(), known_as);
        return (paths.into_iter().map(under_head).collect(), rest);
    }
    if let Some(mut list) = rest.strip_prefix('{').filter(|_| head.is_empty()) {
        let mut paths = Vec::new();
        loop {
            let (more, rest) = use_tree(list);
            paths.extend(more);
            match rest.strip_prefix(',') {
                Some(rest) => list = rest,
                None => return (paths, rest.trim_start().strip_prefix('}').unwrap_or(rest)),
            }
        }
    }
    let (known_as, rest) = rest.strip_prefix(" as ").map_or((head, rest), split_word);
    (vec![(name(head), known_as.into())], rest)
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}

fn name(path: &str) -> Name {
    path.split("::").map(String::from).collect()
}

fn describe((from, to): &(Name, Name)) -> String {
    format!("{} imports {}", from.join("::"), to.join("::"))
}
