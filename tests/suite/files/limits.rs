//! Input past each stated limit is refused, in a process whose memory is capped.

use std::io::{Cursor, Write};
use std::process::Command;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::assert_mentions;
use crate::support::World;

const HEADER: &str = "invoice_number,customer_id,currency,total\n";
const MEGABYTE: usize = 1 << 20;

/// What `import invoices` says of `file` with 200 MB to work in.
fn refusal(world: &World, file: &std::path::Path) -> String {
    let drawdown = world.command("import invoices");
    let output = Command::new("/bin/sh")
        .args(["-c", r#"ulimit -d 200000; exec "$@""#, "sh"])
        .arg(drawdown.get_program())
        .args(drawdown.get_args())
        .arg(file)
        .env_clear()
        .envs(drawdown.get_envs().filter_map(|(name, value)| Some((name, value?))))
        // Each thread's stack counts against the cap.
        .env("TOKIO_WORKER_THREADS", "2")
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    message
}

fn zip_of(part: &str, content: &str) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(part, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    zip.write_all(content.as_bytes()).unwrap();
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_row_that_never_ends_is_refused_unread() {
    let world = World::new();
    for start in
        [format!("{HEADER}A,"), format!("{HEADER}A,\""), "[{\"a\": \"".into(), "{\"a".into()]
    {
        // A sparse gigabyte, after enough text to tell the format by.
        let path = world.file("long", start + &"x".repeat(5000));
        std::fs::File::options().write(true).open(&path).unwrap().set_len(1 << 30).unwrap();
        assert_mentions(&refusal(&world, &path), &["import.max_row_bytes"]);
    }
}

#[test]
fn columns_nesting_and_cells_have_limits() {
    let world = World::new();
    let keys: Vec<_> = (0..2000).map(|key| format!("\"k{key}\": 1")).collect();
    for (content, cause) in [
        (format!("{HEADER}{}", "a,".repeat(2000)), "import.max_columns"),
        (format!("{{{}}}", keys.join(",")), "import.max_columns"),
        ("[".repeat(100_000), "nested deeper"),
        (format!("{HEADER}{},c,USD,1", "A".repeat(100_000)), "at most 255 characters"),
        (format!("{HEADER}A,c,USD,{}", "9".repeat(100_000)), "not a number"),
        (format!("{HEADER}A,c,USD,1e14"), "too large"),
    ] {
        let message = refusal(&world, &world.file("big", content));
        assert_mentions(&message, &[cause]);
        assert!(message.len() < 1000, "{message}");
    }
}

#[test]
fn a_workbook_is_measured_before_it_is_opened() {
    let mut world = World::new();
    let sheet = "xl/worksheets/sheet1.xml";
    for (part, content, cause) in [
        (sheet, format!("<a><b><row><c>{}", "x".repeat(17 * MEGABYTE)), "for one row"),
        (sheet, "<a>".repeat(100), "levels of nesting"),
        ("xl/styles.xml", format!("<a><b>{}", "<xf/>".repeat(100_001)), "styles"),
    ] {
        let bomb = world.file("bomb.xlsx", zip_of(part, &content));
        assert_mentions(&refusal(&world, &bomb), &[cause]);
    }

    world.set("import.max_workbook_bytes", MEGABYTE);
    let honest = zip_of(sheet, &" ".repeat(2 * MEGABYTE));
    let mut lying = honest.clone();
    let size = u32::try_from(2 * MEGABYTE).unwrap().to_le_bytes();
    while let Some(at) = lying.windows(4).position(|bytes| bytes == size) {
        lying[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    assert_mentions(&refusal(&world, &world.file("bomb.xlsx", honest)), &["max_workbook_bytes"]);
    assert_mentions(&refusal(&world, &world.file("bomb.xlsx", lying)), &["workbook"]);
}
