//! Settling an uploaded file.

use nix::sys::signal::Signal;

use super::{MARKUP, Operator, between, text_of};
use crate::support::http::Reply;
use crate::support::{World, column, eventually};

const DECEMBER: &str = "invoice_number,customer_id,currency,total,status
A-1,acme,USD,60,open
A-2,acme,USD,70.50,open
B-1,bolt,USD,5,open
OLD-9,acme,USD,999,paid
";
const RESULTS: &str = "USD 135.50 USD 100.00 USD 100.00 free 35.50 USD";
const CONFIRM: &str = "Confirm and settle";
const AGAIN: &str = "Run the dry run again";
const LOCK_ACME: &str = "SELECT FROM customers WHERE customer_id = 'acme' FOR UPDATE";

fn with_credit() -> World {
    let world = World::new();
    world.import("wallets", "customer_id,code,currency,credits\nacme,main,USD,100");
    world
}

fn balance(world: &World) -> String {
    column(&world.export("wallets"), "credits_balance").remove(0)
}

impl Operator {
    fn send_file(&self, name: &str, content: &str) -> Reply {
        let part = "--edge\r\nContent-Disposition: form-data; name=";
        let body = format!(
            "{part}\"csrf_token\"\r\n\r\n{}\r\n\
             {part}\"file\"; filename=\"{name}\"\r\n\r\n{content}\r\n--edge--\r\n",
            self.form_token
        );
        let client = self.client.with("content-type", "multipart/form-data; boundary=edge");
        client.send("POST", "/console/month-end", &body)
    }

    /// Gives the path of the upload's page.
    #[track_caller]
    pub(super) fn upload(&self, content: &str) -> String {
        let reply = self.send_file("december.csv", content);
        assert_eq!(reply.status, 303, "{}", text_of(&reply.text));
        reply.header("location").unwrap().into()
    }

    /// The page, once it no longer reloads itself.
    fn at_rest(&self, path: &str) -> String {
        eventually("the step to end", || Some(self.open(path)).filter(|it| !it.contains("refresh")))
    }

    /// Presses a button on the upload's page, and gives the text that it comes to.
    #[track_caller]
    fn take(&self, path: &str, button: &str, fields: &[(&str, &str)]) -> String {
        let reply = self.press(&self.at_rest(path), button, fields);
        assert_eq!(reply.status, 303, "{}", text_of(&reply.text));
        text_of(&self.at_rest(reply.header("location").unwrap()))
    }
}

#[test]
fn a_file_is_previewed_confirmed_once_on_another_daemon_and_undone() {
    let world = with_credit();
    let first = world.api();
    let path = Operator::of(&first).upload(DECEMBER);
    let preview = Operator::of(&first).at_rest(&path);
    shows!(
        text_of(&preview),
        "Paid in full 1",
        "Partly paid 1",
        "Not covered 1",
        "USD 135.50 USD 100.00 USD 35.50 USD",
        "1 paid Line 5 OLD-9",
        "loads 3 invoices and takes 100.00 USD",
    );
    assert_eq!((world.export("invoices").len(), balance(&world)), (0, "100".into()));

    first.daemon.stop();
    let second = world.api();
    let operator = Operator::of(&second);
    let preview = operator.open(&path);
    let replies = std::thread::scope(|scope| {
        let clicks = [(); 2].map(|()| scope.spawn(|| operator.press(&preview, CONFIRM, &[])));
        clicks.map(|click| click.join().unwrap().header("location").unwrap().contains("moved-on"))
    });
    assert_ne!(replies[0], replies[1]);
    shows!(text_of(&operator.at_rest(&path)), "Settled", RESULTS);
    assert_eq!(balance(&world), "0");
    assert_eq!(world.sql("SELECT count(content) FROM uploads"), ["0"]);

    let results = operator.client.get(&format!("{path}/results?format=csv"));
    assert_eq!(results.text, world.text("export invoices"));
    let disposition = r#"attachment; filename="december-results.csv""#;
    assert_eq!(results.header("content-disposition"), Some(disposition));
    assert!(operator.open(&format!("{path}/results?format=xlsx")).starts_with("PK"));

    world.run("invoice pay B-1 --reference wire");
    let undo = operator.take(&path, "Undo this upload…", &[]);
    shows!(undo, "voids 2 invoices and returns 100.00 USD", "leaves 1: B-1");
    assert_eq!(balance(&world), "0");
    shows!(operator.take(&path, "Confirm the undo", &[]), "Undone", "voided 2 invoices");
    assert_eq!(balance(&world), "100");
    assert_eq!(
        world.actions_recorded(),
        ["upload.create", "upload.settle", "import.undo", "upload.undo"]
    );

    let corrected = operator.upload("invoice_number,customer_id,currency,total\nA-1,acme,USD,6");
    operator.take(&corrected, CONFIRM, &[]);
    assert_eq!(balance(&world), "94");
    world.verify();
}

#[test]
fn what_the_importer_asks_is_answered_on_the_page() {
    let world = with_credit();
    let api = world.api();
    let operator = Operator::of(&api);
    let path = operator.upload(
        "invoice_number,Zed,total,issued_at\nA-1,acme,10,03/04/2026\nA-2,acme,ten\0,03/04/2026",
    );
    let asked = text_of(&operator.at_rest(&path));
    shows!(asked, "Questions about the file", "Name its column", "If every row is in USD");
    assert!(!asked.contains("--") && !asked.contains(CONFIRM), "{asked}");

    shows!(operator.take(&path, AGAIN, &[("answer-0", "0")]), "Name its column");
    let answers = [("answer-0", "0"), ("heading-0", "Zed"), ("answer-1", "0")];
    let refused = operator.take(&path, AGAIN, &answers);
    shows!(refused, "Rows that cannot be read", "“Day first", "Read customer_id from “Zed”");
    let unconfirmable = operator.open(&path).replace("value=\"check\"", "value=\"settle\"");
    operator.press(&unconfirmable, AGAIN, &[]);
    assert!(world.export("invoices").is_empty());

    operator.take(&path, AGAIN, &[("date-order", "mdy"), ("skip-invalid", "on")]);
    let seen_in_another_tab = operator.open(&path);
    let ready = operator.take(&path, AGAIN, &[("date-order", "dmy")]);
    shows!(ready, "leaves out 1 bad row and takes 10.00 USD");
    operator.press(&seen_in_another_tab, CONFIRM, &[]);
    assert!(world.export("invoices").is_empty());

    let server_file = world.file("layout.toml", "");
    let layout = [("layout", server_file.to_str().unwrap())];
    let refusal = operator.press(&operator.open(&path), AGAIN, &layout);
    assert!(refusal.status == 400 && refusal.text.contains("not a built-in layout"));

    operator.take(&path, CONFIRM, &[]);
    assert_eq!(column(&world.export("invoices"), "issued_at"), ["2026-04-03T00:00:00Z"]);
}

#[test]
fn a_step_outlives_its_request_and_its_daemon() {
    let mut world = with_credit();
    world.set("queue.lost_after", "2s").set("http.request_timeout", "3s");
    let first = world.api();
    let operator = Operator::of(&first);
    let path = operator.upload(DECEMBER);
    let preview = operator.at_rest(&path);
    let held = world.hold("LOCK runs");
    assert_eq!(operator.press(&preview, CONFIRM, &[]).status, 303);
    eventually("the import", || (world.export("invoices").len() == 3).then_some(()));
    operator.sees(&path, &["Settling", "You can close this page"]);
    first.daemon.signal(Signal::SIGKILL);
    drop((first, held));

    // What something else settles in the meantime is still among the results.
    world.run("invoice finalize A-1");
    let second = world.api();
    let operator = Operator::of(&second);
    shows!(text_of(&operator.at_rest(&path)), RESULTS);
    assert_eq!(operator.open(&format!("{path}/results")).lines().count(), 4);
    assert_eq!(world.sql("SELECT created FROM imports WHERE kind = 'invoices'"), ["3"]);
    world.verify();
}

#[test]
fn a_daemon_that_shuts_down_hands_its_step_over() {
    let mut world = with_credit();
    world.set("queue.lost_after", "1h").set("http.request_timeout", "3s");
    let (first, held) = (world.api(), world.hold(LOCK_ACME));
    let path = Operator::of(&first).upload(DECEMBER);
    eventually("the claim", || (world.sql("SELECT attempts FROM uploads") == ["1"]).then_some(()));
    first.daemon.stop();
    drop(held);
    let second = world.api();
    shows!(text_of(&Operator::of(&second).at_rest(&path)), CONFIRM);
}

#[test]
#[cfg(target_os = "linux")]
fn the_month_end_needs_no_folder_that_can_be_written() {
    let mut world = with_credit();
    let absent = world.file("note", "").with_file_name("absent").display().to_string();
    let api = world.set_variable("TMPDIR", absent).api();
    let operator = Operator::of(&api);
    let path = operator.upload(DECEMBER);
    shows!(operator.take(&path, CONFIRM, &[]), RESULTS);
    shows!(operator.open(&format!("{path}/results")), "A-2");
}

#[test]
fn an_old_dry_run_is_made_again_and_a_different_result_is_pointed_out() {
    let world = with_credit();
    let api = world.api();
    let operator = Operator::of(&api);
    let path = operator.upload(DECEMBER);
    operator.at_rest(&path);
    world.sql("UPDATE uploads SET updated_at = now() - interval '61 min'");
    world.run("wallet debit acme/main --credits 10");
    shows!(operator.take(&path, CONFIRM, &[]), "too old to confirm", "takes 90.00 USD");
    world.run("wallet debit acme/main --credits 10");
    shows!(operator.take(&path, CONFIRM, &[]), "paid 80.00 USD, where the dry run said 90.00 USD");
}

#[test]
fn a_draft_that_the_file_shows_as_paid_is_not_drawn_on() {
    let world = with_credit();
    let api = world.api();
    let operator = Operator::of(&api);
    let path = operator.upload(DECEMBER);
    operator.take(&path, AGAIN, &[("skip-invalid", "on")]);
    world.run("invoice create OLD-9 --customer acme --total 999");
    shows!(operator.take(&path, CONFIRM, &[]), "Settling stopped", "shows as closed");
    shows!(operator.take(&path, "Settle the rest", &[]), "Settling stopped");
    assert_eq!(balance(&world), "100");
    operator.take(&path, "Undo this upload…", &[]);
    shows!(operator.take(&path, "Keep the upload", &[]), "Settling stopped");
    world.run("invoice void OLD-9");
    shows!(operator.take(&path, "Settle the rest", &[]), RESULTS);
}

#[test]
fn results_count_only_what_moved_and_an_undo_only_does_what_it_showed() {
    let mut world = with_credit();
    let api = world.set("settlement.pay_open_invoices", true).api();
    let operator = Operator::of(&api);
    let header = "invoice_number,customer_id,currency,total";
    let first = operator.upload(&format!("{header}\nA-1,acme,USD,170"));
    operator.take(&first, CONFIRM, &[]);
    operator.take(&first, "Undo this upload…", &[]);
    world.run("wallet top-up acme/main --credits 75");

    let second = operator.upload(&format!("{header}\nA-2,acme,USD,5"));
    let results = operator.take(&second, CONFIRM, &[]);
    shows!(results, "USD 5.00 USD 5.00 USD", "also pays 70.00 USD toward 1 open invoice");
    assert!(!results.contains("where the dry run said"), "{results}");

    shows!(operator.take(&first, "Confirm the undo", &[]), "have changed", "returns 170.00 USD");
    assert_eq!(balance(&world), "0");
    operator.take(&first, "Confirm the undo", &[]);
    assert_eq!(balance(&world), "170");
    shows!(world.text("audit"), "1 invoice voided, 170.00 USD returned");
}

#[test]
fn results_have_a_draft_that_another_run_settled_and_a_file_that_came_before() {
    let world = with_credit();
    world.run("invoice create A-1 --customer acme --total 60");
    let api = world.api();
    let operator = Operator::of(&api);
    for _ in ["first", "again"] {
        let path = operator.upload(DECEMBER);
        operator.at_rest(&path);
        world.run("settle");
        operator.take(&path, CONFIRM, &[]);
        assert_eq!(operator.open(&format!("{path}/results")), world.text("export invoices"));
    }
}

#[test]
fn uploads_are_guarded_limited_and_pruned() {
    let mut world = with_credit();
    let api = world.set("console.max_upload_bytes", 1024).api();
    let operator = Operator::of(&api);
    let reader = Operator::log_in(&api, &world.api_key("reader --read-only"));
    let forger = Operator { form_token: reader.form_token.clone(), ..Operator::of(&api) };
    for (sender, content, status, cause) in [
        (&reader, DECEMBER, 403, "read-only"),
        (&forger, DECEMBER, 403, "not from this session"),
        (&operator, "", 400, "not empty"),
        (&operator, &"x".repeat(1025), 413, "limit of 1 KiB"),
        (&operator, &"x".repeat(50_000), 413, "limit of 1 KiB"),
    ] {
        let refusal = sender.send_file("a.csv", content);
        assert!(refusal.status == status && refusal.text.contains(cause), "{}", refusal.text);
    }
    assert_eq!(operator.submit("/console/month-end", &[]).status, 400);
    assert_eq!(world.sql("SELECT count(*) FROM uploads"), ["0"]);

    let path = operator.upload(DECEMBER);
    assert_eq!(operator.upload(DECEMBER), path);
    operator.at_rest(&path);
    assert_eq!(reader.press(&reader.open(&path), CONFIRM, &[]).status, 403);
    assert_eq!(operator.client.get(&format!("{path}/results")).status, 404);
    shows!(operator.take(&path, "Discard", &[]), "was deleted", "No file has been uploaded");

    let odd = operator.upload(&format!("invoice_number,'{MARKUP}\nA-1,1"));
    let page = operator.at_rest(&odd);
    assert!(page.contains("pwned") && between(&page, "<b id", ">").is_empty());
    world.sql(
        "INSERT INTO uploads (id, file_name, size_bytes, digest, content, status, actor, updated_at)
         SELECT gen_random_uuid(), 'old', 1, int4send(n), 'x', 'ready', 'a', now() - interval '8d'
         FROM generate_series(1, 19) n",
    );
    assert!(operator.send_file("a.csv", DECEMBER).text.contains("20 uploaded files are waiting"));
    let _pruner = world.api();
    eventually("pruning", || (world.sql("SELECT count(*) FROM uploads") == ["1"]).then_some(()));
}
