//! Detects an oscillation that grows through the measured loads, as opposed to a response to waves
//! or gusts.
//!
//! Each free motion is observed over spans of its natural period. It diverges if its peak-to-peak
//! swing keeps reaching new highs while the measured loads do more work on it than the waves do.

use shakedown_rig::{Dof, Rig};
use shakedown_sea::{SeaScenario, Vector6};

use super::controller::FloaterSample;
use super::settings::ScaleFactors;

/// The bounds on a span, at model scale.
const SPAN_S: [f64; 2] = [0.3, 10.0];

/// The first spans are not judged, since every motion starts from rest.
const FIRST_SPANS: usize = 2;

/// Divergence needs this many new highs in a row, and this factor of growth in all.
const RECORDS: usize = 3;
const GROWTH: f64 = 2.5;

/// The count of new highs restarts once the swing is under this share of the highest so far.
const SETBACK: f64 = 0.8;

/// A swing under this share of the workspace is left alone. Gusts build up a lightly damped
/// motion just as slowly, but not this far.
const MIN_SWING: f64 = 0.25;

/// What has happened in one span so far, at full scale.
#[derive(Debug, Clone, Copy, Default)]
struct PeriodSummary {
    cycles: usize,
    extremes: Option<[f64; 2]>,
    travel: Vector6,
    load_sum: Vector6,
    load_work_j: f64,
    wave_work_j: f64,
    was_limited: bool,
}

impl PeriodSummary {
    fn add(&mut self, motion: usize, report: &FloaterSample, moved: &Vector6) {
        let at = report.motions[motion];
        let [low, high] = self.extremes.unwrap_or([at; 2]);
        self.extremes = Some([low.min(at), high.max(at)]);
        self.cycles += 1;
        self.travel += moved;
        self.load_sum += report.measured_load;
        self.load_work_j += report.measured_load.dot(moved);
        self.wave_work_j += report.wave_load.dot(moved);
        self.was_limited |= report.is_limited;
    }

    fn swing(&self) -> f64 {
        self.extremes.map_or(0.0, |[low, high]| high - low)
    }

    /// The mean load does work too, but feeds no oscillation.
    fn is_fed(&self) -> bool {
        let steady_j = self.load_sum.dot(&self.travel) / self.cycles as f64;
        self.load_work_j - steady_j > self.wave_work_j.max(0.0)
    }
}

#[derive(Debug)]
struct MotionMonitor {
    motion: usize,
    span_cycles: usize,
    min_swing: f64,
    span: PeriodSummary,
    spans: usize,
    record: f64,
    /// The highest swing before the present growth, and how often it has been exceeded since.
    base: f64,
    records: usize,
}

impl MotionMonitor {
    /// The factor by which the swing has grown, if it is running away.
    fn close_span(&mut self) -> Option<f64> {
        let span = std::mem::take(&mut self.span);
        let (swing, before) = (span.swing(), self.record);
        (self.spans, self.record) = (self.spans + 1, before.max(swing));
        if self.spans > FIRST_SPANS && span.is_fed() && swing > SETBACK * before {
            self.records += usize::from(swing > before);
        } else {
            (self.base, self.records) = (self.record, 0);
        }
        // Once the workspace limiter acts, the swing cannot grow any further.
        let has_grown = swing > GROWTH * self.base || span.was_limited;
        (self.records >= RECORDS && has_grown && swing > self.min_swing)
            .then_some(swing / self.base)
    }
}

#[derive(Debug)]
pub(super) struct DivergenceDetector {
    monitors: Vec<MotionMonitor>,
    /// Two reports ago, and one.
    earlier: [Option<FloaterSample>; 2],
}

impl DivergenceDetector {
    pub(super) fn new(scenario: &SeaScenario, rig: &Rig, factors: ScaleFactors) -> Self {
        let monitor = |motion: usize| {
            let period_s = scenario.floater().periods_s()[motion] * rig.cycle_s / factors.step_s;
            MotionMonitor {
                motion,
                span_cycles: rig.cycles(period_s.clamp(SPAN_S[0], SPAN_S[1])),
                min_swing: MIN_SWING * rig.workspace[motion] / factors.pose[motion],
                span: PeriodSummary::default(),
                spans: 0,
                record: 0.0,
                base: 0.0,
                records: 0,
            }
        };
        let free = (0..6).filter(|&motion| scenario.free()[motion]);
        Self { monitors: free.map(monitor).collect(), earlier: [None; 2] }
    }

    /// Takes the next cycle. Returns a motion that is running away, and how much it has grown.
    pub(super) fn take(&mut self, next: &FloaterSample) -> Option<(Dof, f64)> {
        let [before, now] = self.earlier;
        self.earlier = [now, Some(*next)];
        // A one-sided difference would count part of an inertial load as work.
        let (moved, now) = ((next.motions - before?.motions) / 2.0, now?);
        let mut found = None;
        for monitor in &mut self.monitors {
            monitor.span.add(monitor.motion, &now, &moved);
            if monitor.span.cycles == monitor.span_cycles {
                found =
                    found.or(monitor.close_span().map(|grown| (Dof::ALL[monitor.motion], grown)));
            }
        }
        found
    }
}
