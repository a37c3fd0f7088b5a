//! What can go wrong with a recording, in the operator's words.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::FORMAT_VERSION;

/// Why a recording could not be written, read or recovered.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum RecordingError {
    #[error("{0} already exists and is never overwritten: choose another name")]
    Exists(PathBuf),
    #[error("cannot record to {path}: {problem}")]
    Refused { path: PathBuf, problem: String },
    #[error(
        "the disk is full, or a file-size limit is reached, at {0}: free some space or choose another disk"
    )]
    Full(PathBuf),
    #[error("cannot write {path}: {cause}")]
    Write { path: PathBuf, cause: String },
    #[error("{path} is closed and readable, but {loss}")]
    Shortened { path: PathBuf, loss: String },
    #[error(
        "cannot close {path}: {cause}; its journal is kept, so mend that and run `shakedown recover {path}`"
    )]
    Unclosed { path: PathBuf, cause: String },
    #[error("cannot read {path}: {cause}")]
    Read { path: PathBuf, cause: String },
    #[error(
        "{path} has format version {version} and this shakedown reads up to version {FORMAT_VERSION}: install a newer shakedown"
    )]
    Newer { path: PathBuf, version: u64 },
    #[error("{0} is still being recorded: wait for the test to end")]
    Live(PathBuf),
    #[error("{0} was not closed and its journal is beside it: run `shakedown recover {0}`")]
    Unfinished(PathBuf),
    #[error("nothing to recover: there is no journal {0}")]
    NoJournal(PathBuf),
    #[error(
        "{0} is not the recording that the journal beside it belongs to: move one of them away"
    )]
    Unrelated(PathBuf),
    #[error("{path} has no channel \"{wanted}\": give a name or a number from 1; it has {}", list(.names))]
    NoChannel { path: PathBuf, wanted: String, names: Vec<String> },
    #[error("{0} has no sample rate above zero: give it with --rate HZ")]
    NoRate(String),
    #[error("cannot write {path}: {problem}")]
    Unsuitable { path: PathBuf, problem: String },
    #[error("cancelled")]
    Cancelled,
}

impl RecordingError {
    /// Whether the disk is at fault, rather than what was asked for or the file that was named.
    pub fn is_disk_failure(&self) -> bool {
        matches!(
            self,
            Self::Full(_) | Self::Write { .. } | Self::Shortened { .. } | Self::Unclosed { .. }
        )
    }
}

impl From<RecordingError> for shakedown_base::Error {
    fn from(error: RecordingError) -> Self {
        if error.is_disk_failure() { Self::failed(error) } else { Self::refused(error) }
    }
}

/// Why a running recording could not be written to.
#[derive(Clone, Debug)]
pub(crate) enum WriteFailure {
    /// The disk is full, or a file-size limit is reached.
    NoRoom,
    /// The words of the system or of the HDF5 library.
    Other(String),
}

impl<E: std::error::Error> From<E> for WriteFailure {
    fn from(cause: E) -> Self {
        Self::Other(cause.to_string())
    }
}

impl WriteFailure {
    pub(crate) fn at(&self, path: &Path) -> RecordingError {
        match self {
            Self::NoRoom => RecordingError::Full(path.to_owned()),
            Self::Other(cause) => {
                RecordingError::Write { path: path.to_owned(), cause: cause.clone() }
            }
        }
    }
}

fn list(names: &[String]) -> String {
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}

/// Names the file that a low-level error is about.
pub(crate) trait WithPath<T> {
    fn reading(self, path: &Path) -> Result<T, RecordingError>;
    fn writing(self, path: &Path) -> Result<T, RecordingError>;
}

impl<T, E: Display> WithPath<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T, RecordingError> {
        self.map_err(|cause| RecordingError::Read {
            path: path.to_owned(),
            cause: cause.to_string(),
        })
    }

    fn writing(self, path: &Path) -> Result<T, RecordingError> {
        self.map_err(|cause| RecordingError::Write {
            path: path.to_owned(),
            cause: cause.to_string(),
        })
    }
}
