//! The bytes of a file, readable more than once.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use encoding_rs::Encoding;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::types::error::{Context, Result};

pub(super) const UNREADABLE: &str = "the file cannot be read";
const BUFFER_BYTES: usize = 64 * 1024;

/// Always valid UTF-8, with U+FFFD for what could not be decoded.
pub(crate) type Text<'a> = BufReader<DecodeReaderBytes<&'a File, Vec<u8>>>;

/// Its readers share one position, so only the newest may be used.
pub(crate) struct Source(File);

/// A file with no name. Where no folder can be written, as under a read-only root, it is in memory.
pub(crate) fn temporary_file() -> io::Result<File> {
    let file = tempfile::tempfile();
    #[cfg(target_os = "linux")]
    let file = file.or_else(|_| {
        use nix::sys::memfd::{MFdFlags, memfd_create};
        Ok(memfd_create("drawdown", MFdFlags::MFD_CLOEXEC)?.into())
    });
    file
}

impl Source {
    /// `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::spool(io::stdin().lock());
        }
        let file = File::open(path).context(UNREADABLE)?;
        if file.metadata().context(UNREADABLE)?.is_file() {
            Ok(Self(file))
        } else {
            Self::spool(file)
        }
    }

    /// Copies a stream to a temporary file that has no name, and so cannot be left behind.
    pub(crate) fn spool(mut stream: impl Read) -> Result<Self> {
        let mut file = temporary_file().context("cannot make a temporary file")?;
        io::copy(&mut stream, &mut file).and_then(|_| file.flush()).context(UNREADABLE)?;
        Ok(Self(file))
    }

    pub(super) fn bytes(&self) -> Result<BufReader<&File>> {
        Ok(BufReader::with_capacity(BUFFER_BYTES, self.rewound()?))
    }

    pub(super) fn text(&self, encoding: &'static Encoding) -> Result<Text<'_>> {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(encoding)).strip_bom(true);
        Ok(BufReader::with_capacity(BUFFER_BYTES, decoder.build(self.rewound()?)))
    }

    /// Enough to tell the format by.
    pub(super) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.rewound()?.take(4096).read_to_end(&mut start).context(UNREADABLE)?;
        Ok(start)
    }

    fn rewound(&self) -> Result<&File> {
        (&self.0).rewind().context(UNREADABLE)?;
        Ok(&self.0)
    }
}
