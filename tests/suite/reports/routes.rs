//! Every report over HTTP, and as a workbook.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use super::worked_case;

const REPORTS: [(&str, &str); 4] = [
    ("roll-forward --month 2027-01 --by-customer", "roll_forward?month=2027-01&by_customer=true"),
    ("journal --from 2027-01 --to 2027-02", "journal?from=2027-01&to=2027-02"),
    ("statement acme --month 2027-01", "statement/acme?month=2027-01"),
    ("expiring --days 60", "expiring?days=60"),
];

#[test]
fn each_route_gives_what_its_command_does() {
    let world = worked_case();
    world.text("wallet grant acme/main --credits 5 --expires-at 2027-04-15");
    let api = world.api();
    for (command, route) in REPORTS {
        let path = format!("/v1/reports/{route}");
        let rows = world.rows(command);
        assert!(!rows.is_empty(), "{command}");
        assert_eq!(api.read(&path), serde_json::Value::from(rows));
        let csv = api.get(&format!("{path}&format=csv"));
        assert_eq!(csv.text, world.text(&format!("report {command} --format csv")));
        assert_eq!(csv.header("content-type"), Some("text/csv; charset=utf-8"));
        assert_eq!(api.as_customer("acme").get(&path).status, 401);
    }
    api.get("/v1/reports/journal?month=2027-13").blames("month");
    api.get("/v1/reports/journal?month=2027-01&to=2027-02").blames("month");
    api.get("/v1/reports/journal?format=html").blames("format");
    api.get("/v1/reports/statement/nobody").refused(404, "NOT_FOUND");
}

#[test]
fn each_report_comes_as_a_workbook_whose_amounts_are_numbers() {
    let world = worked_case();
    world.text("wallet grant acme/main --credits 5 --expires-at 2027-04-15");
    let expected = [
        ("closing_major", 700.0),
        ("debit_major", 800.0),
        ("balance_major", 0.0),
        ("amount_major", 5.0),
    ];
    for ((command, _), (heading, first)) in REPORTS.into_iter().zip(expected) {
        let bytes = world.expect_exit(0, &format!("report {command} --format xlsx")).stdout;
        let sheet = Xlsx::new(Cursor::new(bytes)).unwrap().worksheet_range_at(0).unwrap().unwrap();
        let place = sheet.rows().next().unwrap().iter().position(|cell| cell == heading).unwrap();
        assert_eq!(sheet[(1, place)], Data::Float(first), "{command}");
    }
}
