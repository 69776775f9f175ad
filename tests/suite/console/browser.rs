//! The console in real Chromium, driven through chromedriver.

use std::process::{Child, Command};

use serde_json::{Value, json};

use super::{MARKUP, between};
use crate::support::http::Client;
use crate::support::{World, eventually};

const FLAGS: [&str; 7] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];
/// WebDriver's name for an element's id.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

struct Browser {
    driver: Child,
    client: Client,
    session: String,
    _files: tempfile::TempDir,
}

impl Browser {
    fn start() -> Self {
        let path = std::env::var_os("PATH").unwrap();
        let chromium =
            std::env::split_paths(&path).map(|dir| dir.join("chromium")).find(|it| it.is_file());
        let chromium = chromium.expect("chromium must be on PATH");
        let files = tempfile::tempdir().unwrap();
        let log = files.path().join("chromedriver.log");
        let output = std::fs::File::create(&log).unwrap();
        let driver = Command::new("chromedriver").arg("--port=0").stdout(output).spawn();
        let driver = driver.expect("chromedriver must be on PATH");
        let port = eventually("chromedriver's port", || {
            let log = std::fs::read_to_string(&log).unwrap();
            between(&log, "successfully on port ", ".").pop().map(str::to_owned)
        });

        let mut flags = FLAGS.map(String::from).to_vec();
        flags.push(format!("--user-data-dir={}", files.path().join("profile").display()));
        // Chromium's sandbox does not start for root.
        flags.extend(nix::unistd::geteuid().is_root().then(|| "--no-sandbox".into()));
        let wanted = json!({
            "goog:chromeOptions": { "binary": chromium, "args": flags },
            "goog:loggingPrefs": { "browser": "WARNING" },
            "timeouts": { "implicit": 60_000 },
        });
        let client = Client::at(format!("127.0.0.1:{port}"));
        let mut browser = Self { driver, client, session: "/session".into(), _files: files };
        let started = browser.ask("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session = format!("/session/{}", started["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn ask(&self, command: &str, body: Value) -> Value {
        self.client.post(&format!("{}{command}", self.session), body).ok()["value"].take()
    }

    /// Waits for the element to appear, and gives its path.
    #[track_caller]
    fn find(&self, xpath: &str) -> String {
        let found = self.ask("/element", json!({ "using": "xpath", "value": xpath }));
        format!("/element/{}", found[ELEMENT].as_str().unwrap())
    }

    #[track_caller]
    fn click(&self, xpath: &str) {
        self.ask(&format!("{}/click", self.find(xpath)), json!({}));
    }

    /// Types into a field, and presses Enter.
    #[track_caller]
    fn enter(&self, field: &str, text: &str) {
        let field = self.find(&format!("//input[@name='{field}']"));
        self.ask(&format!("{field}/value"), json!({ "text": format!("{text}\u{e007}") }));
    }

    #[track_caller]
    fn text(&self, xpath: &str) -> String {
        let text = self.client.read(&format!("{}{}/text", self.session, self.find(xpath)));
        text["value"].as_str().unwrap().into()
    }

    #[track_caller]
    fn evaluate(&self, expression: &str) -> Value {
        self.ask("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.client.try_send("DELETE", &self.session, "");
        let _ = self.driver.kill().and_then(|()| self.driver.wait());
    }
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn an_operator_finds_an_invoice_reads_its_explanation_and_retries_a_dead_job() {
    let world = World::with_a_settled_month();
    let api = world.api();
    let dead = world.dead_job();
    let browser = Browser::start();
    browser.ask("/url", json!({ "url": api.url("/console") }));
    browser.enter("key", api.credential.as_ref().unwrap());

    browser.enter("q", "inv-1");
    browser.click("//a[.='INV-1']");
    let explanation = browser.text("//section[.//h2='Who paid, and why']");
    for phrase in [MARKUP, "90.00 USD from promotional credit", "It is in another currency"] {
        assert!(explanation.contains(phrase), "{explanation}");
    }

    browser.click("//p[@class='lead']/a");
    browser.find("//h2[.='Wallets, in draw order']");
    assert_eq!(browser.text("//h1"), MARKUP);
    assert_eq!(browser.evaluate("document.querySelector('#pwned, main img')"), Value::Null);
    browser.ask("/window/rect", json!({ "width": 500, "height": 800 }));
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth > innerWidth"), false);

    browser.click("//nav/a[.='Overview']");
    browser.click("//li[contains(., '1 dead prune_history job')]//button[.='Retry']");
    // The job's page reloads itself until the job has ended.
    browser.find("//div[h1='prune_history']/span[.='Succeeded']");
    world.await_job(&dead, "succeeded");
    browser.click("//button[.='Log out']");
    browser.find("//h1[.='Log in']");
    // A style or an image that the content policy had blocked would be listed here.
    assert_eq!(browser.ask("/se/log", json!({ "type": "browser" })), json!([]));
}
