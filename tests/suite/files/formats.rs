//! Text files as people and their programs save them.

use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::{assert_mentions, invoices};
use crate::support::World;

const PLAIN: &str = "invoice_number,customer_id,currency,total,issued_at\n\
    007,Müller,EUR,1234.50,2026-11-03\n\
    008,00042,JPY,5000,2026-11-30T18:30:00Z\n";

const OBJECTS: [&str; 2] = [
    r#"{"invoiceNumber": "007", "customerId": "M\u00fcller", "currency": "EUR", "total": 1234.5000000000002, "issuedAt": "2026-11-03"}"#,
    r#"{"total_cents": "5000", "invoice_number": "008", "customer_id": "00042", "currency": "jpy", "issued_at": 1796063400, "x": [{"y": "]"}]}"#,
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_form_of_a_file_holds_the_same_invoices() {
    let world = World::new();
    world.import("invoices", PLAIN);
    assert_eq!(
        invoices(&world),
        ["007 Müller 123450 EUR 2026-11-03 00:00", "008 00042 5000 JPY 2026-11-30 18:30"]
    );

    let german = "sep=;\r\nRechnungen November\r\n;;;;\r\nInvoice No.;Customer;Currency;Amount;Date\r\n\
        007;Müller;EUR;1.234,50 €;03.11.2026\r\n;;;;\r\n=\"008\";00042;JPY;5.000;30.11.2026 18:30\r\n";
    let american = "Memo, INVOICE # , Customer ID, Invoice Date, Total, Currency\n\n\
        \"two\nlines, \"\"quoted\"\"\", 007, Müller, \"Nov 3, 2026\", \"€1,234.50\", eur\n\
        5\" disk, 008, '00042, 11/30/26 6:30 PM, \"¥5,000\", JPY,";
    let forms: [Vec<u8>; 12] = [
        format!("\u{feff}{PLAIN}").into(),
        PLAIN.replace('\n', "\r").replace(',', "|").into(),
        utf16(&format!("\u{feff}{}", PLAIN.replace(',', "\t")), u16::to_le_bytes),
        utf16(PLAIN, u16::to_be_bytes),
        WINDOWS_1252.encode(german).0.into(),
        american.into(),
        PLAIN.replacen("008", &format!("{}\n008", PLAIN.lines().next().unwrap()), 1).into(),
        format!("[\n{}\n]", OBJECTS.join(",\n")).into(),
        format!(r#"{{"page": {{"n": 1}}, "data": [{}], "more": false}}"#, OBJECTS.join(",")).into(),
        OBJECTS.join("\r\n\r\n").into(),
        OBJECTS.join("\n").replace(", ", ",\n  ").into(),
        utf16(&format!("\u{feff}[{}]", OBJECTS.join(",")), u16::to_le_bytes),
    ];
    for (index, form) in forms.iter().enumerate() {
        world.file("form", form);
        let report = world.run("import invoices form");
        assert_eq!([&report["rows"], &report["unchanged"]], [2, 2], "form {index}: {report}");
    }
}

#[test]
fn code_pages_are_detected_or_named() {
    let world = World::new();
    for (encoding, name, flag) in [
        (WINDOWS_1252, "Société Générale d’Électricité", ""),
        (WINDOWS_1252, "The £1 Shop", ""),
        (WINDOWS_1252, "naïve", ""),
        (WINDOWS_1251, "Северная торговая компания", ""),
        (SHIFT_JIS, "きつねゲームズ株式会社", ""),
        (WINDOWS_1250, "Dvořák", "--encoding windows-1250"),
    ] {
        world.file("c.csv", encoding.encode(&format!("customer_id,name\nc,{name}\n")).0);
        let warning = world.expect_exit(0, &format!("import customers c.csv {flag}")).stderr;
        assert_eq!(String::from_utf8(warning).unwrap().contains(name), flag.is_empty());
        assert_eq!(world.sql("SELECT name FROM customers"), [name]);
    }
    world.file("c.csv", ["customer_id\nMüller\nM".as_bytes(), b"\xFCller\n"].concat());
    assert_mentions(&world.refused("import customers c.csv"), &["line 3", "--encoding", "1 of 2"]);
}

#[test]
fn an_ambiguous_value_waits_for_its_flag() {
    let world = World::new();
    world.file("i.csv", "invoice,customer,total,date\nA,c,\"1,234\",03/04/2026\n");
    let mut command = "import invoices i.csv".to_owned();
    for (flag, value) in [("--currency", "KWD"), ("--decimal-mark", ","), ("--date-order", "dmy")] {
        assert_mentions(&world.refused(&command), &[flag]);
        command += &format!(" {flag} {value}");
    }
    world.run(&command);
    assert_eq!(invoices(&world), ["A c 1234 KWD 2026-04-03 00:00"]);
}

#[test]
fn the_last_row_of_a_column_decides_the_first() {
    let mut world = World::new();
    world.set("import.batch_size", 1).import(
        "invoices",
        r#"invoice_number,customer_id,currency,total,issued_at
           A,c,KWD,"1,234",03/04/2026
           B,c,KWD,2.5,04/13/2026"#,
    );
    assert_eq!(invoices(&world)[0], "A c 1234000 KWD 2026-03-04 00:00");
}

#[test]
fn what_could_be_misread_is_refused() {
    let world = World::new();
    let header = "invoice_number,customer_id,currency,total,memo\n";
    for (content, cause) in [
        (format!("{header}A,c,USD,1,234.50,"), "needs quotes"),
        (format!("{header}A,c,USD,1,\"oops\nB,c,USD,2,"), "line 2: a quote opens"),
        (format!("{header}A,c,USD,1,\"oops\nB,c,USD,2,\"fine\""), "line 2: a quote opens"),
        (format!("{header}A,c,USD,€5,"), "\"€\" is not its unit"),
        (format!("{header}A,c,USD,5k,"), "\"k\" is not its unit"),
        (format!("{header}A,c,USD,10.005,"), "three decimals"),
        (format!("{header}A,c,USD,(5.00),"), "negative"),
        (format!("{header}1.23457E+15,c,USD,5,"), "rounded by a spreadsheet"),
        (header.replace("total", "Total (EUR)") + "A,c,USD,5,", "heading says EUR"),
        (header.replace("total", "Total (thousands)") + "A,c,USD,5,", "total or total_cents"),
        (header.replace("memo", "Total") + "A,c,USD,5,6", "appears twice"),
        (OBJECTS[0].replace('}', r#", "total": 1}"#), "appears twice"),
        (format!("[{},\n{}", OBJECTS[0], OBJECTS[1]), "cut short"),
        (format!("[{}]\n[{}]", OBJECTS[0], OBJECTS[1]), "line 2: more follows"),
        (format!("{}\n{{\"total\": \n{}", OBJECTS[0], OBJECTS[1]), "line 2: is not valid JSON"),
        (format!("// November\n{}", OBJECTS.join("\n")), "line 1: is not valid JSON"),
        (format!("// November\n{{\"data\": [{}]}}", OBJECTS[0]), "line 1: is not valid JSON"),
        (String::new(), "is empty"),
        ("%PDF-1.7".into(), "a PDF"),
    ] {
        world.file("bad", &content);
        assert_mentions(&world.refused("import invoices bad"), &[cause]);
    }
    assert_eq!(world.sql("SELECT count(*) FROM customers"), ["0"]);
}
