//! A recording whose every sample is known from its position.

use std::path::Path;

use shakedown_recordings::{ChannelSpec, DataSource, Recorder, RecordingHeader};

/// Samples of each channel in a quarter of a second.
pub(crate) const QUARTER: [usize; 2] = [500, 25];

pub(crate) fn header() -> RecordingHeader {
    let calibration = vec![("sensitivity".into(), "100 mV/g".into())];
    RecordingHeader {
        source: DataSource::Emulated,
        seed: u64::MAX,
        operator: "Zoë".into(),
        notes: "left boot".into(),
        software_version: "1.2.3".into(),
        time_scale: 1.0,
        setup: vec![("rig".into(), "name = \"µ\"\n".into()), ("profile".into(), String::new())],
        channels: vec![
            ChannelSpec { calibration, ..ChannelSpec::new("z_fast", "m/s²", 2000.0) },
            ChannelSpec::new("a_slow", "m", 100.0),
        ],
    }
}

pub(crate) fn samples(channel: usize, quarters: std::ops::Range<usize>) -> Vec<f64> {
    let span = quarters.start * QUARTER[channel]..quarters.end * QUARTER[channel];
    span.map(|index| index as f64 + 0.1 * channel as f64).collect()
}

pub(crate) fn append_quarter(recorder: &mut Recorder, quarter: usize) {
    for channel in 0..QUARTER.len() {
        recorder.append(channel, &samples(channel, quarter..quarter + 1));
    }
}

/// The names of the files in `folder`, in order.
pub(crate) fn files_in(folder: &Path) -> Vec<String> {
    let name = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    let mut names: Vec<_> = folder.read_dir().unwrap().flatten().map(name).collect();
    names.sort();
    names
}
