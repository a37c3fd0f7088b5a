//! Reads a recording, or any HDF5 file that has a `/channels` group.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::plist::file_access::MetadataCacheConfig;
use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, File, Group};

use super::values::{ensure_fits_in_memory, get, get_text, get_texts, members, text};
use super::{CHANNEL_ATTRIBUTES, FORMAT_VERSION, events, results};
use crate::error::WithPath;
use crate::recording::SampleStorage;
use crate::{Channel, DataSource, Event, RecordingError, Results, RootAttributes, Status};

/// A year at 2 kHz. A longer channel has a damaged size, and would be read for ever.
const MAX_SAMPLES: usize = 1 << 36;
/// A pass through a file visits each part of its index once, so keeping more would only make memory
/// grow with the file.
const CACHED_STRUCTURE_BYTES: usize = 256 << 10;
/// One for each of a few threads that read the same channel.
const CACHED_CHUNKS: usize = 4;

/// An HDF5 file open for reading.
#[derive(Debug)]
pub(crate) struct Hdf5Archive {
    path: PathBuf,
    file: File,
}

impl Hdf5Archive {
    pub(crate) fn open(path: &Path) -> Result<Self, RecordingError> {
        if !fs::metadata(path).reading(path)?.is_file() {
            return Err("it is not a file").reading(path);
        }
        // The operating system's message about permissions is clearer than HDF5's.
        fs::File::open(path).reading(path)?;
        let structure = MetadataCacheConfig {
            initial_size: CACHED_STRUCTURE_BYTES,
            min_size: CACHED_STRUCTURE_BYTES,
            max_size: CACHED_STRUCTURE_BYTES,
            ..MetadataCacheConfig::default()
        };
        let with_cache = |bytes| {
            (File::with_options()
                .with_fapl(|access| access.chunk_cache(521, bytes, 1.0).mdc_config(&structure))
                .open(path))
            .map_err(|cause| format!("it is not an HDF5 file, or is damaged or in use ({cause})"))
            .reading(path)
        };
        // Plain chunks are read fastest past the cache. A compressed one must stay there while
        // blocks are taken from it, or it is unpacked again for each.
        let mut file = with_cache(0)?;
        if let Some(bytes) = largest_packed_chunk_bytes(&file) {
            drop(file);
            file = with_cache(bytes.saturating_mul(CACHED_CHUNKS))?;
        }
        Ok(Self { path: path.to_owned(), file })
    }

    pub(crate) fn attributes(&self) -> Result<RootAttributes, RecordingError> {
        let root = &self.file;
        let format_version = get(root, "format_version");
        if let Some(version) = format_version.filter(|&found| found > FORMAT_VERSION) {
            return Err(RecordingError::Newer { path: self.path.clone(), version });
        }
        let finite = |name| get::<f64>(root, name).filter(|value| value.is_finite());
        let says = |name, word| get_text(root, name).is_some_and(|text| text == word);
        Ok(RootAttributes {
            format_version,
            software_version: get_text(root, "software_version"),
            started_utc: get_text(root, "started_utc"),
            seed: get(root, "seed"),
            operator: get_text(root, "operator"),
            notes: get_text(root, "notes"),
            source: DataSource::ALL.into_iter().find(|source| says("source", source.as_str())),
            status: Status::ALL.into_iter().find(|status| says("status", status.as_str())),
            test_start_s: finite("test_start_s"),
            test_end_s: finite("test_end_s"),
            time_scale: finite("time_scale"),
        })
    }

    pub(crate) fn channels(&self) -> Result<Vec<Channel>, RecordingError> {
        let group = (self.file.group("channels"))
            .map_err(|_| "it has no /channels group: put each signal there as a 1-D dataset")
            .reading(&self.path)?;
        (members(&group).reading(&self.path)?.into_iter())
            .map(|name| self.channel(&group, name).reading(&self.path))
            .collect()
    }

    fn channel(&self, group: &Group, name: String) -> hdf5::Result<Channel> {
        let Some((dataset, samples)) = group.dataset(&name).ok().and_then(with_length) else {
            return Err(format!("/channels/{name} must be a 1-D dataset of numbers").into());
        };
        if samples > MAX_SAMPLES {
            return Err(format!("/channels/{name} claims over {MAX_SAMPLES} samples").into());
        }
        let finite = |name| get::<f64>(&dataset, name).filter(|value| value.is_finite());
        Ok(Channel {
            name,
            unit: get_text(&dataset, "unit").unwrap_or_default(),
            sample_rate_hz: finite("sample_rate_hz").filter(|&rate_hz| rate_hz > 0.0),
            start_s: finite("start_s").unwrap_or(0.0),
            calibration: get_texts(&dataset, &CHANNEL_ATTRIBUTES)?,
            samples,
            source: SampleStorage::Stored(StoredSamples {
                is_single: dataset.dtype()?.is::<f32>(),
                dataset,
                path: self.path.clone(),
            }),
            scale: 1.0,
        })
    }

    pub(crate) fn events(&self) -> hdf5::Result<Vec<Event>> {
        events::read(&self.file)
    }

    pub(crate) fn setup(&self) -> hdf5::Result<Vec<(String, String)>> {
        let Ok(group) = self.file.group("setup") else { return Ok(Vec::new()) };
        let entry = |name: String| {
            let dataset = group.dataset(&name).ok()?;
            Some((name, text(&dataset)?))
        };
        Ok(members(&group)?.into_iter().filter_map(entry).collect())
    }

    pub(crate) fn results(&self) -> hdf5::Result<Results> {
        results::read(&self.file)
    }
}

fn largest_packed_chunk_bytes(file: &File) -> Option<usize> {
    let datasets = file.group("channels").ok()?.datasets().ok()?;
    let packed = datasets.iter().filter(|dataset| !dataset.filters().is_empty());
    packed.filter_map(|dataset| dataset.chunk()?.first()?.checked_mul(size_of::<f64>())).max()
}

/// A channel's samples in the file.
#[derive(Clone, Debug)]
pub(crate) struct StoredSamples {
    dataset: Dataset,
    /// Whether they are 32-bit floats.
    is_single: bool,
    path: PathBuf,
}

impl StoredSamples {
    pub(crate) fn read(&self, range: Range<usize>) -> Result<Vec<f64>, RecordingError> {
        // HDF5 would widen them too, but under the lock that every thread needs to read.
        if self.is_single {
            let samples = self.dataset.read_slice_1d::<f32, _>(range).reading(&self.path)?;
            return Ok(samples.into_raw_vec_and_offset().0.into_iter().map(f64::from).collect());
        }
        let samples = self.dataset.read_slice_1d(range).reading(&self.path)?;
        Ok(samples.into_raw_vec_and_offset().0)
    }

    pub(crate) fn ensure_fits_in_memory(&self) -> Result<(), RecordingError> {
        ensure_fits_in_memory(&self.dataset).reading(&self.path)
    }
}

/// The dataset and its length, if it is a list of numbers.
fn with_length(dataset: Dataset) -> Option<(Dataset, usize)> {
    use TypeDescriptor::{Float, Integer, Unsigned};
    match (dataset.dtype().ok()?.to_descriptor().ok()?, &dataset.shape()[..]) {
        (Float(_) | Integer(_) | Unsigned(_), &[length]) => Some((dataset, length)),
        _ => None,
    }
}
