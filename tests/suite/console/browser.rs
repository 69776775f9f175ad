//! The console in real Chromium, driven through chromedriver.

use std::path::Path;
use std::process::{Child, Command};

use base64::prelude::{BASE64_STANDARD, Engine};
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
    files: tempfile::TempDir,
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
            "goog:chromeOptions": { "binary": chromium, "args": flags, "prefs": { "download.default_directory": files.path() } },
            "goog:loggingPrefs": { "browser": "WARNING" },
            "timeouts": { "implicit": 60_000 },
        });
        let client = Client::at(format!("127.0.0.1:{port}"));
        let mut browser = Self { driver, client, session: "/session".into(), files };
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

    #[track_caller]
    fn fill(&self, field: &str, text: &str) {
        let field = self.find(&format!("//input[@name='{field}']"));
        self.ask(&format!("{field}/value"), json!({ "text": text }));
    }

    /// Types into a field, and presses Enter.
    #[track_caller]
    fn enter(&self, field: &str, text: &str) {
        self.fill(field, &format!("{text}\u{e007}"));
    }

    /// Follows a link, and reads the file that it saves.
    #[track_caller]
    fn download(&self, link: &str, name: &str) -> String {
        self.click(&format!("//a[.='{link}']"));
        let read = || std::fs::read_to_string(self.files.path().join(name)).ok();
        eventually(name, || read().filter(|text| !text.is_empty()))
    }

    /// Checks that the page fits a phone and a desktop, and leaves a picture of each in `target/tmp`.
    #[track_caller]
    fn look(&self, name: &str) {
        let ask =
            |cmd, params| self.ask("/goog/cdp/execute", json!({ "cmd": cmd, "params": params }));
        for width in [390, 1280] {
            let resize = |height| {
                let size = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
                ask("Emulation.setDeviceMetricsOverride", size)
            };
            resize(json!(600));
            resize(self.evaluate("document.documentElement.scrollHeight"));
            assert_eq!(
                self.evaluate("document.documentElement.scrollWidth > innerWidth"),
                false,
                "{name}"
            );
            let picture = ask("Page.captureScreenshot", json!({}));
            let picture = BASE64_STANDARD.decode(picture["data"].as_str().unwrap()).unwrap();
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{width}.png"));
            std::fs::write(path, picture).unwrap();
        }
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
    browser.look("markup");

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

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_month_is_closed_and_a_customer_is_helped_without_a_terminal() {
    let world = World::new();
    world.import("customers", "customer_id,name\nacme,Acme Corp");
    world.import("wallets", "customer_id,code,currency\nacme,main,USD\nbolt,main,EUR");
    let bought = "--kind purchased --price-cents 80000 --expires-at 2027-02-15";
    world.run(&format!("wallet grant acme/main --credits 1000 {bought}"));
    world.run("wallet grant acme/main --credits 200");
    world.run("wallet grant bolt/main --credits 300 --kind purchased");
    world.clock("2027-01-31T09:00:00Z");
    let export = world.file(
        "january.csv",
        "Invoice Number,Customer ID,Currency,Total,Status,Issued At,Sales Rep
         INV-101,acme,USD,500.00,Open,02/01/2027,North
         INV-102,bolt,EUR,420.00,Open,03/01/2027,South
         INV-103,cora,USD,75.00,Under review,04/01/2027,South
         INV-099,acme,USD,310.00,Paid,01/01/2027,North
         INV-100,bolt,EUR,12.00,Void,01/01/2027,South",
    );
    let api = world.api();
    let browser = Browser::start();
    browser.ask("/url", json!({ "url": api.url("/") }));
    browser.enter("key", api.credential.as_ref().unwrap());

    browser.click("//nav/a[.='Month end']");
    browser.fill("file", export.to_str().unwrap());
    browser.look("upload");
    browser.click("//button[.='Upload and check']");
    browser.find("//h2[.='Questions about the file']");
    browser.look("questions");
    browser.click("(//label[contains(., 'Under review')]/input[@type='radio'])[1]");
    browser.click("//button[.='Run the dry run again']");
    browser.find("//h2[.='Rows that cannot be read']");
    browser.click("//select[@name='date-order']/option[@value='dmy']");
    browser.click("//summary[.='More ways to read the file']");
    browser.look("bad-rows");
    browser.click("//button[.='Run the dry run again']");
    shows!(browser.text("//section[.//h2='Confirm']"), "takes 300.00 EUR, 500.00 USD");
    browser.look("dry-run");
    browser.click("//button[.='Confirm and settle']");

    browser.find("//h2[.='Results']");
    browser.look("results");
    shows!(browser.download("Download CSV", "january-results.csv"), "INV-101,acme,standard,paid");

    browser.click("//a[.='January 2027']");
    shows!(browser.text("//tr[td='= Closing']"), "700.00", "560.00");
    browser.look("reports");
    shows!(browser.download("hledger", "journal-2027-01-USD.journal"), "deferred revenue");
    browser.click("//nav/a[.='EUR']");
    browser.find("//h2[.='Journal, in EUR']");
    browser.click("//a[.='See what expires soon']");
    browser.find("//h2[.='1 grant']");
    browser.look("expiring");

    browser.enter("q", "acme");
    browser.click("//td/a[.='acme']");
    browser.find("//h2[.='Wallets, in draw order']");
    browser.look("customer");
    browser.click("//a[.='Statement']");
    browser.find("//h1[.='Statement for January 2027']");
    browser.look("statement");
    browser.ask("/back", json!({}));
    browser.click("//a[.='Give credit']");
    browser.fill("credits", "25");
    browser.look("give-credit");
    browser.enter("reason", "Outage on 12 January");
    shows!(browser.text("//p[@class='statement']"), "Gives 25.00 USD of free credit.");
    browser.look("review");
    browser.click("//button[.='Confirm: give credit']");
    browser.find("//p[@role='status']");
    shows!(browser.text("//dl[@class='tiles']"), "725.00 USD");
    browser.look("wallet");
    browser.click("//td/a[.='Invoice settlement']");
    browser.find("//h1[.='INV-101']");
    browser.look("invoice");
    assert_eq!(browser.ask("/se/log", json!({ "type": "browser" })), json!([]));
    world.verify();
}
