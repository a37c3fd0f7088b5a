//! Notices a motion that keeps growing during a test, whether physics or a loop feeds it.
//!
//! Each free motion's swing is measured over spans of its natural period. One motion may grow at
//! the cost of another, so the energy of all their swings must have grown too.

use std::fmt;

use shakedown_base::units::readable;

use crate::{MOTIONS, SeaScenario, Vector6};

/// In steady conditions, this many spans and this factor of growth tell.
const STEADY: (usize, f64) = (4, 1.2);
/// Waves and gusts make a lightly damped motion come and go, so it takes more to tell among them.
const STIRRED: (usize, f64) = (12, 2.0);
/// A swing is ignored if it is under this angle, or this share of the floater's size.
const MIN_SWING_RAD: f64 = 0.01;
const MIN_SWING_SHARE: f64 = 0.02;

/// A motion whose swing, from lowest to highest, has grown.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MotionGrowth {
    /// Its index in [`MOTIONS`].
    pub motion: usize,
    /// The swing early in the test and at its end, in metres or radians.
    pub swings: [f64; 2],
    /// Whether nothing but the mean wind acted, so that the motion is unstable.
    pub is_unforced: bool,
}

impl fmt::Display for MotionGrowth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [first, last] =
            self.swings.map(|swing| readable(swing, if self.motion < 3 { "m" } else { "rad" }));
        let cause = if self.is_unforced {
            "so its damping is negative"
        } else {
            "which suggests a negative damping"
        };
        write!(
            f,
            "the motion grew: the floater's {} swung by {first} at first and by {last} at the end, {cause}",
            MOTIONS[self.motion]
        )
    }
}

/// One motion, span by span.
struct SwingHistory {
    motion: usize,
    span_s: f64,
    min_swing: f64,
    /// The lowest and the highest value in each span.
    spans: Vec<[f64; 2]>,
}

impl SwingHistory {
    /// The swing at the start, and the least in the last third of the test. A last span that is
    /// not whole counts only if it is the only one.
    fn swings(&self, is_unforced: bool) -> [f64; 2] {
        let whole = self.spans.len().saturating_sub(1).max(1);
        let swings = || self.spans.iter().take(whole).map(|[low, high]| high - low);
        let early = if is_unforced { 1 } else { whole.div_ceil(9) };
        [
            swings().take(early).fold(0.0, f64::max),
            swings().skip(whole - whole.div_ceil(3)).reduce(f64::min).unwrap_or_default(),
        ]
    }
}

pub(crate) struct GrowthMonitor {
    histories: Vec<SwingHistory>,
    masses: Vector6,
    is_unforced: bool,
}

impl GrowthMonitor {
    /// A test with events, such as a step of the wind, is not judged: they start motions of their own.
    pub(crate) fn new(scenario: &SeaScenario) -> Self {
        let (conditions, floater) = (&scenario.conditions, scenario.floater());
        let wind = conditions.rotor_in_wind().map(|(_, wind)| wind);
        let has_events = scenario.line_breaks_s().next().is_some()
            || scenario.has_recorded_loads()
            || wind.is_some_and(|it| it.has_steps());
        let history = |motion: usize| SwingHistory {
            motion,
            span_s: floater.periods_s()[motion],
            min_swing: if motion < 3 {
                MIN_SWING_SHARE * floater.volume_m3.cbrt()
            } else {
                MIN_SWING_RAD
            },
            spans: Vec::new(),
        };
        Self {
            histories: (0..6)
                .filter(|&motion| conditions.free[motion] && !has_events)
                .map(history)
                .collect(),
            masses: floater.mass().diagonal(),
            is_unforced: conditions.waves.is_none() && wind.is_none_or(|it| it.is_steady()),
        }
    }

    /// Takes the sample at `time_s` after the first.
    pub(crate) fn push(&mut self, time_s: f64, motions: &Vector6) {
        for history in &mut self.histories {
            let at = motions[history.motion];
            let is_due = time_s / history.span_s >= history.spans.len() as f64;
            match history.spans.last_mut().filter(|_| !is_due) {
                Some(span) => *span = [span[0].min(at), span[1].max(at)],
                None => history.spans.push([at, at]),
            }
        }
    }

    /// The motion that has grown to the most kinetic energy.
    pub(crate) fn growth(&self, is_gusty: bool) -> Option<MotionGrowth> {
        let is_unforced = self.is_unforced && !is_gusty;
        let (min_spans, factor) = if is_unforced { STEADY } else { STIRRED };
        let energy = |history: &SwingHistory, end: usize| {
            self.masses[history.motion]
                * (history.swings(is_unforced)[end] / history.span_s).powi(2)
        };
        let total = |end| self.histories.iter().map(|history| energy(history, end)).sum::<f64>();
        let has_grown = |history: &&SwingHistory| {
            let [early, late] = history.swings(is_unforced);
            history.spans.len() > min_spans && late > (factor * early).max(history.min_swing)
        };
        let grown = self
            .histories
            .iter()
            .filter(has_grown)
            .max_by(|a, b| energy(a, 1).total_cmp(&energy(b, 1)))?;
        (total(1) > factor * total(0)).then(|| MotionGrowth {
            motion: grown.motion,
            swings: grown.swings(is_unforced),
            is_unforced,
        })
    }
}
