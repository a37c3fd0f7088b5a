//! What the sensors read from start to end, decimated to a page's width without losing a peak.

use shakedown_base::Dof;
use shakedown_base::results::{Plot, PlotScale};
use shakedown_dsp::Extremes;
use shakedown_recordings::{Channel, ProgressCounter, Recording, Table};

use crate::Error;

/// A trace is cut into at most this many spans, and each keeps its lowest and highest sample.
const SPANS: usize = 360;
const BLOCK_SAMPLES: usize = 1 << 16;
const MAX_CHARTS: usize = 24;
/// The rig's internal channels say nothing about the specimen, and are not drawn.
const INTERNAL_CHANNELS: [&str; 4] = ["axis", "command_", "cycle_", "trigger"];

/// The name that `accel_platform_x` shares with `accel_platform_y`.
fn family(channel: &Channel) -> &str {
    let directed = channel.name.rsplit_once('_').filter(|(_, last)| Dof::from_name(last).is_some());
    directed.map_or(&channel.name, |(family, _)| family)
}

/// The channels to draw, in groups that share a chart.
pub(super) fn families(recording: &Recording) -> Vec<&[Channel]> {
    let is_of_rig = recording.setup_text("rig").is_some();
    let members = |a: &Channel, b: &Channel| {
        let timing = |channel: &Channel| (channel.sample_rate_hz, channel.start_s, channel.samples);
        (family(a), &a.unit, timing(a)) == (family(b), &b.unit, timing(b))
    };
    let is_worth_drawing = |members: &&[Channel]| {
        members[0].samples > 0
            && !(is_of_rig
                && INTERNAL_CHANNELS.iter().any(|start| members[0].name.starts_with(start)))
    };
    recording.channels().chunk_by(members).filter(is_worth_drawing).take(MAX_CHARTS).collect()
}

pub(super) fn plot(members: &[Channel], progress: &ProgressCounter) -> Result<Table, Error> {
    let first = &members[0];
    let span = first.samples.div_ceil(SPANS);
    let (x, rate_hz) = match first.sample_rate_hz {
        Some(rate_hz) => (PlotScale::TIME, rate_hz),
        None => (PlotScale::linear("row", ""), 1.0),
    };
    let starts = (0..first.samples).step_by(span);
    let times = starts.clone().flat_map(|n| [first.start_s + n as f64 / rate_hz; 2]).collect();
    let name = if members.len() > 1 { family(first) } else { &first.name };
    let plot = Plot::new("Signals", name, [x, PlotScale::linear("", &first.unit)], times);
    let mut curves = Vec::new();
    for channel in members {
        let extremes = starts.clone().map(|start| extremes(channel, start..start + span, progress));
        curves.push((&channel.name, extremes.collect::<Result<Vec<_>, _>>()?));
    }
    // The widest goes underneath, where it hides no other.
    let width =
        |spans: &[[f64; 2]]| spans.iter().map(|[low, high]| (high - low).max(0.0)).sum::<f64>();
    curves.sort_by(|a, b| width(&b.1).total_cmp(&width(&a.1)));
    Ok(curves
        .into_iter()
        .fold(plot, |plot, (name, spans)| plot.with_curve(name, spans.concat()))
        .into())
}

/// NaN if any sample is missing, so that a gap shows.
fn extremes(
    channel: &Channel,
    span: std::ops::Range<usize>,
    progress: &ProgressCounter,
) -> Result<[f64; 2], Error> {
    let mut run = Extremes::default();
    for first in span.clone().step_by(BLOCK_SAMPLES) {
        let block = channel.read(first..span.end.min(first + BLOCK_SAMPLES))?;
        progress.advance(block.len())?;
        run.extend(first, block);
    }
    Ok(run.range().filter(|_| !run.has_gap()).unwrap_or([f64::NAN; 2]))
}
