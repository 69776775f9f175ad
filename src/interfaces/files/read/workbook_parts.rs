//! Reads through a workbook's XML once before it is opened.
//!
//! That enforces the limits: the cell reader keeps shared texts, styles and the cell in hand in
//! memory, and a small zip can unpack to any size. It also finds what the cell reader does not
//! tell, which is hidden rows and formulas without a saved result.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::limits::MAX_DEPTH;
use super::source::Source;
use crate::platform::settings;
use crate::types::error::{Context, Error, Result};

pub(super) const DAMAGED: &str = "the file is not a readable .xlsx workbook";

const MAX_PARTS: usize = 10_000;
/// Of the XML for one row, one shared text, or one list of styles.
const MAX_ELEMENT_BYTES: u64 = 16 << 20;
const MAX_SHARED_TEXTS: u64 = 1_000_000;
const MAX_SHARED_TEXT_BYTES: u64 = 64 << 20;
const MAX_STYLES: u64 = 100_000;

#[derive(Default)]
pub(super) struct SheetNotes {
    pub hidden_rows: u64,
    /// Formulas without a result, by their number among the sheet's cells, in ascending order.
    pub uncalculated: Vec<u32>,
    /// Formulas whose saved result is 0, likewise.
    zero_results: Vec<u32>,
}

/// What all of a workbook's parts have told.
#[derive(Default)]
struct Parts {
    notes_by_part: HashMap<String, SheetNotes>,
    /// A sheet's name leads to its part through a relationship's id.
    sheets: Vec<(String, String)>,
    targets: HashMap<String, String>,
    /// Programs that cannot calculate save 0 for each formula, and ask for this.
    wants_recalculation: bool,
}

/// The notes on each sheet, by its name.
pub(super) fn inspect(
    source: &Source,
    limits: settings::Import,
) -> Result<HashMap<String, SheetNotes>> {
    let limit = limits.max_workbook_bytes;
    let too_large = || past(format_args!("{limit} bytes unpacked (import.max_workbook_bytes)"));
    let mut archive = ZipArchive::new(source.bytes()?).context(DAMAGED)?;
    if archive.len() > MAX_PARTS {
        return Err(past(format_args!("{MAX_PARTS} parts")));
    }
    let names: Vec<String> = archive.file_names().flatten().map(Into::into).collect();
    refuse_other_formats(&names)?;
    if archive.decompressed_size().is_some_and(|declared| declared > limit.into()) {
        return Err(too_large());
    }
    // Declared sizes may be false.
    let (mut parts, mut left) = (Parts::default(), limit.saturating_add(1));
    for index in 0..archive.len() {
        let part = archive.by_index(index).context(DAMAGED)?;
        let name = part.name().context(DAMAGED)?.to_lowercase();
        let mut part = part.take(left);
        let notes = read_xml(&mut part, &mut parts)?;
        parts.notes_by_part.insert(name, notes);
        io::copy(&mut part, &mut io::sink()).context(DAMAGED)?;
        left = part.limit();
        if left == 0 {
            return Err(too_large());
        }
    }
    Ok(parts.into_notes_by_sheet())
}

fn refuse_other_formats(parts: &[String]) -> Result<()> {
    let has = |ending: &str| parts.iter().any(|part| part.to_lowercase().ends_with(ending));
    let what = if has("workbook.bin") {
        "an .xlsb workbook; save it as .xlsx or CSV"
    } else if has("mimetype") && has("content.xml") {
        "an OpenDocument (.ods) file; save it as .xlsx or CSV"
    } else if has(".iwa") {
        "a Numbers document; export it as .xlsx or CSV"
    } else if !parts
        .iter()
        .any(|part| part.to_lowercase().contains("xl/") || part.ends_with(".rels"))
    {
        "a .zip archive; unpack it, and import the file inside"
    } else {
        return Ok(());
    };
    Err(Error::Failed(format!("the file is {what}")))
}

impl Parts {
    fn observe(&mut self, element: &BytesStart<'_>) {
        let get = |name| attribute(element, name);
        match element.local_name().as_ref() {
            "sheet" => self.sheets.extend(get("name").zip(get("id"))),
            "Relationship" if get("Type").is_some_and(|kind| kind.ends_with("/worksheet")) => {
                self.targets.extend(get("Id").zip(get("Target")));
            }
            "calcPr" => self.wants_recalculation = is_set(element, "fullCalcOnLoad"),
            _ => {}
        }
    }

    fn into_notes_by_sheet(mut self) -> HashMap<String, SheetNotes> {
        let mut by_sheet = HashMap::new();
        for (name, id) in self.sheets {
            let Some(target) = self.targets.get(&id).map(|target| target.to_lowercase()) else {
                continue;
            };
            let part = target.strip_prefix('/').map_or(format!("xl/{target}"), str::to_owned);
            let mut notes = self.notes_by_part.remove(&part).unwrap_or_default();
            if self.wants_recalculation {
                notes.uncalculated.append(&mut notes.zero_results);
                notes.uncalculated.sort_unstable();
            }
            by_sheet.insert(name, notes);
        }
        by_sheet
    }
}

/// Follows the cells of one sheet.
#[derive(Default)]
struct SheetWatcher {
    notes: SheetNotes,
    cells_ended: u32,
    is_text_result: bool,
    has_formula: bool,
    is_in_value: bool,
    /// Whether the cell's saved value is 0, if it has one.
    is_zero: Option<bool>,
}

impl SheetWatcher {
    fn start(&mut self, element: &BytesStart<'_>) {
        self.is_in_value = false;
        match element.local_name().as_ref() {
            "row" => self.notes.hidden_rows += u64::from(is_set(element, "hidden")),
            "c" => {
                (self.has_formula, self.is_zero) = (false, None);
                self.is_text_result = element.attributes_raw().contains("\"str\"");
            }
            "f" => self.has_formula = true,
            // A formula's result may be empty text.
            "v" | "is" => {
                (self.is_in_value, self.is_zero) = (true, self.is_text_result.then_some(false))
            }
            _ => {}
        }
    }

    fn text(&mut self, text: &str) {
        if self.is_in_value && self.is_zero.is_none() {
            self.is_zero = Some(text == "0");
        }
    }

    fn end_cell(&mut self) {
        match (self.has_formula, self.is_zero) {
            (true, None) => self.notes.uncalculated.push(self.cells_ended),
            (true, Some(true)) => self.notes.zero_results.push(self.cells_ended),
            _ => {}
        }
        self.cells_ended = self.cells_ended.saturating_add(1);
    }
}

/// Passes a part that is not XML, such as a picture, at its first fault.
fn read_xml(part: impl Read, parts: &mut Parts) -> Result<SheetNotes> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(part.take(MAX_ELEMENT_BYTES)));
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().check_end_names = false;
    let (mut buffer, mut depth, mut texts, mut styles) = (Vec::new(), 0_usize, 0, 0);
    let mut sheet = SheetWatcher::default();
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(element)) => {
                depth += 1;
                parts.observe(&element);
                sheet.start(&element);
            }
            Ok(Event::Text(text)) => sheet.text(text.as_ref()),
            Ok(Event::End(element)) => {
                depth = depth.saturating_sub(1);
                sheet.is_in_value = false;
                match element.local_name().as_ref() {
                    "c" => sheet.end_cell(),
                    "si" => texts += 1,
                    "xf" | "font" | "fill" | "border" | "numFmt" => styles += 1,
                    _ => {}
                }
                if depth <= 1 || element.local_name().as_ref() == "row" {
                    xml.get_mut().get_mut().set_limit(MAX_ELEMENT_BYTES);
                }
            }
            Ok(Event::Eof) | Err(_) if xml.get_ref().get_ref().limit() == 0 => {
                return Err(past(format_args!("{MAX_ELEMENT_BYTES} bytes for one row or text")));
            }
            Ok(Event::Eof) | Err(_) => return Ok(sheet.notes),
            Ok(_) => {}
        }
        if depth > MAX_DEPTH {
            return Err(past(format_args!("{MAX_DEPTH} levels of nesting")));
        }
        if texts > MAX_SHARED_TEXTS || (texts > 0 && xml.buffer_position() > MAX_SHARED_TEXT_BYTES)
        {
            return Err(past(format_args!(
                "{MAX_SHARED_TEXTS} different texts or {MAX_SHARED_TEXT_BYTES} bytes of them"
            )));
        }
        if styles > MAX_STYLES {
            return Err(past(format_args!("{MAX_STYLES} styles")));
        }
        if parts.sheets.len().max(parts.targets.len()) > MAX_PARTS {
            return Err(past(format_args!("{MAX_PARTS} parts")));
        }
    }
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found =
        element.attributes().flatten().find(|found| found.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

fn is_set(element: &BytesStart<'_>, name: &str) -> bool {
    element.attributes_raw().contains(name)
        && attribute(element, name).is_some_and(|value| value == "1" || value == "true")
}

fn past(limit: std::fmt::Arguments<'_>) -> Error {
    Error::Failed(format!("the workbook is past the limit of {limit}; save it as CSV"))
}
