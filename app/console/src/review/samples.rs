//! A recording's samples, decimated in the background: first a quick preview, and then with every
//! peak.

use std::ops::Range;
use std::sync::Arc;

use shakedown_dsp::Extremes;
use shakedown_engine::LiveTrace;
use shakedown_recordings::{Channel, ProgressCounter, ProgressObserver, Recording};

use crate::Error;
use crate::background::ProgressTask;
use crate::chart::{Chart, Timeline};

/// A view is cut into this many columns, and each keeps its lowest and highest sample.
const COLUMNS: usize = 1500;
/// The most that is read at once. A running test's recorder waits for the same lock.
const BLOCK_SAMPLES: usize = 1 << 15;
/// A view with no more samples than this, over all channels, is read in full at once.
const QUICK_SAMPLES: usize = 1 << 21;
/// The preview of a longer view reads this many short pieces, over all channels.
const PREVIEW_PIECES: usize = 900;
const PREVIEW_SAMPLES: usize = 512;
const MIN_COLUMNS: usize = 30;
const NARROWEST_SAMPLES: f64 = 4.0;

/// What to show: channels by their index, over a time or over rows.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct View {
    pub channels: Vec<usize>,
    pub range: [f64; 2],
}

impl View {
    fn covers(&self, other: &Self) -> bool {
        let [[start, end], [from, to]] = [self.range, other.range];
        self.channels == other.channels && start <= from && to <= end
    }
}

pub(crate) struct DecimatedCharts {
    pub charts: Vec<Chart>,
    /// Whether every sample in view was read, so that no peak is missing.
    pub is_exact: bool,
}

pub(crate) struct SampleLoader {
    recording: Arc<Recording>,
    /// The view that was last worked on.
    asked: Option<View>,
    preview: ProgressTask<Arc<DecimatedCharts>>,
    pub refining: ProgressTask<Arc<DecimatedCharts>>,
    /// The latest charts, which may be of an earlier view.
    pub shown: Option<Result<Arc<DecimatedCharts>, Error>>,
    /// The widest view of its channels that has been refined, to which the operator often returns.
    widest: Option<(View, Arc<DecimatedCharts>)>,
}

impl SampleLoader {
    pub(crate) fn of(recording: Arc<Recording>) -> Self {
        Self {
            recording,
            asked: None,
            preview: ProgressTask::default(),
            refining: ProgressTask::default(),
            shown: None,
            widest: None,
        }
    }

    /// All of the recording in view.
    pub(crate) fn timeline(&self) -> Timeline {
        let is_timed = is_timed(&self.recording);
        let (mut whole, mut fastest) = ([f64::INFINITY, f64::NEG_INFINITY], 0f64);
        for channel in self.recording.channels() {
            let clock = SampleTimes::of(channel, is_timed);
            whole = [whole[0].min(clock.start), whole[1].max(clock.at(channel.samples))];
            fastest = fastest.max(clock.rate);
        }
        let is_sound = whole.iter().all(|end| end.is_finite());
        if is_sound {
            Timeline::new(whole, NARROWEST_SAMPLES / fastest)
        } else {
            Timeline::new([0.0; 2], 1.0)
        }
    }

    /// A preview is never cancelled, so that the charts keep up with a drag.
    pub(crate) fn ask(&mut self, view: View) {
        if self.asked.as_ref() == Some(&view) || self.preview.is_running() {
            return;
        }
        self.refining.cancel();
        self.asked = Some(view.clone());
        if let Some((_, decimated)) = self.widest.as_ref().filter(|widest| widest.0 == view) {
            self.shown = Some(Ok(Arc::clone(decimated)));
        } else {
            let recording = Arc::clone(&self.recording);
            self.preview
                .start(move |observer| decimate(&recording, &view, QUICK_SAMPLES, observer));
        }
    }

    pub(crate) fn poll(&mut self) {
        if self.preview.poll() {
            if self.preview.found().is_some_and(|decimated| !decimated.is_exact) {
                self.refine();
            }
            self.shown = self.preview.result.take();
        }
        if self.refining.poll() {
            self.shown = self.refining.result.take();
            if let (Some(view), Some(Ok(decimated))) = (&self.asked, &self.shown)
                && !self.widest.as_ref().is_some_and(|(widest, _)| widest.covers(view))
            {
                self.widest = Some((view.clone(), Arc::clone(decimated)));
            }
        }
    }

    pub(crate) fn refine(&mut self) {
        let (recording, view) =
            (Arc::clone(&self.recording), self.asked.clone().unwrap_or_default());
        self.refining.start(move |observer| decimate(&recording, &view, usize::MAX, observer));
    }

    pub(crate) fn is_working(&self) -> bool {
        self.preview.is_running() || self.refining.is_running()
    }
}

/// Whether every channel has a rate. If not, all are shown by row.
pub(crate) fn is_timed(recording: &Recording) -> bool {
    recording.channels().iter().all(|channel| channel.sample_rate_hz.is_some())
}

/// Where a channel's samples lie along the timeline.
#[derive(Clone, Copy)]
struct SampleTimes {
    start: f64,
    rate: f64,
}

impl SampleTimes {
    fn of(channel: &Channel, is_timed: bool) -> Self {
        let timed = channel.sample_rate_hz.filter(|_| is_timed);
        timed.map_or(Self { start: 1.0, rate: 1.0 }, |rate| Self { start: channel.start_s, rate })
    }

    fn at(self, index: usize) -> f64 {
        self.start + index as f64 / self.rate
    }

    /// The samples in `range` and one more at each end, so that the line reaches the frame.
    fn within(self, range: [f64; 2], samples: usize) -> Range<usize> {
        let [first, last] = range.map(|at| (at - self.start) * self.rate);
        (first.floor() as usize).min(samples)..((last.ceil() + 1.0) as usize).min(samples)
    }
}

/// Makes only a preview if the view has more than `most` samples.
fn decimate(
    recording: &Recording,
    view: &View,
    most: usize,
    observer: &dyn ProgressObserver,
) -> Result<Arc<DecimatedCharts>, Error> {
    let is_timed = is_timed(recording);
    let part = |channel| {
        let clock = SampleTimes::of(channel, is_timed);
        (channel, clock, clock.within(view.range, channel.samples))
    };
    let chosen = view.channels.iter().filter_map(|&index| recording.channels().get(index));
    let parts: Vec<_> = chosen.map(part).collect();
    let samples = parts.iter().map(|(_, _, range)| range.len()).sum();
    let (is_exact, progress) = (samples <= most, ProgressCounter::new(observer));
    progress.expect(samples);

    let mut traces = Vec::new();
    for (channel, clock, range) in &parts {
        let pieces = (PREVIEW_PIECES / parts.len()).max(MIN_COLUMNS);
        let width = range.len().div_ceil(if is_exact { COLUMNS } else { pieces }).max(1);
        // Columns keep their edges while the view pans, or the picture would shimmer.
        let range = range.start - range.start % width..range.end;
        let [stride, length] =
            if is_exact { [BLOCK_SAMPLES; 2] } else { [width, width.min(PREVIEW_SAMPLES)] };
        let mut columns = vec![Extremes::default(); range.len().div_ceil(width)];
        for start in range.clone().step_by(stride) {
            let block = channel.read(start..range.end.min(start + length))?;
            progress.advance(block.len())?;
            let (mut index, mut rest) = (start, &block[..]);
            while !rest.is_empty() {
                let (own, later) = rest.split_at(rest.len().min(width - index % width));
                columns[(index - range.start) / width].extend(index, own.iter().copied());
                (index, rest) = (index + own.len(), later);
            }
        }
        let points = columns
            .iter()
            .flat_map(Extremes::points)
            .map(|(index, value)| [clock.at(index), value]);
        traces.push(LiveTrace {
            name: channel.name.clone(),
            unit: channel.unit.clone(),
            points: points.collect(),
        });
    }
    Ok(Arc::new(DecimatedCharts { charts: Chart::of_samples(&traces, is_timed), is_exact }))
}
