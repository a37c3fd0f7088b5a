//! The recordings in a folder, kept up to date. A file is read once, and again only if it changes.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use shakedown_recordings::{DataSource, ImportHints, Recording, RecordingError, journal_path};

use crate::Error;
use crate::background::ProgressTask;
use crate::paths;

/// How often the folder is scanned.
const PERIOD: Duration = Duration::from_secs(2);
/// One scan of the folder reads new files for this long, so that a long list fills as it is read.
const READING_TIME: Duration = Duration::from_millis(300);

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum CatalogueState {
    Unread,
    /// A test is writing it, and it is left alone.
    Live,
    /// It has a journal that no test holds.
    Interrupted,
    Unreadable(Error),
    Read,
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub path: PathBuf,
    pub state: CatalogueState,
    pub file: String,
    pub test: String,
    pub specimen: String,
    /// In local time.
    pub date: String,
    pub verdict: String,
    pub source: Option<DataSource>,
    /// When the recording began or, failing that, when the file last changed.
    time: Timestamp,
    /// The file's size and last change when it was read.
    version: Option<(u64, SystemTime)>,
    /// All that a search looks through, in small letters.
    text: String,
}

impl Entry {
    fn new(path: PathBuf, state: CatalogueState, version: Option<(u64, SystemTime)>) -> Self {
        let verdict = match state {
            CatalogueState::Unread | CatalogueState::Read => "",
            CatalogueState::Live => "recording",
            CatalogueState::Interrupted => "interrupted",
            CatalogueState::Unreadable(_) => "unreadable",
        };
        let entry = Self {
            file: paths::file_name(&path),
            test: String::new(),
            specimen: String::new(),
            date: String::new(),
            verdict: verdict.to_owned(),
            source: None,
            time: version.and_then(|(_, changed)| changed.try_into().ok()).unwrap_or_default(),
            text: String::new(),
            path,
            state,
            version,
        };
        entry.indexed("")
    }

    /// What tells it from another file, and from an earlier state of the same file. A file that a
    /// test is writing grows all the time, which is no news.
    fn identity(&self) -> (&Path, &CatalogueState, Option<(u64, SystemTime)>) {
        (&self.path, &self.state, self.version.filter(|_| self.state != CatalogueState::Live))
    }

    fn read(&self) -> Result<Self, Error> {
        let recording = shakedown_recordings::safe_open(&self.path, &ImportHints::default())?;
        let (root, results) = (recording.attributes(), recording.results()?);
        let verdict = results.text("verdict").or(root.status.map(|status| status.as_str()));
        let entry = Self {
            state: CatalogueState::Read,
            test: recording.name_of("profile").unwrap_or_default(),
            specimen: recording.name_of("specimen").unwrap_or_default(),
            verdict: verdict.unwrap_or_default().to_owned(),
            source: root.source,
            time: root.started_utc.as_ref().and_then(|utc| utc.parse().ok()).unwrap_or(self.time),
            ..self.clone()
        };
        Ok(entry.indexed(
            &[&root.operator, &root.notes].map(|text| text.as_deref().unwrap_or("")).join(" "),
        ))
    }

    fn indexed(mut self, more: &str) -> Self {
        self.date = self.time.to_zoned(TimeZone::system()).strftime("%Y-%m-%d %H:%M").to_string();
        let Self { file, test, specimen, date, verdict, source, .. } = &self;
        let source = source.map_or("", DataSource::as_str);
        self.text =
            format!("{file} {test} {specimen} {date} {verdict} {source} {more}").to_lowercase();
        self
    }
}

#[derive(Default)]
pub(crate) struct RecordingCatalogue {
    folder: PathBuf,
    /// Newest first.
    entries: Arc<Vec<Entry>>,
    /// The outcome of the last scan of this folder.
    looked: Option<Result<(), Error>>,
    /// Scans the folder until something in it has changed, so that an idle window can sleep.
    watching: ProgressTask<Vec<Entry>>,
    /// Whether those scans read the files too.
    reads: bool,
}

impl RecordingCatalogue {
    /// Only names and journals are looked at, unless it `reads` the files too.
    pub(crate) fn follow(&mut self, folder: &Path, reads: bool) {
        if folder != self.folder {
            *self = Self { folder: folder.to_owned(), ..Self::default() };
        }
        if self.watching.poll()
            && let Some(found) = self.watching.result.take()
        {
            self.looked = Some(found.as_ref().map(|_| ()).map_err(Error::clone));
            self.entries = Arc::new(found.unwrap_or_default());
        }
        if std::mem::replace(&mut self.reads, reads) != reads || !self.watching.is_running() {
            let (folder, known, looked) =
                (folder.to_owned(), Arc::clone(&self.entries), self.looked.clone());
            self.watching.start(move |observer| {
                loop {
                    let found = look(&folder, &known, reads);
                    let is_same = match (&found, &looked) {
                        (Ok(found), Some(Ok(()))) => {
                            found.iter().map(Entry::identity).eq(known.iter().map(Entry::identity))
                        }
                        (Err(error), Some(Err(earlier))) => error == earlier,
                        _ => false,
                    };
                    if is_same {
                        std::thread::sleep(PERIOD);
                    }
                    if !is_same || !observer.proceed(0.0) {
                        return found;
                    }
                }
            });
        }
    }

    /// Ends the scans until the next call of [`Self::follow`].
    pub(crate) fn pause(&mut self) {
        self.watching.cancel();
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entries that have every word of `search`.
    pub(crate) fn matching(&self, search: &str) -> Vec<&Entry> {
        let search = search.to_lowercase();
        let matches =
            |entry: &&Entry| search.split_whitespace().all(|word| entry.text.contains(word));
        self.entries.iter().filter(matches).collect()
    }

    pub(crate) fn looked(&self) -> Option<&Result<(), Error>> {
        self.looked.as_ref()
    }

    /// Whether the list is still being filled.
    pub(crate) fn is_working(&self) -> bool {
        self.looked.is_none() || (self.reads && self.has_unread())
    }

    fn has_unread(&self) -> bool {
        self.entries.iter().any(|entry| entry.state == CatalogueState::Unread)
    }
}

fn look(folder: &Path, known: &[Entry], reads: bool) -> Result<Vec<Entry>, Error> {
    let known: HashMap<_, _> = known.iter().map(|entry| (&entry.path, entry)).collect();
    let entry = |path: PathBuf| {
        let file = path.metadata().or_else(|_| journal_path(&path).metadata()).ok()?;
        let (state, version) = (state_of(&path)?, Some((file.len(), file.modified().ok()?)));
        let is_same = |old: &&&Entry| {
            old.version == version
                && !matches!(old.state, CatalogueState::Live | CatalogueState::Interrupted)
        };
        let old = known.get(&path).filter(is_same).filter(|_| state == CatalogueState::Unread);
        file.is_file()
            .then(|| old.map_or_else(|| Entry::new(path, state, version), |&old| old.clone()))
    };
    let mut entries: Vec<_> = recordings_in(folder)?.into_iter().filter_map(entry).collect();
    entries.sort_by_key(|entry| Reverse(entry.time));

    let began = Instant::now();
    let unread = entries.iter_mut().filter(|entry| reads && entry.state == CatalogueState::Unread);
    for entry in unread.take_while(|_| began.elapsed() < READING_TIME) {
        let unreadable = |error| {
            Entry::new(entry.path.clone(), CatalogueState::Unreadable(error), entry.version)
        };
        *entry = entry.read().unwrap_or_else(unreadable);
    }
    entries.sort_by_key(|entry| Reverse(entry.time));
    Ok(entries)
}

/// A recording of which only the journal is left is listed too.
fn recordings_in(folder: &Path) -> Result<BTreeSet<PathBuf>, Error> {
    let files = match std::fs::read_dir(folder) {
        Ok(files) => files,
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(BTreeSet::new()),
        Err(cause) => {
            return Err(Error::refused(format!("cannot read {}: {cause}", folder.display())));
        }
    };
    let recording = |path: PathBuf| {
        let stem = path.with_extension("");
        let path = if journal_path(&stem) == path { stem } else { path };
        let ending = path.extension()?.to_ascii_lowercase();
        (ending == "h5" || ending == "hdf5").then_some(path)
    };
    Ok(files.flatten().filter_map(|file| recording(file.path())).collect())
}

/// The state that the journal shows. `None` at the moment when a recording begins or ends.
fn state_of(path: &Path) -> Option<CatalogueState> {
    let Ok(journal) = journal_path(path).metadata() else { return Some(CatalogueState::Unread) };
    // A recorder locks its journal before it writes to it.
    if journal.len() == 0 {
        return None;
    }
    // With a journal beside it, the file itself is not opened.
    match Recording::open(path).err()? {
        RecordingError::Live(_) => Some(CatalogueState::Live),
        RecordingError::Unfinished(_) => {
            journal_path(path).exists().then_some(CatalogueState::Interrupted)
        }
        other => Some(CatalogueState::Unreadable(other.into())),
    }
}
