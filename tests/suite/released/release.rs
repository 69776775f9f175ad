//! One release's folder, and its database brought up to this version.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::compare::{csv_differences, difference};
use super::script::Session;
use crate::support::http::Client;
use crate::support::{World, execute};

/// Customers whose wallets and grants a later version rightly changes, each with the reason. Their
/// history may only grow, and the amounts that they must come to are still in `finish.txt`.
const CORRECTED: &[&str] = &[
    // Expiry and rollover no longer wait for the grace.
    "grace-grant",
    "grace-wallet",
    "grace-rollover",
    "grace-draft",
    // A read now releases its expired hold.
    "set-aside",
];

pub struct Release {
    pub folder: PathBuf,
}

/// What lay outside the database when it was dumped.
#[derive(Serialize, Deserialize)]
pub struct Surroundings {
    pub variables: BTreeMap<String, String>,
    pub payments: Vec<Payment>,
    /// Each step that is marked for it, with the release's own answer when it was repeated.
    pub repeats: Vec<(String, Value)>,
}

/// A payment at Stripe, as the request that made it.
#[derive(Serialize, Deserialize)]
pub struct Payment {
    pub key: String,
    pub request: String,
}

impl Release {
    pub fn named(name: &str) -> Self {
        Self { folder: home().join(name) }
    }

    pub fn all() -> Vec<Self> {
        let folders = paths_in(&home()).filter(|path| path.is_dir());
        let releases = Vec::from_iter(folders.map(|folder| Self { folder }));
        assert!(!releases.is_empty());
        releases
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.folder.join(file)).unwrap()
    }

    /// Tells the release's story to this version, from an empty database.
    pub fn play_history(&self) -> Session {
        let mut session = self.session(World::new());
        session.play(&self.read("history.txt"));
        session
    }

    pub fn restore(&self) -> World {
        let world = World::unmigrated();
        execute(&world.url(), &self.read("database.sql")).unwrap();
        world
    }

    /// The release's database after `migrate`, with Stripe as the release left it.
    pub fn upgrade(&self) -> Session {
        let mut session = self.session(self.restore());
        session.world.run("migrate");
        // The endpoint's port was ours only while the release was recorded.
        session
            .world
            .sql(&format!("UPDATE webhook_endpoints SET url = '{}'", session.receiver.url));
        let Surroundings { variables, payments, .. } = self.surroundings();
        session.variables.extend(variables);
        let stripe = Client::at(session.stripe.url().replace("http://", "")).using("sk_test_fake");
        for Payment { key, request } in &payments {
            stripe.keyed(key).send("POST", "/v1/payment_intents", request);
        }
        assert_eq!(session.stripe.payments().len(), payments.len());
        session
    }

    pub fn changed_exports(&self, world: &World) -> Vec<String> {
        let mut changed = Vec::new();
        for path in paths_in(&self.folder.join("exports")) {
            let kind = path.file_stem().unwrap().to_str().unwrap();
            let then = std::fs::read_to_string(&path).unwrap();
            let now = world.text(&format!("export {kind}"));
            let may_change = if matches!(kind, "wallets" | "grants") { CORRECTED } else { &[] };
            let differences = csv_differences(&then, &now, CORRECTED, may_change);
            changed.extend(differences.iter().map(|what| format!("{kind}: {what}")));
        }
        changed
    }

    pub fn changed_repeats(&self, session: &mut Session) -> Vec<String> {
        let changed = |(step, then): (String, Value)| {
            let change = session.take(&step).map_or_else(Some, |now| difference(&then, &now))?;
            Some(format!("{step}: {change}"))
        };
        self.surroundings().repeats.into_iter().filter_map(changed).collect()
    }

    fn surroundings(&self) -> Surroundings {
        serde_json::from_str(&self.read("session.json")).unwrap()
    }

    fn session(&self, world: World) -> Session {
        for path in paths_in(&self.folder.join("files")) {
            world.file(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
        }
        Session::new(world)
    }
}

fn home() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/released")
}

fn paths_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path())
}
