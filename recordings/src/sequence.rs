//! The index of a sequence: a recording without channels that lists the recordings of its tests.
//!
//! While the sequence runs, the index is only a journal. That names each test's file before the
//! test starts, so that one recovery can find them all.

use std::fs;
use std::path::{Path, PathBuf};

use crate::archive::{self, ArchiveWriter, STRUCTURE_BYTES};
use crate::batch::Batch;
use crate::error::WithPath;
use crate::header::JournalHeader;
use crate::journal::{self, JournalWriter, journal_path};
use crate::output::NewFile;
use crate::space::{folder_of, sync_folder_of};
use crate::{
    DataSource, Event, OutputFile, ProgressObserver, Recording, RecordingError, RecordingHeader,
    Recovery, Results, Status, recover_observed,
};

/// The kind of the event that names a test's file. It stays in the journal.
const STEP_FILE: &str = "step-file";

/// The index of a running sequence. Dropping it unfinished leaves the journal for [`recover`](crate::recover).
#[derive(Debug)]
pub struct SequenceIndex {
    path: PathBuf,
    journal: JournalWriter,
    opening: JournalHeader,
    events: Vec<Event>,
}

impl SequenceIndex {
    /// Starts the journal of an index. The header has no channels.
    pub fn create(path: &Path, header: RecordingHeader) -> Result<Self, RecordingError> {
        let opening = JournalHeader::now(path, header)?;
        let (file, new_journal) = NewFile::create(&journal_path(path))?;
        let journal = JournalWriter::start(file, &opening).writing(path)?;
        sync_folder_of(path).writing(path)?;
        new_journal.keep();
        Ok(Self { path: path.to_owned(), journal, opening, events: Vec::new() })
    }

    /// Adds an event, and syncs it to the disk with the name of the `recording` that it starts.
    pub fn event(&mut self, event: Event, recording: Option<&Path>) -> Result<(), RecordingError> {
        let name = recording.and_then(Path::file_name);
        let file = name.map(|name| Event::new(event.time_s, STEP_FILE, name.to_string_lossy()));
        self.events.push(event.clone());
        let batch = Batch { events: [event].into_iter().chain(file).collect(), ..Batch::default() };
        self.journal.append(&batch).and_then(|()| self.journal.sync()).writing(&self.path)
    }

    /// The file name and the verdict of each test that a sequence's results list.
    pub fn steps(results: &Results) -> impl Iterator<Item = [&str; 2]> {
        let text = |number: usize, key: &str| results.text(&format!("step{number}_{key}"));
        (1..).map_while(move |number| Some([text(number, "recording")?, text(number, "verdict")?]))
    }

    /// The texts under `/results` that list the test with this number, counted from 1.
    pub fn step_texts(number: usize, recording: &Path, verdict: &str) -> [(String, String); 2] {
        let file = recording.file_name().unwrap_or_default().to_string_lossy();
        [("recording", &*file), ("verdict", verdict)]
            .map(|(key, text)| (format!("step{number}_{key}"), text.to_owned()))
    }

    /// Writes the HDF5 file and deletes the journal. Only by now is the `source` known.
    pub fn finish(
        self,
        source: DataSource,
        status: Status,
        results: &Results,
    ) -> Result<(), RecordingError> {
        let Self { path, journal, mut opening, events } = self;
        opening.header.source = source;
        write(&path, &opening, events, status, results)?;
        drop(journal);
        Ok(())
    }

    /// Deletes the journal of a sequence that ended before it recorded anything.
    pub fn discard(self) {
        // The reason for that end is the error to report.
        let _ = fs::remove_file(journal_path(&self.path));
    }
}

/// Writes the index in one go, and then deletes its journal.
fn write(
    path: &Path,
    opening: &JournalHeader,
    events: Vec<Event>,
    status: Status,
    results: &Results,
) -> Result<(), RecordingError> {
    let (output, batch) = (OutputFile::create(path)?, Batch { events, ..Batch::default() });
    let setup_bytes: usize = opening.header.setup.iter().map(|(_, text)| text.len()).sum();
    let content_bytes = batch.event_bytes() + archive::size_bound_bytes(results);
    output.ensure_room(STRUCTURE_BYTES + setup_bytes as u64 + content_bytes)?;
    let mut archive = ArchiveWriter::start(output.draft_path(), opening).writing(path)?;
    archive.take(&batch);
    archive.write_results(results).writing(path)?;
    archive.close(status).writing(path)?;
    output.finish()?;
    fs::remove_file(journal_path(path)).writing(path)
}

/// Recovers every unfinished recording of a sequence, and writes its index from the journal's `events`.
pub(crate) fn recover_steps_and_index(
    path: &Path,
    mut opening: JournalHeader,
    events: Vec<Event>,
    observer: &dyn ProgressObserver,
) -> Result<Vec<Recovery>, RecordingError> {
    let (files, mut events): (Vec<_>, Vec<_>) =
        events.into_iter().partition(|event| event.kind == STEP_FILE);
    let names = files.iter().filter_map(|event| Path::new(&event.text).file_name());
    let steps: Vec<PathBuf> = names.map(|name| path.with_file_name(name)).collect();
    let recover = |step: &PathBuf| recover_observed(step, observer).map(|(recovery, _)| recovery);
    let recoveries = unfinished(path, &steps)?.iter().map(recover).collect::<Result<_, _>>()?;

    let reason = "The program ended before the sequence did, and this index was rebuilt.";
    let texts = [("verdict", "abort"), ("reason", reason)];
    let mut texts = texts.map(|(name, text)| (name.to_owned(), text.to_owned())).to_vec();
    for (number, step) in (1..).zip(&steps).filter(|(_, step)| step.exists()) {
        let recording = Recording::open(step)?;
        opening.header.source = recording.attributes().source.unwrap_or(opening.header.source);
        let results = recording.results()?;
        let verdict = results.text("verdict").unwrap_or("abort");
        texts.extend(SequenceIndex::step_texts(number, step, verdict));
    }
    events.push(Event::new(events.last().map_or(0.0, |event| event.time_s), "warning", reason));
    write(path, &opening, events, Status::Recovered, &Results { texts, ..Results::default() })?;
    Ok(recoveries)
}

/// The recordings beside the index that have a journal and belong to one of the `steps`. What a test
/// records for itself, such as a load identification, has a name that starts with the test's.
fn unfinished(index: &Path, steps: &[PathBuf]) -> Result<Vec<PathBuf>, RecordingError> {
    let stems: Vec<_> = steps.iter().filter_map(|step| step.file_stem()).collect();
    let mut found = Vec::new();
    for entry in folder_of(index).read_dir().reading(index)? {
        let name = entry.reading(index)?.file_name();
        let is_step =
            stems.iter().any(|s| name.as_encoded_bytes().starts_with(s.as_encoded_bytes()));
        let file = index.with_file_name(name);
        let recording = journal::recording_path(&file);
        if is_step && recording != file && recording != index {
            found.push(recording);
        }
    }
    found.sort();
    Ok(found)
}
