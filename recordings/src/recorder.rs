//! Records a test: gathers samples, commits them to journal and HDF5 file, and closes both.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::archive::{self, ArchiveWriter, FollowerThread, STRUCTURE_BYTES};
use crate::batch::Batch;
use crate::error::{WithPath, WriteFailure};
use crate::header::JournalHeader;
use crate::journal::{JournalWriter, journal_path};
use crate::output::NewFile;
use crate::space::{DiskSpace, ReservedSpace, sync_folder_of};
use crate::{Event, RecordingError, RecordingHeader, Results, Status};

/// Under a second by the usual time between commits, so that no sample waits longer than one.
const SYNC_INTERVAL: Duration = Duration::from_millis(750);
/// The reserve covers this much recording after the disk fills, while the rig stops...
const STOPPING_S: f64 = 10.0;
/// ...and this much for results.
const RESULTS_BYTES: u64 = 1 << 20;
/// After a failed commit samples wait in memory, up to this size.
const MAX_WAITING_BYTES: u64 = 256 << 20;

/// A recording being written. Dropping it unfinished leaves the journal for [`recover`](crate::recover).
#[derive(Debug)]
pub struct Recorder {
    path: PathBuf,
    /// Before `journal`, so that a drop closes the HDF5 file while the journal is still locked.
    follower: FollowerThread,
    journal: JournalWriter,
    reserve: ReservedSpace,
    /// One chunk of every channel: the most that the HDF5 writer holds in memory.
    chunk_bytes: u64,
    batch: Batch,
    synced: Instant,
    failure: Option<DiskFailure>,
}

/// The disk has failed once, and is left alone until the recording closes.
#[derive(Debug)]
struct DiskFailure {
    cause: WriteFailure,
    /// Whether samples have since been turned away for want of memory.
    overflowed: bool,
}

impl Recorder {
    /// Starts a recording and its journal. Neither may exist, and a failure leaves neither.
    pub fn create(path: impl AsRef<Path>, header: RecordingHeader) -> Result<Self, RecordingError> {
        let path = path.as_ref();
        let opening = JournalHeader::now(path, header)?;
        let (_, new_archive) = NewFile::create(path)?;
        let (journal_file, new_journal) = NewFile::create(&journal_path(path))?;

        let reserve = reserve(path, &opening.header)?;
        let journal = JournalWriter::start(journal_file, &opening).writing(path)?;
        let archive = ArchiveWriter::start(path, &opening).writing(path)?;
        let chunk_bytes = archive::chunk_bytes(&opening.header);
        let follower = FollowerThread::start(archive, path, journal.size_bytes(), chunk_bytes);
        let recorder = Self {
            path: path.to_owned(),
            follower: follower.writing(path)?,
            journal,
            reserve,
            chunk_bytes,
            batch: Batch::new(opening.header.channels.len()),
            synced: Instant::now(),
            failure: None,
        };
        sync_folder_of(path).writing(path)?;
        new_archive.keep();
        new_journal.keep();
        Ok(recorder)
    }

    /// The HDF5 file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds samples to a channel, in memory until the next [`Self::commit`].
    ///
    /// # Panics
    /// If the header has no channel at this index, counted from 0.
    pub fn append(&mut self, channel: usize, samples: &[f64]) {
        if !self.failure.as_ref().is_some_and(|failure| failure.overflowed) {
            self.batch.runs[channel].samples.extend_from_slice(samples);
        }
    }

    /// Adds an event.
    pub fn event(&mut self, event: Event) {
        self.batch.events.push(event);
    }

    /// Notes when the test reached full level.
    pub fn mark_test_start(&mut self, time_s: f64) {
        self.batch.test_span.start_s = Some(time_s);
    }

    /// Notes when the test left full level. Without this, that is where the recording ends.
    pub fn mark_test_end(&mut self, time_s: f64) {
        self.batch.test_span.end_s = Some(time_s);
    }

    /// Writes what has been added as one journal block. Call it about four times a second.
    /// It never waits for the HDF5 library: another thread copies the block into the HDF5 file.
    ///
    /// Once a commit has failed, all do. Stop the test then, go on adding samples while it
    /// stops, and call [`Self::finish`], which writes them into space held in reserve.
    pub fn commit(&mut self) -> Result<(), RecordingError> {
        if self.failure.is_none() {
            self.failure = self.store().err().map(|cause| DiskFailure { cause, overflowed: false });
        }
        let Some(failure) = &mut self.failure else { return Ok(()) };
        failure.overflowed = self.batch.sample_bytes() > MAX_WAITING_BYTES;
        Err(failure.cause.at(&self.path))
    }

    /// Writes the rest, closes and syncs the HDF5 file, and only then deletes the journal.
    ///
    /// After [`RecordingError::Shortened`] the recording is valid too, and an event says what it lacks.
    pub fn finish(mut self, status: Status, results: &Results) -> Result<(), RecordingError> {
        // A failure here shows again below, as a lack of room or as a failure to close.
        let _ = (self.commit(), self.journal.sync());
        let follower = self.follower.join();
        let Self { path, journal, reserve, chunk_bytes, mut batch, failure, .. } = self;
        let unclosed = |cause: String| RecordingError::Unclosed { path: path.clone(), cause };
        let mut follower = follower.ok_or_else(|| unclosed("its writer crashed".to_owned()))?;

        let mut room = DiskSpace::at(&path).map_err(|cause| unclosed(cause.to_string()))?;
        room.free_bytes = room.free_bytes.saturating_add(reserve.bytes);
        drop(reserve);
        let room_bytes = (room.for_file_of(follower.archive.size_bytes()))
            .saturating_sub(closing_bytes(chunk_bytes) + batch.event_bytes())
            .checked_sub(follower.backlog_bytes(journal.size_bytes()))
            .ok_or_else(|| unclosed("the disk is full".to_owned()))?;
        (follower.copy_up_to(journal.size_bytes()))
            .map_err(|failure| unclosed(failure.at(&path).to_string()))?;
        let mut archive = follower.archive;

        let mut losses = Vec::new();
        if shorten(&mut batch, room_bytes) || failure.is_some_and(|failure| failure.overflowed) {
            losses.push("its last samples did not fit on the disk".to_owned());
        }
        archive.take(&batch);
        if batch.sample_bytes() + archive::size_bound_bytes(results) > room_bytes {
            losses.push("its results did not fit on the disk".to_owned());
        } else if let Err(cause) = archive.write_results(results) {
            losses.push(format!("its results could not all be stored ({cause})"));
        }
        let loss = losses.join(" and ");
        if !loss.is_empty() {
            archive.warn(&format!("The recording is incomplete: {loss}."));
        }
        archive.close(status).map_err(|cause| unclosed(cause.to_string()))?;
        fs::remove_file(journal_path(&path)).map_err(|cause| unclosed(cause.to_string()))?;
        drop(journal);
        if loss.is_empty() { Ok(()) } else { Err(RecordingError::Shortened { path, loss }) }
    }

    fn store(&mut self) -> Result<(), WriteFailure> {
        self.follower.check()?;
        // The journal takes nothing that the HDF5 file might have no room for.
        let journal_bytes = self.journal.size_bytes();
        let (archive_bytes, backlog_bytes) = self.follower.size_and_backlog_bytes(journal_bytes);
        let room = DiskSpace::at(&self.path)?;
        let growth = self.batch.sample_bytes() + self.batch.event_bytes() + self.chunk_bytes;
        let largest = journal_bytes.max(archive_bytes + backlog_bytes);
        if room.free_bytes < 2 * growth + backlog_bytes + STRUCTURE_BYTES
            || room.file_limit_bytes < largest + growth + self.reserve.bytes
        {
            return Err(WriteFailure::NoRoom);
        }
        self.journal.append(&self.batch)?;
        self.batch.advance();
        self.follower.announce(self.journal.size_bytes());
        if self.synced.elapsed() >= SYNC_INTERVAL {
            self.synced = Instant::now();
            self.journal.sync()?;
        }
        Ok(())
    }
}

/// What closing takes besides new samples: the chunks in memory, and filling up the last ones.
fn closing_bytes(chunk_bytes: u64) -> u64 {
    2 * chunk_bytes + STRUCTURE_BYTES
}

/// Holds the space to close in and, up to half of what is left, the space to stop in.
fn reserve(path: &Path, header: &RecordingHeader) -> Result<ReservedSpace, RecordingError> {
    let closing_bytes = closing_bytes(archive::chunk_bytes(header));
    let room_bytes = DiskSpace::at(path).writing(path)?.for_file_of(0);
    let spare_bytes = (room_bytes.checked_sub(closing_bytes + STRUCTURE_BYTES))
        .ok_or_else(|| RecordingError::Full(path.to_owned()))?;
    let samples_per_s: f64 = header.channels.iter().map(|channel| channel.sample_rate_hz).sum();
    let stopping_bytes = (STOPPING_S * samples_per_s * size_of::<f64>() as f64) as u64;
    let wanted_bytes = stopping_bytes.min(MAX_WAITING_BYTES) + RESULTS_BYTES;
    ReservedSpace::beside(path, closing_bytes + wanted_bytes.min(spare_bytes / 2)).writing(path)
}

/// Cuts every channel's run by the same share until all fit, and says whether it had to.
fn shorten(batch: &mut Batch, room_bytes: u64) -> bool {
    let is_too_long = batch.sample_bytes() > room_bytes;
    if is_too_long {
        let share = room_bytes as f64 / batch.sample_bytes() as f64;
        for run in &mut batch.runs {
            run.samples.truncate((share * run.samples.len() as f64) as usize);
        }
    }
    is_too_long
}
