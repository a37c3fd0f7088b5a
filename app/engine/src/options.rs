//! How a plan is to be run, and where its recordings go.

use std::path::{Path, PathBuf};

use shakedown_emulator::InjectedFault;
use shakedown_recordings::journal_path;
use shakedown_rig::{DailyDose, LoadModel};

use crate::Error;

/// Where a job records.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum RecordingDestination {
    /// This file, which must not exist. A sequence puts its tests beside it.
    File(PathBuf),
    /// A new file in this folder, named after the test and the time. The folder is made if need be.
    Folder(PathBuf),
    /// Nothing is recorded, as when jogging.
    #[default]
    Nowhere,
}

impl RecordingDestination {
    /// The path of a recording that does not exist yet.
    pub fn claim(&self, name: &str) -> Result<Option<PathBuf>, Error> {
        match self {
            Self::Nowhere => Ok(None),
            Self::File(path) => require_unused(path).map(|()| Some(path.clone())),
            Self::Folder(folder) => {
                std::fs::create_dir_all(folder).map_err(|cause| {
                    Error::refused(format!("cannot make the folder {}: {cause}", folder.display()))
                })?;
                let stem =
                    format!("{}-{}", slug(name), jiff::Zoned::now().strftime("%Y%m%d-%H%M%S"));
                let names = (1..)
                    .map(|n| if n == 1 { format!("{stem}.h5") } else { format!("{stem}-{n}.h5") });
                Ok(names.map(|name| folder.join(name)).find(|path| require_unused(path).is_ok()))
            }
        }
    }
}

/// The path of one test of a sequence, counted from 1, beside the sequence's own recording.
pub(super) fn step_path(sequence: &Path, number: usize, name: &str) -> PathBuf {
    let stem = sequence.file_stem().unwrap_or_default().to_string_lossy();
    sequence.with_file_name(format!("{stem}-{number:02}-{}.h5", slug(name)))
}

/// The path of the identification that a test makes for itself, beside the test's own recording.
pub(super) fn loads_path(test: &Path) -> PathBuf {
    test.with_file_name(format!(
        "{}-loads.h5",
        test.file_stem().unwrap_or_default().to_string_lossy()
    ))
}

pub(super) fn require_unused(path: &Path) -> Result<(), Error> {
    let taken = [path.to_owned(), journal_path(path)]
        .into_iter()
        .find(|path| path.symlink_metadata().is_ok());
    taken.map_or(Ok(()), |path| Err(shakedown_recordings::RecordingError::Exists(path).into()))
}

/// A name reduced to what is safe in a file name.
pub(super) fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let slug: String =
        words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(81).collect();
    if slug.is_empty() { "test".to_owned() } else { slug }
}

/// Everything about a run that is not in its files.
#[derive(Debug, Clone, Default)]
pub struct RunOptions {
    /// Where to record.
    pub destination: RecordingDestination,
    /// The seed of the test signal and of the emulator's noise; a fresh one if there is none.
    pub seed: Option<u64>,
    /// The network interface of the rig; the emulator runs in process if there is none.
    pub interface: Option<String>,
    /// The processor to keep the cycle on.
    pub cpu: Option<usize>,
    /// Run an emulated rig as fast as the computer allows.
    pub fast: bool,
    /// Faults to inject into the in-process emulator.
    pub faults: Vec<InjectedFault>,
    /// Clear faults that the drives still hold from an earlier run.
    pub reset: bool,
    /// The dose that the person on the platform has had that day.
    pub earlier_dose: DailyDose,
    /// The model's own loads from an earlier identification, which saves making another.
    pub loads: Option<LoadModel>,
    /// Keep the brakes on, and only read the sensors until stopped.
    pub only_listens: bool,
    /// Channels, each with the reading that is to count as zero.
    pub tare: Vec<(String, f64)>,
    /// Who runs the test.
    pub operator: String,
    /// The operator's notes.
    pub notes: String,
}

impl RunOptions {
    /// Whether the rig must be taken to be real. An interface may yet turn out to have the emulator.
    pub fn may_be_real(&self) -> bool {
        self.interface.is_some() && !self.fast
    }
}
