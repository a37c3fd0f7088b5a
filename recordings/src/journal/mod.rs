//! The journal: an append-only file of checksummed blocks, locked while a run writes it.

mod frame;
mod payload;

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use frame::JournalScanner;
pub(crate) use payload::JournalBlock;

use crate::RecordingError;
use crate::batch::Batch;
use crate::error::WithPath;
use crate::header::JournalHeader;

const EXTENSION: &str = "journal";
/// No batch can be read without the journal's header, so that is written again this often.
const BATCHES_PER_OPENING: u64 = 256;

/// Where the journal of a recording lies: `run.h5.journal` for `run.h5`.
pub fn journal_path(recording: impl AsRef<Path>) -> PathBuf {
    recording.as_ref().with_added_extension(EXTENSION)
}

/// The recording that `path` names, be it the recording's own path or its journal's.
pub(crate) fn recording_path(path: &Path) -> PathBuf {
    let is_journal = path.extension().is_some_and(|extension| extension == EXTENSION);
    if is_journal && !journal_path(path).exists() { path.with_extension("") } else { path.into() }
}

/// Opens and locks the journal of `recording`, if it has one.
pub(crate) fn claim(recording: &Path) -> Result<Option<File>, RecordingError> {
    let path = journal_path(recording);
    if !path.is_file() {
        return Ok(None);
    }
    let file = File::open(&path).reading(&path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Err(RecordingError::Live(recording.to_owned())),
        Err(TryLockError::Error(cause)) => Err(cause).reading(&path),
    }
}

#[derive(Debug)]
pub(crate) struct JournalWriter {
    file: File,
    size_bytes: u64,
    batches: u64,
    /// The journal's header as a whole block.
    opening: Vec<u8>,
    buffer: Vec<u8>,
}

impl JournalWriter {
    /// Locks a new, empty file and writes the header twice, in case one copy is damaged.
    pub(crate) fn start(file: File, opening: &JournalHeader) -> io::Result<Self> {
        file.lock()?;
        let mut block = Vec::new();
        frame::enclose(&mut block, |payload| payload::put_opening(payload, opening))?;
        let mut journal =
            Self { file, size_bytes: 0, batches: 0, buffer: block.repeat(2), opening: block };
        journal.write_buffer()?;
        journal.sync()?;
        Ok(journal)
    }

    pub(crate) fn append(&mut self, batch: &Batch) -> io::Result<()> {
        self.buffer.clear();
        self.batches += 1;
        frame::enclose(&mut self.buffer, |payload| payload::put_batch(payload, batch))?;
        if self.batches.is_multiple_of(BATCHES_PER_OPENING) {
            self.buffer.extend_from_slice(&self.opening);
        }
        self.write_buffer()
    }

    pub(crate) fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// The length of the blocks that were written whole.
    pub(crate) fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        self.file.write_all(&self.buffer)?;
        self.size_bytes += self.buffer.len() as u64;
        Ok(())
    }
}
