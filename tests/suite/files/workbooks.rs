//! xlsx files.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use super::{assert_mentions, invoices};
use crate::support::World;

fn add_sheet<'a>(workbook: &'a mut Workbook, name: &str) -> &'a mut Worksheet {
    let sheet = workbook.add_worksheet().set_name(name).unwrap();
    sheet.write(0, 0, "November").unwrap();
    sheet.write_row(2, 1, ["Invoice", "Customer", "Currency", "Total", "Date"]).unwrap();
    sheet.write_row(3, 1, [name, "acme", "USD", "5"]).unwrap()
}

#[test]
fn typed_cells_are_read_as_they_are_shown() {
    let format = |code| Format::new().set_num_format(code);
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "A cover sheet").unwrap();
    let sheet = add_sheet(&mut workbook, "Data");
    sheet.write(3, 1, 1001).unwrap();
    sheet.write_with_format(3, 2, 42, &format("00000")).unwrap();
    sheet.write(3, 4, 0.1 + 0.2).unwrap();
    let date = ExcelDateTime::from_ymd(2026, 4, 3).unwrap();
    sheet.write_with_format(3, 5, &date, &format("dd/mm/yyyy")).unwrap();
    sheet.write_row(5, 1, ["1002", "acme", "KWD"]).unwrap();
    sheet.write(5, 4, Formula::new("=2.468/2").set_result("1.234")).unwrap();
    sheet
        .write_with_format(5, 5, date.and_hms(18, 30, 0).unwrap(), &format("m/d/yy h:mm"))
        .unwrap();
    // Formatting alone makes the sheet claim every cell there is.
    sheet.write_blank(1_048_575, 16_383, &format("0.00")).unwrap();

    let world = World::new();
    world.file("i.xlsx", workbook.save_to_buffer().unwrap());
    world.run("import invoices i.xlsx --decimal-mark ,");
    assert_eq!(
        invoices(&world),
        ["1001 00042 30 USD 2026-04-03 00:00", "1002 acme 1234 KWD 2026-04-03 18:30"]
    );
}

#[test]
fn two_sheets_of_invoices_need_a_choice() {
    let mut workbook = Workbook::new();
    add_sheet(&mut workbook, "North");
    add_sheet(&mut workbook, "South");
    let world = World::new();
    world.file("i.xlsx", workbook.save_to_buffer().unwrap());
    assert_mentions(&world.refused("import invoices i.xlsx"), &["North", "South", "--sheet"]);
    world.run("import invoices i.xlsx --sheet South");
    assert_eq!(invoices(&world), ["South acme 500 USD 2026-12-01 00:00"]);
}

#[test]
fn errors_and_lost_digits_are_bad_rows() {
    let mut workbook = Workbook::new();
    let sheet = add_sheet(&mut workbook, "Data");
    sheet.write(3, 5, Formula::new("=A0").set_result("#REF!")).unwrap();
    sheet.write(4, 1, 1_234_567_890_123_456_789.0).unwrap();
    let world = World::new();
    world.file("i.xlsx", workbook.save_to_buffer().unwrap());
    assert_mentions(
        &world.refused("import invoices i.xlsx"),
        &["line 4", "#REF!", "line 5", "lost digits"],
    );
}

#[test]
fn what_a_sheet_does_not_show_plainly_is_mentioned() {
    let world = World::new();
    let with = |change: fn(&mut Worksheet)| {
        let mut workbook = Workbook::new();
        workbook.add_worksheet().write(0, 0, "A cover sheet").unwrap();
        change(add_sheet(&mut workbook, "Data"));
        world.file("i.xlsx", workbook.save_to_buffer().unwrap());
    };
    with(|sheet| drop(sheet.set_row_hidden(3)));
    assert_mentions(
        &world.run("import invoices i.xlsx")["warnings"].to_string(),
        &["hidden rows (1)"],
    );
    with(|sheet| {
        drop(sheet.write_with_format(3, 4, 5, &Format::new().set_num_format("0.00 [$€-407]")))
    });
    assert_mentions(&world.refused("import invoices i.xlsx"), &["line 4", "format says €"]);
    with(|sheet| drop(sheet.write(3, 4, Formula::new("=2+3"))));
    assert_mentions(&world.refused("import invoices i.xlsx"), &["line 4", "no saved result"]);
}

#[test]
fn other_zipped_formats_are_named() {
    let world = World::new();
    for (parts, name) in [
        (&["mimetype", "content.xml"][..], ".ods"),
        (&["xl/workbook.bin"], ".xlsb"),
        (&["invoices.csv"], ".zip"),
    ] {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for part in parts {
            zip.start_file(part, zip::write::SimpleFileOptions::default()).unwrap();
        }
        world.file("f", zip.finish().unwrap().into_inner());
        assert_mentions(&world.refused("import invoices f"), &[name]);
    }
}

#[test]
fn a_percentage_is_no_amount() {
    let mut workbook = Workbook::new();
    let sheet = add_sheet(&mut workbook, "Data");
    sheet.write(2, 5, "Paid").unwrap();
    sheet.write_with_format(3, 5, 0.5, &Format::new().set_num_format("0.00%")).unwrap();
    let world = World::new();
    world.file("i.xlsx", workbook.save_to_buffer().unwrap());
    assert_mentions(&world.refused("import invoices i.xlsx"), &["a part has been settled"]);
}
