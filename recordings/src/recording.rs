//! A recording open for reading, whichever kind of file it came from.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use shakedown_base::Labels;
use shakedown_base::channel::{self, ChannelInfo};
use shakedown_base::document::Document;

use crate::archive::{Hdf5Archive, StoredSamples};
use crate::error::WithPath;
use crate::{DataSource, Event, RecordingError, Results, Status, journal};

/// A recording's root attributes. Another program's file may have none of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct RootAttributes {
    /// Where the samples came from.
    pub source: Option<DataSource>,
    /// How the recording ended.
    pub status: Option<Status>,
    /// When the recording began, in ISO 8601.
    pub started_utc: Option<String>,
    /// Who ran the test.
    pub operator: Option<String>,
    /// The operator's notes.
    pub notes: Option<String>,
    /// The seed of every random signal.
    pub seed: Option<u64>,
    /// When the test reached full level, if it did.
    pub test_start_s: Option<f64>,
    /// When the test left full level.
    pub test_end_s: Option<f64>,
    /// Full-scale seconds for each recorded second.
    pub time_scale: Option<f64>,
    /// The version of the program that recorded.
    pub software_version: Option<String>,
    /// The version of the layout.
    pub format_version: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) enum SampleStorage {
    Stored(StoredSamples),
    Held(Arc<Vec<f64>>),
}

/// One channel of a [`Recording`]. An HDF5 file's samples stay on disk until they are asked for.
#[derive(Clone, Debug)]
pub struct Channel {
    /// Its name under `/channels`.
    pub name: String,
    /// The unit of its samples; empty if the file gives none.
    pub unit: String,
    /// Samples in each second, if the file gives a rate above zero.
    pub sample_rate_hz: Option<f64>,
    /// The time of the first sample.
    pub start_s: f64,
    /// Its other attributes, in order of name.
    pub calibration: Vec<(String, String)>,
    /// How many samples it has.
    pub samples: usize,
    pub(crate) source: SampleStorage,
    /// How many of `unit` make one of the file's numbers.
    pub(crate) scale: f64,
}

impl channel::HasChannelInfo for Channel {
    fn info(&self) -> ChannelInfo {
        ChannelInfo::of(&self.name, &self.unit, &self.calibration)
    }
}

impl Channel {
    /// The samples in `range` that exist. Those that were lost or left empty are NaN.
    pub fn read(&self, range: Range<usize>) -> Result<Vec<f64>, RecordingError> {
        let range = range.start..range.end.min(self.samples);
        let mut samples = match &self.source {
            _ if range.is_empty() => Vec::new(),
            SampleStorage::Stored(stored) => stored.read(range)?,
            SampleStorage::Held(values) => values[range].to_vec(),
        };
        if self.scale != 1.0 {
            samples.iter_mut().for_each(|sample| *sample *= self.scale);
        }
        Ok(samples)
    }

    /// Every sample at once. For a long channel, [`Self::read`] one range after another.
    pub fn read_all(&self) -> Result<Vec<f64>, RecordingError> {
        if let SampleStorage::Stored(stored) = &self.source {
            stored.ensure_fits_in_memory()?;
        }
        self.read(0..self.samples)
    }

    /// The samples from the one nearest `from_s` up to, but without, the one nearest `to_s`.
    /// A channel with no rate has no times, so it is taken whole.
    pub fn span(&self, from_s: Option<f64>, to_s: Option<f64>) -> Range<usize> {
        let index = |time_s: Option<f64>| {
            let nearest = ((time_s? - self.start_s) * self.sample_rate_hz?).round_ties_even();
            Some((nearest as usize).min(self.samples))
        };
        let first = index(from_s).unwrap_or(0);
        first..index(to_s).unwrap_or(self.samples).max(first)
    }
}

/// What a file holds beside its channels.
#[derive(Debug)]
pub(crate) enum Metadata {
    Stored(Hdf5Archive),
    Held { setup: Vec<(String, String)>, results: Results },
}

/// A recording open for reading.
#[derive(Debug)]
pub struct Recording {
    pub(crate) path: PathBuf,
    pub(crate) attributes: RootAttributes,
    pub(crate) channels: Vec<Channel>,
    pub(crate) metadata: Metadata,
    pub(crate) remarks: Vec<String>,
}

impl Recording {
    /// The name under `/setup` of a run's labels.
    pub const LABELS: &str = "labels";
    /// The name under `/setup` of the study that a run belongs to.
    pub const STUDY: &str = "study";

    /// Opens an HDF5 recording that has been closed or recovered, just as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, RecordingError> {
        let recording = journal::recording_path(path.as_ref());
        match journal::claim(&recording)? {
            Some(_) => Err(RecordingError::Unfinished(recording)),
            None => Self::open_despite_journal(path.as_ref()),
        }
    }

    pub(crate) fn open_despite_journal(path: &Path) -> Result<Self, RecordingError> {
        let archive = Hdf5Archive::open(path)?;
        let attributes = archive.attributes()?;
        let (path, channels) = (path.to_owned(), archive.channels()?);
        Ok(Self {
            path,
            attributes,
            channels,
            metadata: Metadata::Stored(archive),
            remarks: Vec::new(),
        })
    }

    /// Stretches the times of the channels and of the test to full scale. No value changes.
    pub fn use_full_scale_time(&mut self) {
        let RootAttributes { time_scale, test_start_s, test_end_s, .. } = &mut self.attributes;
        let Some(scale) = time_scale.take_if(|scale| *scale > 0.0) else { return };
        test_start_s.iter_mut().chain(test_end_s).for_each(|time_s| *time_s *= scale);
        for channel in &mut self.channels {
            channel.start_s *= scale;
            channel.sample_rate_hz = channel.sample_rate_hz.map(|hz| hz / scale);
        }
    }

    /// The file that was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What was assumed, mended or found missing while the file was read.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// The root attributes.
    pub fn attributes(&self) -> &RootAttributes {
        &self.attributes
    }

    /// The channels in the order that they were recorded, or by name if the file kept no order.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The channel with this name or, failing that, this number counted from 1, this name in
    /// another case, or this heading in an imported table.
    pub fn channel(&self, name_or_number: &str) -> Result<&Channel, RecordingError> {
        self.position(name_or_number).map(|index| &self.channels[index])
    }

    pub(crate) fn position(&self, wanted: &str) -> Result<usize, RecordingError> {
        let first = |is: &dyn Fn(&Channel) -> bool| self.channels.iter().position(is);
        let heading = (shakedown_formats::HEADING.to_owned(), wanted.to_owned());
        first(&|channel| channel.name == wanted)
            .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1))
            .filter(|&index| index < self.channels.len())
            .or_else(|| first(&|channel| channel.name.eq_ignore_ascii_case(wanted)))
            .or_else(|| first(&|channel| channel.calibration.contains(&heading)))
            .ok_or_else(|| RecordingError::NoChannel {
                path: self.path.clone(),
                wanted: wanted.to_owned(),
                names: self.channels.iter().map(|channel| channel.name.clone()).collect(),
            })
    }

    /// The events in the order that they were recorded.
    pub fn events(&self) -> Result<Vec<Event>, RecordingError> {
        match &self.metadata {
            Metadata::Stored(archive) => archive.events().reading(&self.path),
            Metadata::Held { .. } => Ok(Vec::new()),
        }
    }

    /// The name and text of each file that the test ran from.
    pub fn setup(&self) -> Result<Vec<(String, String)>, RecordingError> {
        match &self.metadata {
            Metadata::Stored(archive) => archive.setup().reading(&self.path),
            Metadata::Held { setup, .. } => Ok(setup.clone()),
        }
    }

    /// The text of one file of the [`Self::setup`], such as `"profile"`.
    pub fn setup_text(&self, file: &str) -> Option<String> {
        self.setup().ok()?.into_iter().find(|(name, _)| name == file).map(|(_, text)| text)
    }

    /// What the `"profile"`, `"specimen"`, `"rig"` or `"floater"` calls itself.
    pub fn name_of(&self, file: &str) -> Option<String> {
        Document::from_text(file, self.setup_text(file)?).title().ok()
    }

    /// The subject and the other labels that the run was given.
    pub fn labels(&self) -> Labels {
        Labels::from_toml(&self.setup_text(Self::LABELS).unwrap_or_default())
    }

    /// What the live analysis ended with. Attributes come in order of name.
    pub fn results(&self) -> Result<Results, RecordingError> {
        match &self.metadata {
            Metadata::Stored(archive) => archive.results().reading(&self.path),
            Metadata::Held { results, .. } => Ok(results.clone()),
        }
    }
}
