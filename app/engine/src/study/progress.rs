//! A study's `progress.json`: every attempt at a run, how it ended, and what the operator decided.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};
use shakedown_base::Labels;
use shakedown_recordings::{Recording, RecordingError, Status, journal_path, recover};

use crate::safe_write::replace_file;
use crate::{Error, ExposureEntry, ExposureLog};

const PROGRESS_FILE: &str = "progress.json";

/// How far a run has come.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum RunState {
    /// It has yet to be made, or to be made again.
    Waiting,
    /// It ran to its end, with this verdict.
    Done(String),
    /// The operator has left it out, for this reason.
    Skipped(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct AttemptEnd {
    /// In seconds since 1970.
    time_s: f64,
    pub is_complete: bool,
    pub verdict: String,
    pub reason: String,
    exposure: Option<ExposureEntry>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Attempt {
    /// The recording's name in the study's folder.
    pub recording: String,
    pub end: Option<AttemptEnd>,
    /// Why the operator asked for another attempt.
    pub repeated: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct RunRecord {
    labels: Labels,
    pub attempts: Vec<Attempt>,
    pub skipped: Option<String>,
}

impl RunRecord {
    pub(super) fn state(&self) -> RunState {
        let counting = self.attempts.last().filter(|attempt| attempt.repeated.is_none());
        match (&self.skipped, counting.and_then(|attempt| attempt.end.as_ref())) {
            (Some(reason), _) => RunState::Skipped(reason.clone()),
            (None, Some(end)) if end.is_complete => RunState::Done(end.verdict.clone()),
            (None, _) => RunState::Waiting,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StudyProgress {
    is_on_real_rig: bool,
    runs: Vec<RunRecord>,
}

impl StudyProgress {
    /// Reads the file, takes in the attempts that have ended, applies `edit`, and writes any change.
    pub(super) fn update(
        folder: &Path,
        edit: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let path = folder.join(PROGRESS_FILE);
        let trouble = |doing: &str, cause: &dyn std::fmt::Display| {
            format!("cannot {doing} the study's progress, {}: {cause}", path.display())
        };
        // Two programs may have the study open. Not every file system has locks.
        let _lock = File::open(folder).and_then(|file| file.lock().map(|()| file));
        let before: Self = match std::fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Self::default()),
            Err(cause) => Err(trouble("read", &cause)),
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|cause| trouble("read", &cause)),
        }
        .map_err(Error::refused)?;
        let mut progress = before.clone();
        for RunRecord { labels, attempts, .. } in &mut progress.runs {
            for attempt in attempts.iter_mut().filter(|attempt| attempt.end.is_none()) {
                attempt.end = end_of(&folder.join(&attempt.recording), labels);
            }
        }
        edit(&mut progress)?;
        if progress != before {
            let write = || replace_file(&path, &serde_json::to_vec_pretty(&progress)?);
            write().map_err(|cause| Error::failed(trouble("write", &cause)))?;
        }
        Ok(progress)
    }

    pub(super) fn of(&self, labels: &Labels) -> Option<&RunRecord> {
        self.runs.iter().find(|record| record.labels == *labels)
    }

    pub(super) fn of_mut(&mut self, labels: &Labels) -> &mut RunRecord {
        let index = self.runs.iter().position(|record| record.labels == *labels);
        let index = index.unwrap_or_else(|| {
            self.runs.push(RunRecord {
                labels: labels.clone(),
                attempts: Vec::new(),
                skipped: None,
            });
            self.runs.len() - 1
        });
        &mut self.runs[index]
    }

    fn ends(&self) -> impl Iterator<Item = (&Labels, &AttemptEnd)> {
        self.runs.iter().flat_map(|RunRecord { labels, attempts, .. }| {
            attempts.iter().filter_map(move |attempt| Some((labels, attempt.end.as_ref()?)))
        })
    }

    /// When a subject's last attempt ended.
    pub(super) fn last_end_s(&self, subject: &str) -> Option<f64> {
        let own = self.ends().filter(|(labels, _)| labels.subject() == Some(subject));
        own.map(|(_, end)| end.time_s).reduce(f64::max)
    }

    pub(super) fn exposures(&self) -> impl Iterator<Item = &ExposureEntry> {
        self.ends().filter_map(|(_, end)| end.exposure.as_ref())
    }

    /// Refuses to mix a rehearsal on the emulator with measurements.
    pub(super) fn keep_to_one_rig(&mut self, is_real: bool) -> Result<(), Error> {
        if self.ends().next().is_some() && self.is_on_real_rig != is_real {
            let (begun, now) = match is_real {
                true => ("the emulator", "a real rig"),
                false => ("a real rig", "the emulator"),
            };
            return Err(Error::refused(format!(
                "this study was begun on {begun}, so it cannot go on on {now}: start it again in \
                 a new folder"
            )));
        }
        self.is_on_real_rig = is_real;
        Ok(())
    }
}

/// How the attempt with this recording ended. `None` if it has not begun, or is still running.
fn end_of(path: &Path, labels: &Labels) -> Option<AttemptEnd> {
    let journal = journal_path(path);
    let written = std::fs::metadata(&journal).or_else(|_| std::fs::metadata(path)).ok()?;
    let time_s = written.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?.as_secs_f64();
    let read = || -> Result<_, RecordingError> {
        if journal.exists() {
            recover(path)?;
        }
        let recording = Recording::open(path)?;
        Ok((recording.attributes().status, recording.results()?))
    };
    let (is_complete, verdict, reason) = match read() {
        Err(RecordingError::Live(_) | RecordingError::NoJournal(_)) => return None,
        Err(cause) => (false, "lost".to_owned(), cause.to_string()),
        Ok((status, results)) => (
            status == Some(Status::Complete),
            results.text("verdict").unwrap_or("interrupted").to_owned(),
            results.text("reason").unwrap_or("the program ended during the run").to_owned(),
        ),
    };
    let entries = ExposureLog::default().entries(labels.subject()).unwrap_or_default();
    let real_path = |path: &Path| path.canonicalize().ok();
    let is_own =
        |it: &ExposureEntry| it.recording.as_deref().and_then(real_path) == real_path(path);
    let exposure = entries.into_iter().filter(|entry| entry.recording.is_some()).rfind(is_own);
    Some(AttemptEnd { time_s, is_complete, verdict, reason, exposure })
}
