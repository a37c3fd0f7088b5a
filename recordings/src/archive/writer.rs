//! Writes a recording's HDF5 file, one whole chunk at a time.

use std::fs;
use std::path::Path;

use hdf5::file::MetadataCacheConfig;
use hdf5::{Dataset, File, Group, Result};

use super::values::{create_group, create_scalar, set, set_text, set_texts, to_hdf5};
use super::{events, results};
use crate::batch::{Batch, SampleRun, TestSpan};
use crate::header::JournalHeader;
use crate::{ChannelSpec, Event, RecordingHeader, Results, Status};

/// What HDF5 may cache of the file's structure. In memory that takes about eight times as much,
/// and a long run fills any cache with index nodes that it never needs again.
const STRUCTURE_CACHE_BYTES: usize = 512 << 10;

/// About two seconds: long enough to write quickly, short enough to waste little at the end.
fn chunk_samples(channel: &ChannelSpec) -> usize {
    ((2.0 * channel.sample_rate_hz) as usize).clamp(256, 1 << 15).next_power_of_two()
}

/// The size of one chunk of every channel.
pub(crate) fn chunk_bytes(header: &RecordingHeader) -> u64 {
    header.channels.iter().map(|channel| (size_of::<f64>() * chunk_samples(channel)) as u64).sum()
}

/// An HDF5 file being written. What it has taken but failed to write, it tries again next time.
#[derive(Debug)]
pub(crate) struct ArchiveWriter {
    file: File,
    /// The same file as the system sees it, because HDF5 never syncs. It also holds the lock.
    on_disk: fs::File,
    channels: Vec<ChannelWriter>,
    event_table: Dataset,
    events_written: usize,
    pending_events: Vec<Event>,
    results: Group,
    test_span: TestSpan,
}

impl ArchiveWriter {
    /// Lays out a recording in `path`, an empty file that the caller has just made.
    pub(crate) fn start(path: &Path, opening: &JournalHeader) -> Result<Self> {
        let header = &opening.header;
        let cache = MetadataCacheConfig {
            initial_size: STRUCTURE_CACHE_BYTES,
            min_size: STRUCTURE_CACHE_BYTES,
            max_size: STRUCTURE_CACHE_BYTES,
            ..MetadataCacheConfig::default()
        };
        // From version 1.8 HDF5 checksums its structures, so that damage to them is an error.
        let file = File::with_options()
            .with_fapl(|access| access.libver_v18().mdc_config(&cache).file_locking(false))
            .create(path)?;
        // A program that is started meanwhile inherits HDF5's descriptor, and would keep a lock
        // on it for as long as it runs. So the same lock is taken on a descriptor of our own. Some
        // network file systems have no locks, and HDF5 then goes without one too.
        let on_disk = fs::File::open(path).map_err(|error| error.to_string())?;
        let _ = on_disk.try_lock();
        set_text(&file, "format", "shakedown")?;
        set(&file, "format_version", opening.format_version)?;
        set_text(&file, "software_version", &header.software_version)?;
        set_text(&file, "started_utc", &opening.started_utc)?;
        set(&file, "seed", header.seed)?;
        set_text(&file, "operator", &header.operator)?;
        set_text(&file, "notes", &header.notes)?;
        set_text(&file, "source", header.source.as_str())?;
        set(&file, "time_scale", header.time_scale)?;

        let setup = create_group(&file, "setup")?;
        for (name, text) in &header.setup {
            create_scalar(&setup, name, &to_hdf5(text)?)?;
        }
        let group = create_group(&file, "channels")?;
        let channels = header.channels.iter().map(|spec| ChannelWriter::start(&group, spec));
        let writer = Self {
            on_disk,
            channels: channels.collect::<Result<_>>()?,
            event_table: events::create(&file)?,
            events_written: 0,
            pending_events: Vec::new(),
            results: results::create(&file)?,
            test_span: TestSpan::default(),
            file,
        };
        writer.flush()?;
        Ok(writer)
    }

    /// Takes into memory a batch whose runs start at [`Self::lengths`].
    pub(crate) fn take(&mut self, batch: &Batch) {
        self.test_span = batch.test_span;
        self.pending_events.extend_from_slice(&batch.events);
        for (channel, run) in self.channels.iter_mut().zip(&batch.runs) {
            channel.pending.samples.extend_from_slice(&run.samples);
        }
    }

    /// Adds a warning, timed at the last sample taken.
    pub(crate) fn warn(&mut self, text: &str) {
        self.pending_events.push(Event::new(self.end_s(), "warning", text));
    }

    /// Leaves a channel NaN from its present end up to sample `first`.
    pub(crate) fn skip_to(&mut self, channel: usize, first: usize) -> Result<()> {
        let channel = &mut self.channels[channel];
        channel.write(channel.pending.samples.len())?;
        channel.pending.first = first;
        Ok(())
    }

    /// Writes the events and the whole chunks among what has been taken.
    pub(crate) fn write(&mut self) -> Result<()> {
        for channel in &mut self.channels {
            let end = channel.pending.end();
            let last_boundary = end - end % chunk_samples(&channel.spec);
            channel.write(last_boundary.saturating_sub(channel.pending.first))?;
        }
        if !self.pending_events.is_empty() {
            events::write(&self.event_table, self.events_written, &self.pending_events)?;
            self.events_written += self.pending_events.len();
            self.pending_events.clear();
        }
        Ok(())
    }

    pub(crate) fn write_results(&self, results: &Results) -> Result<()> {
        results::write(&self.results, results)
    }

    /// Hands HDF5's own buffers to the system, so that the reported free space is right.
    pub(crate) fn flush(&self) -> Result<()> {
        self.file.flush()
    }

    pub(crate) fn size_bytes(&self) -> u64 {
        self.file.size()
    }

    /// Samples taken so far, by channel.
    pub(crate) fn lengths(&self) -> Vec<usize> {
        self.channels.iter().map(|channel| channel.pending.end()).collect()
    }

    /// The time up to which samples have been taken.
    pub(crate) fn end_s(&self) -> f64 {
        let end_s = |channel: &ChannelWriter| channel.spec.time_s(channel.pending.end());
        self.channels.iter().map(end_s).fold(0.0, f64::max)
    }

    /// Writes the rest and closes the file. The status goes last, after a sync, so a file that
    /// has one is whole.
    pub(crate) fn close(mut self, status: Status) -> Result<()> {
        self.write()?;
        for channel in &mut self.channels {
            channel.write(channel.pending.samples.len())?;
        }
        let TestSpan { start_s, end_s } = self.test_span;
        let end_s = end_s.or(start_s.map(|start_s| start_s.max(self.end_s())));
        set(&self.file, "test_start_s", start_s.unwrap_or(f64::NAN))?;
        set(&self.file, "test_end_s", end_s.unwrap_or(f64::NAN))?;

        let Self { file, on_disk, channels, event_table, results, .. } = self;
        // HDF5 keeps a file open while anything in it is.
        drop((channels, event_table, results));
        let sync = || on_disk.sync_all().map_err(|error| error.to_string());
        file.flush()?;
        sync()?;
        set_text(&file, "status", status.as_str())?;
        file.close()?;
        let _ = on_disk.unlock();
        Ok(sync()?)
    }
}

#[derive(Debug)]
struct ChannelWriter {
    spec: ChannelSpec,
    dataset: Dataset,
    pending: SampleRun,
}

impl ChannelWriter {
    fn start(group: &Group, spec: &ChannelSpec) -> Result<Self> {
        let dataset = (group.new_dataset::<f64>())
            .chunk(chunk_samples(spec))
            // With no cache, a chunk takes its disk space when it is written and no later.
            .chunk_cache(1, 0, 1.0)
            .fill_value(f64::NAN)
            .shape(0..)
            .create(&*spec.name)?;
        set_text(&dataset, "unit", &spec.unit)?;
        set(&dataset, "sample_rate_hz", spec.sample_rate_hz)?;
        set(&dataset, "start_s", spec.start_s)?;
        set_texts(&dataset, &spec.calibration)?;
        Ok(Self { spec: spec.clone(), dataset, pending: SampleRun::default() })
    }

    /// Writes the first `count` pending samples.
    fn write(&mut self, count: usize) -> Result<()> {
        if count > 0 {
            let span = self.pending.first..self.pending.first + count;
            self.dataset.resize(span.end)?;
            self.dataset.write_slice(&self.pending.samples[..count], span)?;
            self.pending.advance(count);
        }
        Ok(())
    }
}
