//! Debits, invoices and reads over HTTP.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rand::prelude::*;

use crate::report::{heading, line, median, percentile, ratio, rounds, spread};
use crate::rig::{Daemon, Database, Rig};
use crate::workload::{self, customers, invoices, scaled};

const CLIENTS: usize = 64;
const SINGLE_DEBITS: usize = 40_000;
/// As many as the write floor has connections.
const BATCH_CLIENTS: usize = 2;
const BATCH_SIZE: usize = 1000;
const DEBITS_AT_REST: usize = 2000;
const LONG_LEDGER: usize = 1_000_000;
const READS: usize = 300;

/// A bare client, since it shares the processor with what it measures.
struct Client<'a> {
    stream: BufReader<TcpStream>,
    key: &'a str,
    reply: Vec<u8>,
}

impl Client<'_> {
    /// Returns the milliseconds until the whole of a successful reply was read.
    fn send(&mut self, method: &str, path: &str, body: &str) -> f64 {
        let request = format!(
            "{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {}\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            self.key,
            body.len()
        );
        let started = Instant::now();
        self.stream.get_mut().write_all(request.as_bytes()).unwrap();
        let mut head = String::with_capacity(256);
        while !head.ends_with("\r\n\r\n") {
            assert!(self.stream.read_line(&mut head).unwrap() > 0, "the daemon hung up");
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
        self.reply.resize(length.parse().unwrap(), 0);
        self.stream.read_exact(&mut self.reply).unwrap();
        assert!(head.starts_with("HTTP/1.1 2"), "{path}: {}", String::from_utf8_lossy(&self.reply));
        started.elapsed().as_secs_f64() * 1e3
    }
}

struct Server {
    daemon: Daemon,
    key: String,
}

/// The path and the body of a POST.
type Post = (String, String);

impl Server {
    fn start(database: &Database) -> Self {
        let key = database.run("keys create bench")["key"].as_str().unwrap().into();
        Self { daemon: database.daemon(), key }
    }

    fn client(&self) -> Client<'_> {
        let stream = TcpStream::connect(("127.0.0.1", self.daemon.port)).unwrap();
        stream.set_nodelay(true).unwrap();
        Client { stream: BufReader::new(stream), key: &self.key, reply: Vec::new() }
    }

    /// Shares the requests out among clients that each send one after another. Returns the seconds
    /// that they all took, and each one's milliseconds.
    fn post_all(&self, clients: usize, posts: &[Post]) -> (f64, Vec<f64>) {
        let connected = Vec::from_iter((0..clients).map(|_| self.client()));
        let started = Instant::now();
        let samples = std::thread::scope(|scope| {
            let threads =
                Vec::from_iter(connected.into_iter().enumerate().map(|(n, mut client)| {
                    let own = posts.iter().skip(n).step_by(clients);
                    scope.spawn(move || {
                        Vec::from_iter(own.map(|(to, body)| client.send("POST", to, body)))
                    })
                }));
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        (started.elapsed().as_secs_f64(), samples)
    }
}

/// Debits of a tenth of a cent, each with a usage event of its own, on wallets drawn at random.
struct Debits {
    wallets: Vec<String>,
    rng: StdRng,
}

impl Debits {
    /// On the largest wallet of each of so many customers.
    fn over(database: &Database, customers: usize) -> Self {
        let ids = database.sql(&format!(
            "SELECT string_agg(id::text, ' ') FROM (
                 SELECT id FROM drawdown.wallets WHERE code = 'w3' ORDER BY id LIMIT {customers}) w"
        ));
        let rng = StdRng::seed_from_u64(customers as u64);
        Self { wallets: ids.split(' ').map(Into::into).collect(), rng }
    }

    /// The wallet, and the other fields.
    fn draw(&mut self) -> (&str, String) {
        let fields =
            format!(r#""credits": "0.001", "usage_event_id": "{:x}""#, self.rng.next_u64());
        (self.wallets.choose(&mut self.rng).unwrap(), fields)
    }

    fn single(&mut self) -> Post {
        let (wallet, fields) = self.draw();
        (format!("/v1/wallets/{wallet}/debit"), format!("{{{fields}}}"))
    }

    fn item(&mut self) -> String {
        let (wallet, fields) = self.draw();
        format!(r#"{{"wallet_id": "{wallet}", {fields}}}"#)
    }
}

fn in_batches(path: &str, items: impl Iterator<Item = String>) -> Vec<Post> {
    let batch = |items: &[String]| (path.into(), format!("[{}]", items.join(",")));
    Vec::from_iter(items).chunks(BATCH_SIZE).map(batch).collect()
}

fn with_wallets(rig: &Rig) -> Database<'_> {
    let database = rig.product("migrate");
    workload::import_wallets(&database, customers());
    database
}

fn assert_debited(database: &Database, debits: usize) {
    let stored = "SELECT count(*) FROM drawdown.ledger_entries WHERE reason = 'USAGE_DEDUCTION'";
    assert_eq!(database.sql(stored), debits.to_string());
}

/// What one round measured, in items a second.
struct Round {
    ours: f64,
    reference: f64,
}

fn report<'a>(label: &str, rounds: impl Iterator<Item = &'a Round> + Clone, reference: &str) {
    let ours = median(rounds.clone().map(|round| round.ours));
    let theirs = median(rounds.clone().map(|round| round.reference));
    line(label, format!("{ours:.0}/s, and {reference} {theirs:.0}/s"));
    ratio("", rounds.map(|round| round.ours / round.reference), reference);
}

const SPREADS: [&str; 2] = ["over all wallets", "on one wallet"];

pub fn single_debits(rig: &Rig) {
    heading(&format!("Single debits over HTTP, {CLIENTS} clients"));
    let count = scaled(SINGLE_DEBITS);
    let round = |_| {
        let database = with_wallets(rig);
        let (server, reference) = (Server::start(&database), rig.row_at_a_time());
        let measured = [customers(), 1].map(|wallets| {
            let mut debits = Debits::over(&database, wallets);
            let posts = Vec::from_iter((0..count).map(|_| debits.single()));
            let (seconds, samples) = server.post_all(CLIENTS, &posts);
            (Round { ours: count as f64 / seconds, reference }, percentile(samples, 99))
        });
        assert_debited(&database, 2 * count);
        measured
    };
    let measured = Vec::from_iter((0..rounds()).map(round));
    for (n, label) in SPREADS.into_iter().enumerate() {
        report(label, measured.iter().map(|round| &round[n].0), "row at a time");
        line("", format!("p99 {} ms", spread(measured.iter().map(|round| round[n].1))));
    }
}

pub fn debits_in_batches(rig: &Rig) {
    heading(&format!("Debits over HTTP in batches of {BATCH_SIZE}, {BATCH_CLIENTS} clients"));
    let (count, mut key_bytes) = (invoices(), String::new());
    let round = |_| {
        let database = with_wallets(rig);
        let (server, reference) = (Server::start(&database), rig.write_floor());
        let measured = [customers(), 1].map(|wallets| {
            let mut debits = Debits::over(&database, wallets);
            let posts = in_batches("/v1/debits/batch", (0..count).map(|_| debits.item()));
            Round { ours: count as f64 / server.post_all(BATCH_CLIENTS, &posts).0, reference }
        });
        assert_debited(&database, 2 * count);
        key_bytes = database.sql(
            "SELECT pg_total_relation_size('drawdown.debit_keys') / count(*) FROM drawdown.debit_keys",
        );
        measured
    };
    let measured = Vec::from_iter((0..rounds()).map(round));
    for (n, label) in SPREADS.into_iter().enumerate() {
        report(label, measured.iter().map(|round| &round[n]), "write floor");
    }
    line("a stored key, with its index", format!("{key_bytes} bytes"));
}

pub fn invoices_in_batches(rig: &Rig) {
    heading(&format!("Invoices over HTTP in batches of {BATCH_SIZE}, {BATCH_CLIENTS} clients"));
    let (count, customers) = (invoices(), customers());
    // They are the invoices of the file that `import` is given.
    let items = (0..count).map(|number| {
        format!(
            r#"{{"invoice_number": "INV-1-{number:07}", "customer_id": "customer-{}", "currency": "USD", "total_cents": 4000}}"#,
            number % customers
        )
    });
    let (posts, template) = (in_batches("/v1/invoices/batch", items), with_wallets(rig));
    let round = |_| {
        let [by_file, by_http] = [(); 2].map(|()| rig.database(&template.name));
        let server = Server::start(&by_http);
        let reference = count as f64 / workload::import_month(&by_file, customers, 1).seconds;
        let ours = count as f64 / server.post_all(BATCH_CLIENTS, &posts).0;
        assert_eq!(by_http.sql("SELECT count(*) FROM drawdown.invoices"), count.to_string());
        Round { ours, reference }
    };
    report("invoices", Vec::from_iter((0..rounds()).map(round)).iter(), "import");
}

pub fn debits_during_a_run(rig: &Rig) {
    heading(
        "Debits from one client, for random customers, at rest and while the month end settles",
    );
    let round = |_| {
        let database = workload::month_end(rig);
        let (server, mut debits) = (Server::start(&database), Debits::over(&database, customers()));
        let (mut client, finished) = (server.client(), AtomicBool::new(false));
        let mut debit = || {
            let (path, body) = debits.single();
            client.send("POST", &path, &body)
        };
        let at_rest = Vec::from_iter((0..DEBITS_AT_REST).map(|_| debit()));
        let (during, settle) = std::thread::scope(|scope| {
            let running = std::iter::repeat_with(debit);
            let running = running.take_while(|_| !finished.load(Ordering::Relaxed));
            let debits = scope.spawn(|| Vec::from_iter(running));
            let settle = database.measure("settle");
            finished.store(true, Ordering::Relaxed);
            (debits.join().unwrap(), settle.seconds)
        });
        workload::assert_paid(&database, invoices(), 4000);
        let p50_and_p99 =
            |samples: &[f64]| [50, 99].map(|p| percentile(samples.iter().copied(), p));
        (p50_and_p99(&at_rest), p50_and_p99(&during), settle)
    };
    let measured = Vec::from_iter((0..rounds()).map(round));
    for (n, label) in ["p50", "p99"].into_iter().enumerate() {
        line(&format!("{label} at rest, ms"), spread(measured.iter().map(|round| round.0[n])));
        line(
            &format!("{label} during the run, ms"),
            spread(measured.iter().map(|round| round.1[n])),
        );
    }
    ratio("p99 during the run", measured.iter().map(|round| round.1[1] / round.0[1]), "at rest");
    line("settle beside the debits, s", spread(measured.iter().map(|round| round.2)));
}

pub fn long_ledger(rig: &Rig) {
    let entries = scaled(LONG_LEDGER);
    heading(&format!("Reads of a wallet with {entries} entries, against one with 100"));
    let database = rig.product("migrate");
    let wallets = [(0, entries), (1, 100)].map(|(customer, entries)| {
        let wallet =
            database.run(&format!("wallet create customer-{customer}/main --credits 100000"));
        workload::import_invoices(
            &database,
            (1..entries).map(|number| (format!("{customer}-{number}"), customer)),
            1,
        );
        (customer, wallet["id"].as_str().unwrap().to_owned())
    });
    database.run("settle");
    let server = Server::start(&database);
    let mut client = server.client();
    let compare = |label: &str, samples: Vec<[f64; 2]>| {
        let [long, short] = [0, 1].map(|which| median(samples.iter().map(|pair| pair[which])));
        line(label, format!("{long:.2} ms against {short:.2} ms  {:.2} x", long / short));
    };

    for (label, path, reads) in [
        ("wallet", "/v1/wallets/WALLET", READS),
        ("page of transactions", "/v1/wallets/WALLET/transactions", READS),
        ("page of the ledger", "/v1/credit-ledger?limit=100&customerId=CUSTOMER", READS),
        ("timeline", "/v1/wallets/WALLET/balance_timeline", 5),
        ("forecast", "/v1/wallets/WALLET/depletion_forecast", 5),
    ] {
        let paths = wallets.each_ref().map(|(customer, id)| {
            path.replace("WALLET", id).replace("CUSTOMER", &format!("customer-{customer}"))
        });
        let read_both = |_| paths.each_ref().map(|path| client.send("GET", path, ""));
        compare(label, (0..reads).map(read_both).collect());
    }
    let show = |(_, id): &(usize, String)| database.measure(&format!("wallet show {id}")).seconds;
    compare("wallet show", (0..5).map(|_| wallets.each_ref().map(|it| show(it) * 1e3)).collect());

    let skip = entries / 2;
    let last =
        format!("SELECT id FROM drawdown.invoices ORDER BY id DESC OFFSET {skip} - 1 LIMIT 1");
    for (label, paging) in [("skip", skip.to_string()), ("cursor", database.sql(&last))] {
        let reads =
            (0..5).map(|_| client.send("GET", &format!("/v1/invoices?{label}={paging}"), ""));
        line(&format!("middle page of invoices, by {label}"), format!("{:.2} ms", median(reads)));
    }
}
