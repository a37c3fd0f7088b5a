//! Writes a recording's channels or results as another program's file.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use shakedown_formats::{
    ChannelSpan, ExportAttributes, ExportData, ExportError, ExportFormat, PlannedFile,
};

use crate::error::WithPath;
use crate::{
    OutputFile, ProgressCounter, ProgressObserver, Recording, RecordingError, Results,
    RootAttributes,
};

/// What to export. The default is every channel, whole.
#[derive(Clone, Debug, Default)]
pub struct ExportSelection {
    /// Channels, by name or number from 1; none for all.
    pub channels: Vec<String>,
    /// The time of the first sample.
    pub from_s: Option<f64>,
    /// The time just after the last.
    pub to_s: Option<f64>,
    /// Exports the results in place of the channels, as a file with no channels always does.
    pub results: bool,
}

/// Writes CSV, UFF 58b or MATLAB, as the name of `path` says, and returns the files that it made.
///
/// A CSV file holds one table, so more tables go to files beside it. If anything fails, or any of
/// the files exists, none is made.
pub fn export(
    recording: &Recording,
    selection: &ExportSelection,
    path: &Path,
    observer: &dyn ProgressObserver,
) -> Result<Vec<PathBuf>, RecordingError> {
    let refusal = |error| match error {
        ExportError::NoRate(channel) => RecordingError::NoRate(channel),
        ExportError::Unsuitable(problem) => unsuitable(path, problem),
    };
    let (format, progress) =
        (ExportFormat::of(path).map_err(refusal)?, ProgressCounter::new(observer));
    let attributes = attributes(recording.attributes());
    let mut data = ExportData { attributes, channels: Vec::new(), results: Results::default() };
    if selection.results || recording.channels().is_empty() {
        data.results = recording.results()?;
        if data.results == Results::default() {
            return Err(unsuitable(path, "the file has no results"));
        }
    } else {
        data.channels = select(recording, selection, &progress)?;
        if data.channels.iter().all(|channel| channel.samples == 0) {
            let problem = "there are no samples in that span: check --from and --to";
            return Err(unsuitable(path, problem));
        }
    }
    let samples = data.channels.iter().map(|channel| channel.samples as u64);
    let bytes = samples.fold(0, u64::saturating_add).saturating_mul(8);
    let files = format.plan(&data, path).map_err(refusal)?;
    let outputs = files.iter().map(|file| write(file, bytes)).collect::<Result<Vec<_>, _>>()?;
    outputs.into_iter().map(OutputFile::finish).collect()
}

fn unsuitable(path: &Path, problem: &str) -> RecordingError {
    RecordingError::Unsuitable { path: path.to_owned(), problem: problem.to_owned() }
}

fn attributes(root: &RootAttributes) -> ExportAttributes<'_> {
    ExportAttributes {
        source: root.source.map_or("unknown", |source| source.as_str()),
        started_utc: root.started_utc.as_deref().unwrap_or_default(),
        operator: root.operator.as_deref().unwrap_or_default(),
        notes: root.notes.as_deref().unwrap_or_default(),
        test_start_s: root.test_start_s,
        test_end_s: root.test_end_s,
        time_scale: root.time_scale,
    }
}

fn select<'a>(
    recording: &'a Recording,
    selection: &ExportSelection,
    progress: &'a ProgressCounter,
) -> Result<Vec<ChannelSpan<'a>>, RecordingError> {
    let named = selection.channels.iter().map(|name| recording.channel(name));
    let mut channels = named.collect::<Result<Vec<_>, _>>()?;
    if channels.is_empty() {
        channels.extend(recording.channels());
    }
    let mut spans = Vec::new();
    for channel in channels {
        if channel.sample_rate_hz.is_none() && selection.from_s.or(selection.to_s).is_some() {
            return Err(RecordingError::NoRate(channel.name.clone()));
        }
        let Range { start, end } = channel.span(selection.from_s, selection.to_s);
        progress.expect(end - start);
        let read = move |range: Range<usize>| {
            let block = channel.read(start + range.start..start + range.end)?;
            progress.advance(block.len()).map(|()| block)
        };
        spans.push(ChannelSpan {
            name: &channel.name,
            unit: &channel.unit,
            sample_rate_hz: channel.sample_rate_hz,
            start_s: channel.start_s + channel.sample_rate_hz.map_or(0.0, |hz| start as f64 / hz),
            samples: end - start,
            read: Box::new(move |range| read(range).map_err(io::Error::other)),
        });
    }
    Ok(spans)
}

/// Writes a file that is still to be finished, if the disk has room for `bytes`.
fn write(file: &PlannedFile, bytes: u64) -> Result<OutputFile, RecordingError> {
    let output = OutputFile::create(&file.path)?;
    output.ensure_room(bytes)?;
    let mut out = BufWriter::new(output.file());
    let written = (file.write)(&mut out).and_then(|()| out.flush());
    drop(out);
    // A failure to read samples, or a cancellation, comes back through the writer.
    match written.map_err(io::Error::downcast::<RecordingError>) {
        Ok(()) => Ok(output),
        Err(Ok(own)) => Err(own),
        Err(Err(cause)) => Err(cause).writing(&file.path),
    }
}
