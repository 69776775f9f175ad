//! Debits and reads over HTTP.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::report::{heading, line, median, percentile, speed};
use crate::rig::{Daemon, Database, Rig};
use crate::workload::{self, CUSTOMERS, INVOICES};
use crate::{Baseline, Lazy};

/// As in the row-at-a-time reference.
const CLIENTS: usize = 8;
const DEBITS: usize = 20_000;
const LONG_LEDGER: usize = 1_000_000;
const READS: usize = 300;

/// A bare client, since it shares the processor with what it measures.
struct Client {
    stream: BufReader<TcpStream>,
    key: String,
}

impl Client {
    fn connect(daemon: &Daemon, key: &str) -> Self {
        let stream = TcpStream::connect(("127.0.0.1", daemon.port)).unwrap();
        stream.set_nodelay(true).unwrap();
        Self { stream: BufReader::new(stream), key: key.into() }
    }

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
        let head: Vec<String> = (&mut self.stream)
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
        let mut reply = vec![0; length.parse().unwrap()];
        self.stream.read_exact(&mut reply).unwrap();
        assert!(head[0].starts_with("HTTP/1.1 2"), "{path}: {}", String::from_utf8_lossy(&reply));
        started.elapsed().as_secs_f64() * 1e3
    }

    fn debit(&mut self, wallet: &str, event: usize) -> f64 {
        let body = format!(r#"{{"credits": "0.01", "usage_event_id": "event-{event}"}}"#);
        self.send("POST", &format!("/v1/wallets/{wallet}/debit"), &body)
    }
}

fn serve(database: &Database) -> (Daemon, String) {
    (database.daemon(), database.run("keys create bench")["key"].as_str().unwrap().into())
}

/// Each customer's third wallet, in no order.
fn largest_wallets(database: &Database) -> Vec<String> {
    let ids = database.sql("SELECT string_agg(id::text, ' ' ORDER BY md5(customer_key::text)) FROM drawdown.wallets WHERE code = 'w3'");
    ids.split(' ').map(Into::into).collect()
}

fn latencies(samples: &[f64]) -> String {
    let [p50, p99] = [50, 99].map(|percent| percentile(samples.iter().copied(), percent));
    format!("p50 {p50:.1} ms, p99 {p99:.1} ms, of {}", samples.len())
}

pub fn debits(rig: &Rig, baseline: &Lazy) {
    let baseline: &Baseline = baseline;
    heading(&format!("Usage debits over HTTP, {CLIENTS} clients"));
    let database = rig.product("migrate");
    workload::import_wallets(&database, CUSTOMERS);
    let (wallets, (daemon, key)) = (largest_wallets(&database), serve(&database));

    let started = Instant::now();
    let samples: Vec<f64> = std::thread::scope(|scope| {
        let client = |first: usize| {
            let (mut client, wallets) = (Client::connect(&daemon, &key), &wallets);
            scope.spawn(move || {
                Vec::from_iter(
                    (first..DEBITS)
                        .step_by(CLIENTS)
                        .map(|event| client.debit(&wallets[event % wallets.len()], event)),
                )
            })
        };
        let clients: Vec<_> = (0..CLIENTS).map(client).collect();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });
    let per_second = DEBITS as f64 / started.elapsed().as_secs_f64();
    assert_eq!(
        database.sql("SELECT count(*) FROM drawdown.ledger_entries WHERE type = 'DEBIT'"),
        DEBITS.to_string()
    );
    speed("debits", per_second, &[("row at a time", baseline.references.row_at_a_time)]);
    line("latency", latencies(&samples));
}

pub fn debits_during_a_run(rig: &Rig, _: &Lazy) {
    heading("Usage debits from one client, for random customers, while the month end settles");
    let database = workload::month_end(rig);
    let (wallets, (daemon, key)) = (largest_wallets(&database), serve(&database));
    let (mut client, finished) = (Client::connect(&daemon, &key), AtomicBool::new(false));
    // Opens the daemon's connections, so that the samples are of debits alone.
    let mut events = wallets.iter().cycle().enumerate();
    events.by_ref().take(READS).for_each(|(event, wallet)| _ = client.debit(wallet, event));

    let samples: Vec<f64> = std::thread::scope(|scope| {
        let running = events.take_while(|_| !finished.load(Ordering::Relaxed));
        let debits =
            scope.spawn(|| running.map(|(event, wallet)| client.debit(wallet, event)).collect());
        database.measure("settle");
        finished.store(true, Ordering::Relaxed);
        debits.join().unwrap()
    });
    workload::assert_paid(&database, INVOICES, 4000);
    line(
        "latency",
        format!(
            "{}, slowest {:.1} ms",
            latencies(&samples),
            samples.iter().copied().fold(0.0, f64::max)
        ),
    );
    // A batch stamps its events with the time it began, and its tally with the time of its last step.
    let batches = database.sql(
        "SET search_path = drawdown;
         SELECT format('median %s ms, slowest %s ms', percentile_disc(0.5) WITHIN GROUP (ORDER BY ms), max(ms))
         FROM (SELECT DISTINCT t.xmin::text, round(extract(epoch FROM t.recorded_at - b.written_at) * 1000) AS ms
               FROM run_tallies t JOIN event_batches b ON b.xmin = t.xmin) batches",
    );
    line("one batch, without its commit", batches);
}

pub fn long_ledger(rig: &Rig, _: &Lazy) {
    heading(&format!("Reads of a wallet with {LONG_LEDGER} entries, against one with 100"));
    let database = rig.product("migrate");
    let wallets = [(0, LONG_LEDGER), (1, 100)].map(|(customer, entries)| {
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
    let (daemon, key) = serve(&database);
    let mut client = Client::connect(&daemon, &key);

    for (label, path) in [
        ("wallet", "/v1/wallets/WALLET"),
        ("page of transactions", "/v1/wallets/WALLET/transactions"),
        ("page of the ledger", "/v1/credit-ledger?limit=100&customerId=CUSTOMER"),
    ] {
        let paths = wallets.each_ref().map(|(customer, id)| {
            path.replace("WALLET", id).replace("CUSTOMER", &format!("customer-{customer}"))
        });
        let samples: Vec<_> =
            (0..READS).map(|_| paths.each_ref().map(|path| client.send("GET", path, ""))).collect();
        let [long, short] = [0, 1].map(|which| median(samples.iter().map(|pair| pair[which])));
        line(label, format!("{long:.2} ms against {short:.2} ms  {:.2} x", long / short));
    }
}
