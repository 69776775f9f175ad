//! Measures a workbook before it is opened. The reader keeps shared texts, styles and the cell in
//! hand in memory, and a small zip can unpack to any size.

use std::io::{self, BufReader, Read};

use quick_xml::events::Event;
use zip::ZipArchive;

use super::workbook::DAMAGED;
use super::{MAX_DEPTH, Source, unreadable};
use crate::platform::settings;
use crate::types::error::{Context, Error, Result};

const MAX_PARTS: usize = 10_000;
/// Of the XML for one row, one shared text, or one list of styles.
const MAX_ELEMENT_BYTES: u64 = 16 << 20;
const MAX_SHARED_TEXTS: u64 = 1_000_000;
const MAX_SHARED_TEXT_BYTES: u64 = 64 << 20;
const MAX_STYLES: u64 = 100_000;

pub(crate) fn check(source: &Source, limits: settings::Import) -> Result<()> {
    let limit = limits.max_workbook_bytes;
    let too_large = || past(format_args!("{limit} bytes unpacked (import.max_workbook_bytes)"));
    let mut archive = ZipArchive::new(source.bytes()?).context(DAMAGED)?;
    if archive.len() > MAX_PARTS {
        return Err(past(format_args!("{MAX_PARTS} parts")));
    }
    if archive.decompressed_size().is_some_and(|declared| declared > limit.into()) {
        return Err(too_large());
    }
    // Declared sizes may lie.
    let mut left = limit.saturating_add(1);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).context(DAMAGED)?.take(left);
        check_xml(&mut part)?;
        io::copy(&mut part, &mut io::sink()).context(DAMAGED)?;
        left = part.limit();
        if left == 0 {
            return Err(too_large());
        }
    }
    Ok(())
}

/// Passes a part that is not XML, such as a picture, at its first fault.
fn check_xml(part: impl Read) -> Result<()> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(part.take(MAX_ELEMENT_BYTES)));
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().check_end_names = false;
    let (mut buffer, mut depth, mut texts, mut styles) = (Vec::new(), 0_usize, 0, 0);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(element)) => {
                depth = depth.saturating_sub(1);
                match element.local_name().as_ref() {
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
            Ok(Event::Eof) | Err(_) => return Ok(()),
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
    }
}

fn past(limit: std::fmt::Arguments<'_>) -> Error {
    unreadable(format!("the workbook is past the limit of {limit}; save it as CSV"))
}
