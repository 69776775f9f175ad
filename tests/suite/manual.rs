//! The manual's examples run as they are shown, and what it points at exists.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{World, column, drawdown};

const END_OF_STEP: &str = "-- end of step --";

#[test]
fn the_readme_runs_as_shown() {
    runs_as_shown("README.md");
}

#[test]
fn the_tutorial_runs_as_shown() {
    runs_as_shown("docs/tutorial.md");
}

#[test]
fn the_concepts_run_as_shown() {
    runs_as_shown("docs/concepts.md");
}

#[test]
fn the_reports_run_as_shown() {
    runs_as_shown("docs/reports.md");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|end| end == "md"));
    let mut broken = Vec::new();
    for page in pages.chain([root().join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !anchor.is_empty() && !anchors(&target).contains(&anchor.into())
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn every_command_event_and_check_is_on_its_page() {
    let world = World::new();
    let help = world.text("--help");
    let commands = help.split_once("Commands:\n").unwrap().1.split_once("\n  help").unwrap().0;
    let commands = commands.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let refusal = world.refused("webhooks add https://example.com --events none");
    let events = refusal.trim().split_once("matches none of ").unwrap().1.split(", ");
    let checks = column(world.run("verify")["checks"].as_array().unwrap(), "name");
    let mut missing = Vec::new();
    for (page, names) in [
        ("docs/commands.md", Vec::from_iter(commands)),
        ("docs/webhooks.md", Vec::from_iter(events)),
        ("docs/guarantees.md", Vec::from_iter(checks.iter().map(String::as_str))),
    ] {
        let text = std::fs::read_to_string(root().join(page)).unwrap();
        missing.extend(names.into_iter().filter(|name| !text.contains(&format!("`{name}"))));
    }
    assert_eq!(missing, [""; 0]);
}

#[test]
fn an_ellipsis_stands_for_anything_and_the_rest_must_be_exact() {
    assert!(matches("Run  …\nPaid  80\n…", "Run   01a2\nPaid  80\nDue  0"));
    for printed in ["Run  1\nPaid  81", "Run  1\nPaid  800\n", "Note\nRun  1\nPaid  80\n", ""] {
        assert!(!matches("Run  …\nPaid  80\n…", printed), "{printed}");
    }
    assert!(!matches("Paid  80", "Paid  80\nDue  0"));
}

/// Types each `$ command` of the page's `console` blocks into one shell, in a folder that has
/// `examples/`, and compares what it prints with what the page shows.
fn runs_as_shown(page: &str) {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(split).collect();
    assert!(!steps.is_empty());

    let (world, folder) = (World::new(), tempfile::tempdir().unwrap());
    std::os::unix::fs::symlink(root().join("examples"), folder.path().join("examples")).unwrap();
    let mut script = String::from("set -e; exec 2>&1; PATH=\"$0:$PATH\"\n");
    script.extend(steps.iter().map(|(command, _)| format!("{command}\necho '{END_OF_STEP}'\n")));
    let output = Command::new("sh")
        .args(["-c", &script])
        .arg(Path::new(drawdown().get_program()).parent().unwrap())
        .current_dir(&folder)
        .env_clear()
        .envs(drawdown().get_envs().filter_map(|(name, value)| Some((name, value?))))
        .env("DATABASE_URL", world.url())
        .env("DRAWDOWN_DATA_DIR", folder.path().join("data"))
        .output()
        .unwrap();

    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{printed}");
    for ((command, shown), printed) in steps.iter().zip(printed.split(END_OF_STEP)) {
        assert!(matches(shown, printed), "{page}: {command}\n{printed}");
    }
}

/// A command with its here-document, if it has one, and the output that is shown below it.
fn split(step: &str) -> (&str, &str) {
    let first_line = step.lines().next().unwrap();
    step.split_at(match first_line.ends_with("<<'EOF'") {
        true => step.find("\nEOF").unwrap() + "\nEOF".len(),
        false => first_line.len(),
    })
}

/// `…` stands for any text. Columns may be wider, since what it stands for may be.
fn matches(shown: &str, printed: &str) -> bool {
    let squeeze = |text: &str| {
        let lines = text.trim().lines();
        String::from_iter(
            lines.map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n"),
        )
    };
    let (shown, printed) = (squeeze(shown), squeeze(printed));
    let Some((first, rest)) = shown.split_once('…') else { return shown == printed };
    let (middle, last) = rest.rsplit_once('…').unwrap_or(("", rest));
    let between = printed.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    let in_order = |text| middle.split('…').try_fold(text, skip_past);
    between.and_then(in_order).is_some()
}

fn skip_past<'a>(text: &'a str, part: &str) -> Option<&'a str> {
    Some(text.split_once(part)?.1)
}

fn anchors(page: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    let headings = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
    let is_dropped = |c: char| !c.is_alphanumeric() && !" -_".contains(c);
    headings
        .map(|(_, text)| text.to_lowercase().replace(is_dropped, "").replace(' ', "-"))
        .collect()
}

fn root() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}
