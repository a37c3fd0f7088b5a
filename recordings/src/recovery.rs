//! Rebuilds a recording from its journal after a crash.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::archive::ArchiveWriter;
use crate::batch::Batch;
use crate::error::WithPath;
use crate::header::JournalHeader;
use crate::journal::{self, JournalBlock, JournalScanner, journal_path};
use crate::sequence::recover_steps_and_index;
use crate::space::{DiskSpace, folder_of, sync_folder_of};
use crate::{Event, ProgressCounter, ProgressObserver, Recording, RecordingError, Status};

/// A span of time whose samples were lost. They are NaN in the recording.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Gap {
    /// The time of the first lost sample.
    pub from_s: f64,
    /// The time at which samples resume.
    pub to_s: f64,
}

/// What [`recover`] did.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recovery {
    /// The recording, which now opens.
    pub recording: PathBuf,
    /// The recording had been closed after all, so only its journal was deleted.
    pub was_whole: bool,
    /// The time up to which a rebuilt recording has samples.
    pub end_s: f64,
    /// How much of the journal was damaged or cut short.
    pub damaged_bytes: u64,
    /// Where samples are missing before `end_s`.
    pub gaps: Vec<Gap>,
    /// Files that were set aside because they may hold something that the recording lacks.
    pub kept: Vec<PathBuf>,
}

impl Recovery {
    /// A sentence for each loss. The recording has them as events too.
    pub fn warnings(&self) -> Vec<String> {
        let damage = (self.damaged_bytes > 0).then(|| {
            format!("{} bytes of the journal were damaged or cut short.", self.damaged_bytes)
        });
        let gaps = self.gaps.iter().map(|Gap { from_s, to_s }| {
            format!("From {from_s:.3} s to {to_s:.3} s events are lost and samples are NaN.")
        });
        damage.into_iter().chain(gaps).collect()
    }
}

/// Rebuilds the recording at `path`, or the one whose journal is at `path`. For a sequence, it
/// rebuilds the unfinished tests too.
///
/// Nothing is touched until the new file is whole and synced, so a failed recovery can be repeated.
pub fn recover(path: impl AsRef<Path>) -> Result<Recovery, RecordingError> {
    recover_all(path.as_ref()).map(|(recovery, _)| recovery)
}

/// The same as [`recover`], but it also returns what was done for each test of a sequence.
pub fn recover_all(path: &Path) -> Result<(Recovery, Vec<Recovery>), RecordingError> {
    recover_observed(path, &())
}

/// The same as [`recover_all`], with progress. If `observer` cancels, the recording that was being
/// rebuilt keeps its journal, and can be recovered later.
pub fn recover_observed(
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<(Recovery, Vec<Recovery>), RecordingError> {
    let recording = journal::recording_path(path);
    let journal_path = journal_path(&recording);
    let journal =
        journal::claim(&recording)?.ok_or(RecordingError::NoJournal(journal_path.clone()))?;
    let opening = find_opening(&journal, &journal_path)?;
    let mut recovery = Recovery { recording: recording.clone(), ..Recovery::default() };

    let remains = LeftoverFile::of(&recording, &opening)?;
    if remains == LeftoverFile::Whole {
        recovery.was_whole = true;
        fs::remove_file(&journal_path).writing(&journal_path)?;
        return Ok((recovery, Vec::new()));
    }
    if remains == LeftoverFile::Nothing && opening.header.channels.is_empty() {
        let events = read_events(&journal, &mut recovery).reading(&journal_path)?;
        recovery.end_s = events.last().map_or(0.0, |event| event.time_s);
        return Ok((recovery, recover_steps_and_index(&recording, opening, events, observer)?));
    }
    let journal_bytes = journal.metadata().reading(&journal_path)?.len();
    if DiskSpace::at(&recording).writing(&recording)?.for_file_of(0) < journal_bytes {
        return Err(RecordingError::Full(recording));
    }
    let new_file = (tempfile::Builder::new().prefix(".recovering-"))
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder_of(&recording))
        .writing(&recording)?;
    let progress = ProgressCounter::new(observer);
    progress.expect(journal_bytes as usize);
    let RebuiltRecording { lengths, torn_bytes } =
        rebuild(&journal, &opening, new_file.path(), &mut recovery, &progress)?;

    if !remains.is_within(&lengths, &recovery.gaps) {
        recovery.kept.push(set_aside(&recording, "unfinished")?);
    }
    new_file.persist(&recording).writing(&recording)?;
    sync_folder_of(&recording).writing(&recording)?;
    // A torn last block is what a kill usually leaves, and no reason to keep the journal.
    if recovery.damaged_bytes > torn_bytes {
        recovery.kept.push(set_aside(&journal_path, "damaged")?);
    } else {
        fs::remove_file(&journal_path).writing(&journal_path)?;
    }
    Ok((recovery, Vec::new()))
}

fn read_events(journal: &File, recovery: &mut Recovery) -> std::io::Result<Vec<Event>> {
    let (mut scanner, mut events) = (JournalScanner::new(journal)?, Vec::new());
    while let Some(payload) = scanner.next_payload()? {
        if let Some(JournalBlock::Batch(batch)) = JournalBlock::parse(&payload) {
            events.extend(batch.events);
        }
    }
    recovery.damaged_bytes = scanner.skipped_bytes();
    Ok(events)
}

fn find_opening(journal: &File, path: &Path) -> Result<JournalHeader, RecordingError> {
    let mut scanner = JournalScanner::new(journal).reading(path)?;
    while let Some(payload) = scanner.next_payload().reading(path)? {
        match JournalBlock::parse(&payload) {
            Some(JournalBlock::Header(opening)) => {
                opening.header.check().reading(path)?;
                return Ok(opening);
            }
            Some(JournalBlock::Newer(version)) => {
                return Err(RecordingError::Newer { path: path.to_owned(), version });
            }
            _ => {}
        }
    }
    Err("it has no intact list of channels, so nothing can be recovered from it").reading(path)
}

struct RebuiltRecording {
    /// The length of each channel.
    lengths: Vec<usize>,
    /// The size of the journal's last block, if that was never written in full.
    torn_bytes: u64,
}

/// Writes every intact batch to `target`.
fn rebuild(
    journal: &File,
    opening: &JournalHeader,
    target: &Path,
    recovery: &mut Recovery,
    progress: &ProgressCounter,
) -> Result<RebuiltRecording, RecordingError> {
    let (recording, journal_path) = (&recovery.recording, &journal_path(&recovery.recording));
    let mut archive = ArchiveWriter::start(target, opening).writing(recording)?;
    let mut scanner = JournalScanner::new(journal).reading(journal_path)?;
    while let Some(payload) = scanner.next_payload().reading(journal_path)? {
        progress.advance(payload.len())?;
        match JournalBlock::parse(&payload) {
            Some(JournalBlock::Header(_)) => {}
            Some(JournalBlock::Batch(batch)) if follows(&batch, &archive.lengths()) => {
                recovery.gaps.extend(skip_gap(&mut archive, &batch, opening).writing(recording)?);
                archive.take(&batch);
                archive.write().writing(recording)?;
            }
            _ => recovery.damaged_bytes += payload.len() as u64,
        }
    }
    recovery.damaged_bytes += scanner.skipped_bytes();
    recovery.end_s = archive.end_s();
    archive
        .warn("The run ended without closing this recording, which was rebuilt from its journal.");
    recovery.warnings().iter().for_each(|warning| archive.warn(warning));
    let lengths = archive.lengths();
    archive.close(Status::Recovered).writing(recording)?;
    Ok(RebuiltRecording { lengths, torn_bytes: scanner.torn_bytes() })
}

fn follows(batch: &Batch, lengths: &[usize]) -> bool {
    batch.runs.len() == lengths.len()
        && batch.runs.iter().zip(lengths).all(|(run, &length)| run.first >= length)
}

/// Moves each channel on to where `batch` starts, so that later samples keep their times.
fn skip_gap(
    archive: &mut ArchiveWriter,
    batch: &Batch,
    opening: &JournalHeader,
) -> hdf5::Result<Option<Gap>> {
    let mut gap = Gap { from_s: f64::INFINITY, to_s: f64::NEG_INFINITY };
    for (index, length) in archive.lengths().into_iter().enumerate() {
        let (channel, first) = (&opening.header.channels[index], batch.runs[index].first);
        if first > length {
            archive.skip_to(index, first)?;
            gap.from_s = gap.from_s.min(channel.time_s(length));
            gap.to_s = gap.to_s.max(channel.time_s(first));
        }
    }
    Ok((gap.from_s < gap.to_s).then_some(gap))
}

/// What the crash left under the recording's name.
#[derive(PartialEq)]
enum LeftoverFile {
    Nothing,
    Unreadable,
    /// The length of each channel.
    Unfinished(Vec<usize>),
    Whole,
}

impl LeftoverFile {
    fn of(path: &Path, opening: &JournalHeader) -> Result<Self, RecordingError> {
        if !path.exists() {
            return Ok(Self::Nothing);
        }
        let Ok(found) = Recording::open_despite_journal(path) else { return Ok(Self::Unreadable) };
        if found.attributes().started_utc.as_ref() != Some(&opening.started_utc) {
            return Err(RecordingError::Unrelated(path.to_owned()));
        }
        Ok(match found.attributes().status {
            Some(Status::Complete | Status::Aborted) => Self::Whole,
            Some(Status::Recovered) | None => {
                Self::Unfinished(found.channels().iter().map(|channel| channel.samples).collect())
            }
        })
    }

    /// Whether a rebuilt recording is sure to have every sample that this file has.
    fn is_within(&self, lengths: &[usize], gaps: &[Gap]) -> bool {
        match self {
            Self::Nothing => true,
            Self::Unreadable | Self::Whole => false,
            Self::Unfinished(own) => {
                gaps.is_empty() && own.iter().zip(lengths).all(|(own, rebuilt)| own <= rebuilt)
            }
        }
    }
}

/// Renames a file to `NAME.label`, with a number after it if that is taken.
fn set_aside(path: &Path, label: &str) -> Result<PathBuf, RecordingError> {
    let numbered = (2..u32::MAX).map(|number| format!("{label}-{number}"));
    let aside = (std::iter::once(label.to_owned()).chain(numbered))
        .map(|extension| path.with_added_extension(extension))
        .find(|aside| aside.symlink_metadata().is_err())
        .ok_or_else(|| RecordingError::Exists(path.with_added_extension(label)))?;
    fs::rename(path, &aside).writing(path)?;
    Ok(aside)
}
