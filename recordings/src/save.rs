//! Writes whatever has been opened as a recording of our own.

use std::path::Path;

use crate::archive::{self, ArchiveWriter};
use crate::batch::{Batch, TestSpan};
use crate::error::WithPath;
use crate::header::JournalHeader;
use crate::{
    Channel, ChannelSpec, DataSource, Event, FORMAT_VERSION, OutputFile, ProgressCounter,
    ProgressObserver, Recording, RecordingError, RecordingHeader, Status,
};

const BLOCK_SAMPLES: usize = 1 << 18;
/// Room for HDF5's own structures, for the file and for each channel.
const STRUCTURE_BYTES: u64 = 128 << 10;

/// Stores `recording` at `path`, with its remarks as warnings. Every channel needs a rate.
pub fn save(
    recording: &Recording,
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<(), RecordingError> {
    let (root, results) = (recording.attributes(), recording.results()?);
    let file_name = recording.path().file_name().unwrap_or_default().to_string_lossy();
    let header = RecordingHeader {
        // An emulated recording stays one, however often it is copied.
        source: root.source.unwrap_or(DataSource::Imported),
        seed: root.seed.unwrap_or_default(),
        operator: root.operator.clone().unwrap_or_default(),
        notes: root.notes.clone().unwrap_or_else(|| format!("Imported from {file_name}")),
        software_version: env!("CARGO_PKG_VERSION").to_owned(),
        time_scale: root.time_scale.unwrap_or(1.0),
        setup: recording.setup()?,
        channels: recording.channels().iter().map(spec).collect::<Result<_, _>>()?,
    };
    header
        .check()
        .map_err(|problem| RecordingError::Unsuitable { path: path.to_owned(), problem })?;

    let output = OutputFile::create(path)?;
    let progress = ProgressCounter::new(observer);
    let samples = recording.channels().iter().map(|c| c.samples).fold(0, usize::saturating_add);
    progress.expect(samples);
    let structure =
        STRUCTURE_BYTES + archive::chunk_bytes(&header) + archive::size_bound_bytes(&results);
    output.ensure_room((samples as u64).saturating_mul(9).saturating_add(2 * structure))?;

    let started_utc = root.started_utc.clone();
    let started_utc = started_utc.unwrap_or_else(|| format!("{:.6}", jiff::Timestamp::now()));
    let opening = JournalHeader { format_version: FORMAT_VERSION, started_utc, header };
    let mut writer = ArchiveWriter::start(output.draft_path(), &opening).writing(path)?;
    let mut batch = Batch::new(recording.channels().len());
    let whole_s = recording.channels().iter().map(|channel| channel.start_s).reduce(f64::min);
    let start_s =
        if root.status.is_some() { root.test_start_s } else { root.test_start_s.or(whole_s) };
    batch.test_span = TestSpan { start_s, end_s: root.test_end_s };
    batch.events = recording.events()?;
    batch.events.extend(recording.remarks().iter().map(|text| Event::new(0.0, "warning", text)));
    writer.take(&batch);
    for (index, channel) in recording.channels().iter().enumerate() {
        for first in (0..channel.samples).step_by(BLOCK_SAMPLES) {
            batch.advance();
            batch.runs[index].samples = channel.read(first..first + BLOCK_SAMPLES)?;
            progress.advance(batch.runs[index].samples.len())?;
            writer.take(&batch);
            writer.write().writing(path)?;
        }
    }
    writer.write_results(&results).writing(path)?;
    writer.close(root.status.unwrap_or(Status::Complete)).writing(path)?;
    output.finish().map(drop)
}

fn spec(channel: &Channel) -> Result<ChannelSpec, RecordingError> {
    let rate_hz =
        channel.sample_rate_hz.ok_or_else(|| RecordingError::NoRate(channel.name.clone()))?;
    Ok(ChannelSpec {
        start_s: channel.start_s,
        calibration: channel.calibration.clone(),
        ..ChannelSpec::new(&channel.name, &channel.unit, rate_hz)
    })
}
