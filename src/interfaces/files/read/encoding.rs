//! Tells which encoding a text file has, or that it is not text.

use std::io::{BufRead, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_4, ISO_8859_13, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, WINDOWS_1257,
};

use super::source::{Source, UNREADABLE};
use crate::types::error::{Context, Error, Result};

/// How much text outside ASCII is enough to tell a code page by.
const SAMPLE_BYTES: usize = 256 * 1024;
const FEW_LETTERS: usize = 16;

const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\xD0\xCF\x11\xE0", "an .xls or password-protected workbook; save it as plain .xlsx or CSV"),
    (b"\x1F\x8B", "compressed; unpack it first"),
    (b"%PDF", "a PDF; export the data as CSV or .xlsx"),
    (b"PAR1", "Parquet; export the data as CSV"),
    (b"\xFF\xFE\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32; save it as UTF-8"),
];

pub(crate) fn detect(
    source: &Source,
    start: &[u8],
    chosen: Option<&'static Encoding>,
) -> Result<&'static Encoding> {
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(Error::Failed(format!("the file is {what}")));
    }
    if let Some(encoding) = Encoding::for_bom(start).map(|(marked, _)| marked).or(chosen) {
        return Ok(encoding);
    }
    // In UTF-16, every other byte of a Latin letter, a digit or a separator is zero.
    let zeros_from = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let many = start.len() / 8;
    match (zeros_from(0) > many, zeros_from(1) > many) {
        (true, true) => {
            Err(Error::Failed("the file is not CSV, TSV, JSON, JSON Lines or xlsx".into()))
        }
        (true, false) => Ok(UTF_16BE),
        (false, true) => Ok(UTF_16LE),
        (false, false) => Ok(guess(&lines_outside_ascii(source)?)),
    }
}

fn lines_outside_ascii(source: &Source) -> Result<Vec<u8>> {
    let (mut bytes, mut sample) = (source.bytes()?, Vec::new());
    while sample.len() < SAMPLE_BYTES {
        let kept = sample.len();
        let line = (&mut bytes).take(SAMPLE_BYTES as u64).read_until(b'\n', &mut sample);
        if line.context(UNREADABLE)? == 0 {
            break;
        }
        if sample[kept..].is_ascii() {
            sample.truncate(kept);
        }
    }
    Ok(sample)
}

fn guess(sample: &[u8]) -> &'static Encoding {
    let (mut sound, mut damaged) = (0, 0);
    for chunk in sample.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        damaged += chunk.invalid().len();
    }
    // A stray byte in UTF-8 spoils its own row; taking it for a code page would spoil them all.
    if damaged <= sound {
        return UTF_8;
    }
    // The detector judges by words, and would take the £ of an amount for a letter.
    let is_sign = |byte: &u8| b"\x80\xA0\xA3\xA5".contains(byte);
    let words: Vec<u8> = (0..sample.len())
        .map(|at| {
            let around = &sample[at.saturating_sub(1)..sample.len().min(at + 2)];
            let alone =
                around.iter().all(|b| is_sign(b) || b.is_ascii() && !b.is_ascii_alphabetic());
            if alone && is_sign(&sample[at]) { b' ' } else { sample[at] }
        })
        .collect();
    if words.is_ascii() {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&words, false);
    let guessed = detector.guess(None, Utf8Detection::Deny);
    // A few Western accents, as in "naïve", pass for the far rarer Baltic ones.
    let is_baltic = [WINDOWS_1257, ISO_8859_4, ISO_8859_13].contains(&guessed);
    let letters = words.iter().filter(|byte| !byte.is_ascii()).count();
    if is_baltic && letters < FEW_LETTERS { WINDOWS_1252 } else { guessed }
}
