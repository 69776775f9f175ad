//! Writes a workbook of one sheet, as a stream. Amounts go in as the decimals that they are, and
//! text as text, which a spreadsheet never runs.

use std::io::{self, Write};

use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

/// What a sheet holds, with its header.
const MAX_ROWS: u32 = 1_048_576;
/// A spreadsheet would round a number with more digits.
const MAX_DIGITS: usize = 15;
const MAX_CELL_CHARS: usize = 32_767;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
const PARTS: [(&str, &str); 4] = [
    (
        "[Content_Types].xml",
        r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/>
</Types>"#,
    ),
    (
        "_rels/.rels",
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rId1" Target="xl/workbook.xml"
 Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>
</Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"
 xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<sheets><sheet name="Export" sheetId="1" r:id="rId1"/></sheets></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rId1" Target="worksheets/sheet1.xml"
 Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>
</Relationships>"#,
    ),
];
/// The header stays in view, and columns are wide enough for a time.
const SHEET_START: &str = r#"<worksheet
 xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">
<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/>
</sheetView></sheetViews><sheetFormatPr defaultColWidth="22" defaultRowHeight="15"/><sheetData>"#;

pub(super) struct SheetWriter<W: Write> {
    zip: ZipWriter<StreamWriter<W>>,
    rows: u32,
    xml: String,
}

impl<W: Write> SheetWriter<W> {
    pub(super) fn new(out: W) -> Self {
        Self { zip: ZipWriter::new_stream(out), rows: 0, xml: String::new() }
    }

    pub(super) fn begin(&mut self) -> io::Result<()> {
        for (name, xml) in PARTS.into_iter().chain([("xl/worksheets/sheet1.xml", SHEET_START)]) {
            self.zip.start_file(name, SimpleFileOptions::default())?;
            write!(self.zip, "{DECLARATION}{xml}")?;
        }
        Ok(())
    }

    /// Each cell comes with whether its column holds numbers.
    pub(super) fn write_row<'a>(
        &mut self,
        cells: impl Iterator<Item = (&'a str, bool)>,
    ) -> io::Result<()> {
        self.rows += 1;
        if self.rows > MAX_ROWS {
            return Err(io::Error::other(format!(
                "a sheet holds at most {MAX_ROWS} rows; narrow the export, or use --format csv"
            )));
        }
        self.xml = format!(r#"<row r="{}">"#, self.rows);
        for (column, (text, is_number)) in
            cells.enumerate().filter(|(_, (text, _))| !text.is_empty())
        {
            let place = format!("{}{}", column_name(column), self.rows);
            if is_number && fits_a_number(text) {
                self.xml += &format!(r#"<c r="{place}"><v>{text}</v></c>"#);
            } else if text.chars().count() > MAX_CELL_CHARS {
                return Err(io::Error::other(format!(
                    "a cell holds at most {MAX_CELL_CHARS} characters; use --format csv"
                )));
            } else {
                self.xml +=
                    &format!(r#"<c r="{place}" t="inlineStr"><is><t xml:space="preserve">"#);
                push_escaped(&mut self.xml, text);
                self.xml += "</t></is></c>";
            }
        }
        self.xml += "</row>";
        self.zip.write_all(self.xml.as_bytes())
    }

    pub(super) fn end(mut self) -> io::Result<()> {
        self.zip.write_all(b"</sheetData></worksheet>")?;
        self.zip.finish()?.flush()
    }
}

fn column_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{}{letter}", column_name(index / 26 - 1)) }
}

fn fits_a_number(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text).replacen('.', "", 1);
    (1..=MAX_DIGITS).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// XML cannot hold most control characters, so a workbook writes them as `_x0007_`.
fn push_escaped(xml: &mut String, text: &str) {
    for (at, letter) in text.char_indices() {
        let looks_escaped =
            text[at..].starts_with("_x") && text.as_bytes().get(at + 6) == Some(&b'_');
        match letter {
            '&' => *xml += "&amp;",
            '<' => *xml += "&lt;",
            '>' => *xml += "&gt;",
            '\t' | '\n' => xml.push(letter),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                *xml += &format!("_x{:04X}_", u32::from(letter))
            }
            _ if looks_escaped => *xml += "_x005F_",
            _ => xml.push(letter),
        }
    }
}
