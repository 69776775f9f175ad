//! Tables of small files, each with the money that it must give or the question that it must raise.

use serde_json::Value;

use super::assert_mentions;
use crate::support::World;

/// `acme` and `bolt` have ample credit in several currencies.
pub fn funded_world() -> World {
    let world = World::new();
    let wallets = ["acme", "bolt"].into_iter().flat_map(|customer| {
        ["USD", "EUR", "JPY", "ISK", "HUF"]
            .map(|code| format!("{customer},{code},{code},1000000\n"))
    });
    world.import(
        "wallets",
        &format!("customer_id,code,currency,credits\n{}", String::from_iter(wallets)),
    );
    world
}

/// Writes a file whose lines may be indented, under the name `f`.
pub fn write(world: &World, content: &str) {
    world.file("f", String::from_iter(content.lines().map(|line| format!("{}\n", line.trim()))));
}

/// Minor units by currency, as in `12000 EUR, 500 USD`.
pub fn amounts(by_currency: &Value, amount: impl Fn(&Value) -> &Value) -> String {
    let entries = by_currency.as_object().unwrap().iter();
    let texts =
        entries.map(|(currency, it)| format!("{} {currency}", amount(it).as_str().unwrap()));
    let mut texts: Vec<_> = texts.collect();
    texts.sort_by_key(|text| text.split(' ').next_back().map(str::to_owned));
    texts.join(", ")
}

/// What settling the file would draw from wallets, and the import's report.
#[track_caller]
pub fn drawn(world: &World, content: &str, flags: &str) -> (String, Value) {
    write(world, content);
    let mut run = world.run(&format!("settle f --dry-run {flags}"));
    (amounts(&run["amounts"], |it| &it["prepaid_cents"]), run["import"].take())
}

/// Each case is a file and what it draws.
#[track_caller]
pub fn assert_drawn(world: &World, cases: &[(&str, &str)]) {
    for (content, expected) in cases {
        assert_eq!(drawn(world, content, "").0, *expected, "{content}");
    }
}

/// Each case is a file that `command` refuses, and for each set of flags that the refusal offers,
/// in order, the money that is read once they are pasted.
#[track_caller]
pub fn assert_asks(world: &World, command: &str, cases: &[(&str, &[&str])]) {
    for (content, expected) in cases {
        write(world, content);
        let refusal = world.refused(&format!("{command} f"));
        assert_mentions(&refusal, &["cannot import"]);
        let offers = refusal.lines().filter(|line| line.starts_with("    --"));
        let read = offers.map(|flags| {
            let report = world.run(&format!("{command} f --dry-run {flags}"));
            amounts(&report["read_cents"], |it| it)
        });
        assert_eq!(read.collect::<Vec<_>>(), *expected, "{content}\n{refusal}");
    }
}
