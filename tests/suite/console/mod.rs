//! The console, as a browser meets it.

/// Checks that a text has each of these phrases.
macro_rules! shows {
    ($text:expr, $($phrase:expr),+ $(,)?) => {{
        let text = &$text;
        $(assert!(text.contains($phrase), "no {:?} in: {text}", $phrase);)+
    }};
}

mod access;
mod actions;
mod browser;
mod demo;
mod month_end;
mod pages;
mod reports;
mod support;

use url::form_urlencoded::Serializer;

use crate::support::http::{Api, Client, Reply};
use crate::support::{World, column};

/// Would close an attribute, open an element and run a script, if it were not kept as text.
const MARKUP: &str = r#""><img src=x onerror=alert(1)><b id=pwned>"#;

/// Someone who has logged in.
struct Operator {
    client: Client,
    form_token: String,
}

impl Operator {
    fn log_in(api: &Client, key: &str) -> Self {
        let reply = send_form(&api.anonymous(), "/console/login", &[("key", key)]);
        let (cookie, _) = reply.header("set-cookie").unwrap().split_once(';').unwrap();
        let client = api.anonymous().with("cookie", cookie);
        let overview = client.get("/console").text;
        let form_token = between(&overview, r#"name="csrf_token" value=""#, "\"")[0].to_owned();
        Self { client, form_token }
    }

    fn of(api: &Api) -> Self {
        Self::log_in(api, api.credential.as_ref().unwrap())
    }

    /// The HTML of a page that must exist.
    #[track_caller]
    fn open(&self, path: &str) -> String {
        let reply = self.client.get(path);
        assert_eq!(reply.status, 200, "{path}: {}", reply.text);
        reply.text
    }

    /// Checks that the page's text has each of these.
    #[track_caller]
    fn sees(&self, path: &str, phrases: &[&str]) {
        let text = text_of(&self.open(path));
        for phrase in phrases {
            assert!(text.contains(phrase), "{path} lacks {phrase:?}: {text}");
        }
    }

    fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        send_form(&self.client, path, &[fields, &[("csrf_token", &self.form_token)]].concat())
    }

    /// Submits the page's form that has this button, with its hidden fields and then `fields`.
    #[track_caller]
    fn press(&self, page: &str, button: &str, fields: &[(&str, &str)]) -> Reply {
        let forms = between(page, "<form", "</form>");
        let form = forms.iter().find(|form| form.contains(&format!(">{button}</button>")));
        let form = form.unwrap_or_else(|| panic!("no {button:?} in: {}", text_of(page)));
        let hidden = between(form, r#"type="hidden" name=""#, "\">");
        let hidden = hidden.iter().map(|field| field.split_once(r#"" value=""#).unwrap());
        let fields = Vec::from_iter(hidden.chain(fields.iter().copied()));
        self.submit(between(form, "action=\"", "\"")[0], &fields)
    }

    /// Submits a form that must be accepted, and says where it leads.
    #[track_caller]
    fn act(&self, path: &str, fields: &[(&str, &str)]) -> String {
        let reply = self.submit(path, fields);
        assert_eq!(reply.status, 303, "{path}: {}", text_of(&reply.text));
        reply.header("location").unwrap().into()
    }
}

fn send_form(client: &Client, path: &str, fields: &[(&str, &str)]) -> Reply {
    let body = Serializer::new(String::new()).extend_pairs(fields).finish();
    client.with("content-type", "application/x-www-form-urlencoded").send("POST", path, &body)
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).filter_map(|rest| Some(rest.split_once(end)?.0)).collect()
}

/// What a reader sees, with a space in place of each run of tags.
fn text_of(html: &str) -> String {
    let html = html.replace("<strong>", "").replace("</strong>", "");
    let text = between(&html, ">", "<").join(" ");
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
}

impl World {
    /// What the key named `tests` did, oldest first.
    fn actions_recorded(&self) -> Vec<String> {
        let mut actions = self.list("audit");
        actions.retain(|action| action["actor"] == "tests");
        column(&actions, "action").into_iter().rev().collect()
    }

    /// A customer with [`MARKUP`] wherever text can go. INV-1 is paid by two wallets, after which
    /// the rule of `main` has bought credit once.
    fn with_a_settled_month() -> Self {
        let world = Self::new();
        let text = format!("\"{}\"", MARKUP.replace('"', "\"\""));
        world.import("customers", &format!("customer_id,name\n{text},{text}\nacme,Acme Corp"));
        world.import(
            "wallets",
            &format!(
                "customer_id,code,name,currency,priority,credits
                 {text},{text},{text},USD,1,0
                 {text},main,,USD,2,100
                 {text},euros,,EUR,3,5"
            ),
        );
        world.import(
            "grants",
            &format!(
                "customer_id,wallet_code,reference,credits,description
                 {text},{text},{text},30,{text}"
            ),
        );
        world.import(
            "auto-topups",
            &format!(
                "customer_id,wallet_code,threshold_credits,credits,monthly_charge_limit_cents
                 {text},main,20,50,8000"
            ),
        );
        world.import(
            "invoices",
            &format!(
                "invoice_number,customer_id,currency,total
                 INV-1,{text},USD,120
                 {text},{text},EUR,2
                 INV-2,acme,USD,1234.50"
            ),
        );
        world.run("settle");
        world.run("jobs run threshold_top_ups");
        world
    }

    /// A job that has died of a fault which has since been mended. A daemon must be running.
    fn dead_job(&self) -> String {
        self.sql("ALTER TABLE pruned_tallies RENAME TO hidden");
        let once = "--set jobs.prune_history.max_attempts=1";
        let id = self.enqueue(&format!("prune_history {once}"));
        self.await_job(&id, "dead");
        self.sql("ALTER TABLE hidden RENAME TO pruned_tallies");
        id
    }
}
