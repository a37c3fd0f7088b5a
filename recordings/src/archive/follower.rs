//! Copies a running test's journal into its HDF5 file, on a thread of its own.
//!
//! The HDF5 library has one lock for the whole process, and a reader of another file can hold it
//! for any time. Only this thread waits for it. What it has yet to copy waits in the journal, so
//! falling behind costs neither samples nor memory.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::{ArchiveWriter, STRUCTURE_BYTES};
use crate::error::WriteFailure;
use crate::journal::{JournalBlock, JournalScanner, journal_path};
use crate::space::DiskSpace;

/// How often HDF5's own buffers are handed to the system.
const FLUSH_INTERVAL: Duration = Duration::from_millis(750);

/// What the thread tells the recorder.
#[derive(Debug, Default)]
struct CopyStatus {
    /// How much of the journal has been copied.
    copied_bytes: AtomicU64,
    /// The size of the HDF5 file.
    size_bytes: AtomicU64,
    failure: OnceLock<WriteFailure>,
}

/// An HDF5 file, and the journal that it is filled from.
#[derive(Debug)]
pub(crate) struct JournalFollower {
    pub archive: ArchiveWriter,
    path: PathBuf,
    journal: File,
    chunk_bytes: u64,
    status: Arc<CopyStatus>,
}

impl JournalFollower {
    /// How much of a journal of this length is not yet copied.
    pub(crate) fn backlog_bytes(&self, journal_bytes: u64) -> u64 {
        journal_bytes - self.status.copied_bytes.load(Ordering::Acquire)
    }

    /// Copies the journal up to `journal_bytes`. The caller has made sure that there is room.
    pub(crate) fn copy_up_to(&mut self, journal_bytes: u64) -> Result<(), WriteFailure> {
        let from = self.status.copied_bytes.load(Ordering::Acquire);
        let mut scanner = JournalScanner::over(&self.journal, from..journal_bytes);
        while let Some(payload) = scanner.next_payload()?.filter(|_| scanner.skipped_bytes() == 0) {
            if let Some(JournalBlock::Batch(batch)) = JournalBlock::parse(&payload) {
                self.archive.take(&batch);
            }
            // The writer keeps what it fails to write, so the block must not be taken again.
            let written = self.archive.write();
            self.status.size_bytes.store(self.archive.size_bytes(), Ordering::Release);
            self.status.copied_bytes.store(scanner.position(), Ordering::Release);
            written?;
        }
        match scanner.skipped_bytes() {
            0 => Ok(()),
            _ => Err(WriteFailure::Other("its journal does not read back as written".to_owned())),
        }
    }

    fn follow(&mut self, journal_lengths: Receiver<u64>) -> Result<(), WriteFailure> {
        let mut flushed = Instant::now();
        for journal_bytes in journal_lengths {
            // HDF5 may not survive a failed write, so none is tried that might not fit.
            let growth = self.backlog_bytes(journal_bytes) + self.chunk_bytes + STRUCTURE_BYTES;
            if DiskSpace::at(&self.path)?.for_file_of(self.archive.size_bytes()) < growth {
                return Err(WriteFailure::NoRoom);
            }
            self.copy_up_to(journal_bytes)?;
            if flushed.elapsed() >= FLUSH_INTERVAL {
                flushed = Instant::now();
                self.archive.flush()?;
            }
        }
        Ok(())
    }
}

/// The thread of a [`JournalFollower`]. Only [`Self::join`] and dropping it wait for HDF5.
#[derive(Debug)]
pub(crate) struct FollowerThread {
    status: Arc<CopyStatus>,
    running: Option<(Sender<u64>, JoinHandle<JournalFollower>)>,
}

impl FollowerThread {
    /// Follows the journal of the recording at `path`, from its present length of `journal_bytes`.
    pub(crate) fn start(
        archive: ArchiveWriter,
        path: &Path,
        journal_bytes: u64,
        chunk_bytes: u64,
    ) -> io::Result<Self> {
        let status = Arc::new(CopyStatus {
            copied_bytes: journal_bytes.into(),
            size_bytes: archive.size_bytes().into(),
            failure: OnceLock::new(),
        });
        let mut follower = JournalFollower {
            archive,
            path: path.to_owned(),
            journal: File::open(journal_path(path))?,
            chunk_bytes,
            status: Arc::clone(&status),
        };
        let (sender, journal_lengths) = mpsc::channel();
        let thread = std::thread::Builder::new().name("hdf5".to_owned()).spawn(move || {
            if let Err(failure) = follower.follow(journal_lengths) {
                follower.status.failure.get_or_init(|| failure);
            }
            follower
        })?;
        Ok(Self { status, running: Some((sender, thread)) })
    }

    /// Says that the journal now has whole blocks up to this length.
    pub(crate) fn announce(&self, journal_bytes: u64) {
        if let Some((sender, _)) = &self.running {
            // A thread that has ended has left its reason for `check`.
            let _ = sender.send(journal_bytes);
        }
    }

    /// Fails if the thread has had to give up.
    pub(crate) fn check(&self) -> Result<(), WriteFailure> {
        self.status.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// The size of the HDF5 file, and how much of a journal of this length it still lacks.
    pub(crate) fn size_and_backlog_bytes(&self, journal_bytes: u64) -> (u64, u64) {
        // In this order, a block that is copied meanwhile counts twice rather than not at all.
        let backlog_bytes = journal_bytes - self.status.copied_bytes.load(Ordering::Acquire);
        (self.status.size_bytes.load(Ordering::Acquire), backlog_bytes)
    }

    /// Waits until all that was announced is copied, or has failed. `None` if the thread panicked.
    pub(crate) fn join(&mut self) -> Option<JournalFollower> {
        let (sender, thread) = self.running.take()?;
        drop(sender);
        thread.join().ok()
    }
}

impl Drop for FollowerThread {
    fn drop(&mut self) {
        self.join();
    }
}
