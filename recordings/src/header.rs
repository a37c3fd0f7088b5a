//! What is known about a recording before its first sample, and how it ended.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{FORMAT_VERSION, RecordingError, journal};

/// Where the samples came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DataSource {
    /// A physical rig.
    Hardware,
    /// The emulated rig.
    Emulated,
    /// A model run with no rig.
    Simulated,
    /// Another program's file.
    Imported,
}

impl DataSource {
    pub(crate) const ALL: [Self; 4] =
        [Self::Hardware, Self::Emulated, Self::Simulated, Self::Imported];

    /// Whether the samples come from an emulator or a simulation, and so were not measured.
    pub fn is_modelled(self) -> bool {
        matches!(self, Self::Emulated | Self::Simulated)
    }

    /// The word that the file holds.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Hardware => "hardware",
            Self::Emulated => "emulated",
            Self::Simulated => "simulated",
            Self::Imported => "imported",
        }
    }
}

impl fmt::Display for DataSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// How a recording ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// The test ran to its end.
    Complete,
    /// The test was stopped early, and the recording closed in good order.
    Aborted,
    /// The recording was rebuilt from its journal.
    Recovered,
}

impl Status {
    pub(crate) const ALL: [Self; 3] = [Self::Complete, Self::Aborted, Self::Recovered];

    /// The word that the file holds.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::Aborted => "aborted",
            Self::Recovered => "recovered",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// One channel to be recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChannelSpec {
    /// Its name under `/channels`.
    pub name: String,
    /// The SI unit of its samples.
    pub unit: String,
    /// Samples in each second.
    pub sample_rate_hz: f64,
    /// The time of the first sample.
    pub start_s: f64,
    /// The sensor's calibration, as names and texts, each stored as an attribute.
    pub calibration: Vec<(String, String)>,
}

impl ChannelSpec {
    /// A channel that starts at 0 s and has no calibration.
    pub fn new(name: impl Into<String>, unit: impl Into<String>, sample_rate_hz: f64) -> Self {
        let (name, unit) = (name.into(), unit.into());
        Self { name, unit, sample_rate_hz, start_s: 0.0, calibration: Vec::new() }
    }

    pub(crate) fn time_s(&self, sample: usize) -> f64 {
        self.start_s + sample as f64 / self.sample_rate_hz
    }
}

/// Everything about a recording that is fixed when it starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecordingHeader {
    /// Where the samples come from.
    pub source: DataSource,
    /// The seed of every random signal.
    pub seed: u64,
    /// Who runs the test.
    pub operator: String,
    /// The operator's notes.
    pub notes: String,
    /// The version of the program that records.
    pub software_version: String,
    /// Full-scale seconds for each recorded second.
    pub time_scale: f64,
    /// The name and TOML text of each file that the test runs from.
    pub setup: Vec<(String, String)>,
    /// The channels, in the order that [`Recorder::append`](crate::Recorder::append) counts them.
    pub channels: Vec<ChannelSpec>,
}

impl RecordingHeader {
    /// Refuses names, rates and times that could not be read back from the file as they were given.
    pub(crate) fn check(&self) -> Result<(), String> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        if !is_positive(self.time_scale) {
            return Err(format!("the time scale must be above zero, not {}", self.time_scale));
        }
        check_names(self.setup.iter().map(|(name, _)| name.as_str()))?;
        check_names(self.channels.iter().map(|channel| channel.name.as_str()))?;
        for channel in &self.channels {
            if !is_positive(channel.sample_rate_hz) || !channel.start_s.is_finite() {
                return Err(format!("{} needs a rate above zero and a start time", channel.name));
            }
            let calibration = channel.calibration.iter().map(|(name, _)| name.as_str());
            check_names(calibration.chain(crate::archive::CHANNEL_ATTRIBUTES))?;
        }
        Ok(())
    }
}

fn check_names<'a>(names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let mut seen = HashSet::new();
    for name in names {
        if matches!(name, "" | ".") || name.contains(['/', '\0']) {
            return Err(format!("{name:?} cannot be a name in an HDF5 file: rename it"));
        }
        if !seen.insert(name) {
            return Err(format!("the name {name:?} is used twice: rename one"));
        }
    }
    Ok(())
}

/// A header with the moment that it was started, which also ties a journal to its recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct JournalHeader {
    pub format_version: u64,
    pub started_utc: String,
    pub header: RecordingHeader,
}

impl JournalHeader {
    /// Refuses a faulty header, and a `path` that has a journal already.
    pub(crate) fn now(path: &Path, header: RecordingHeader) -> Result<Self, RecordingError> {
        header
            .check()
            .map_err(|problem| RecordingError::Refused { path: path.to_owned(), problem })?;
        if journal::claim(path)?.is_some() {
            return Err(RecordingError::Unfinished(path.to_owned()));
        }
        let started_utc = format!("{:.6}", jiff::Timestamp::now());
        Ok(Self { format_version: FORMAT_VERSION, started_utc, header })
    }
}
