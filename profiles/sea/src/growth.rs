//! Notices a motion that keeps growing during a test, whether physics or a loop feeds it.
//!
//! Each free motion's swing is measured over spans of its natural period. One motion may grow at
//! the cost of another, so the kinetic energy of all of them must have grown too.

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
    /// The lowest and the highest value in each span, and the sum of the kinetic energy.
    spans: Vec<[f64; 3]>,
}

impl SwingHistory {
    /// The swings at the start and at the end, if they have grown.
    fn growth(&self, (min_spans, factor): (usize, f64)) -> Option<[f64; 2]> {
        let spans = self.spans.split_last()?.1;
        let third = spans.len().div_ceil(3);
        let (first, last) = (spans.get(..third)?, spans.get(spans.len() - third..)?);
        let swings =
            |spans: &[[f64; 3]]| spans.iter().map(|[low, high, _]| high - low).collect::<Vec<_>>();
        let energy = |spans: &[[f64; 3]]| spans.iter().map(|span| span[2]).sum::<f64>();
        let early = swings(&first[..third.div_ceil(3)]).into_iter().fold(0.0, f64::max);
        let late = swings(last).into_iter().fold(f64::INFINITY, f64::min);
        let has_grown = late > factor * early
            && energy(last) * third.div_ceil(3) as f64
                > factor * energy(&first[..third.div_ceil(3)]) * third as f64;
        (spans.len() >= min_spans && has_grown && late > self.min_swing)
            .then(|| [early, swings(last)[third - 1]])
    }
}

pub(crate) struct GrowthMonitor {
    histories: Vec<SwingHistory>,
    masses: Vector6,
    last: Option<Vector6>,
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
            last: None,
            is_unforced: conditions.waves.is_none() && wind.is_none_or(|it| it.is_steady()),
        }
    }

    /// Takes the sample at `time_s` after the first.
    pub(crate) fn push(&mut self, time_s: f64, motions: &Vector6) {
        let moved = motions - self.last.replace(*motions).unwrap_or(*motions);
        let energy = moved.component_mul(&moved).dot(&self.masses);
        for history in &mut self.histories {
            let at = motions[history.motion];
            let is_due = time_s / history.span_s >= history.spans.len() as f64;
            match history.spans.last_mut().filter(|_| !is_due) {
                Some(span) => *span = [span[0].min(at), span[1].max(at), span[2] + energy],
                None => history.spans.push([at, at, energy]),
            }
        }
    }

    /// The motion that has grown to the most kinetic energy.
    pub(crate) fn growth(&self, is_gusty: bool) -> Option<MotionGrowth> {
        let is_unforced = self.is_unforced && !is_gusty;
        let grown = self.histories.iter().filter_map(|history| {
            let swings = history.growth(if is_unforced { STEADY } else { STIRRED })?;
            let energy = self.masses[history.motion] * (swings[1] / history.span_s).powi(2);
            Some((energy, MotionGrowth { motion: history.motion, swings, is_unforced }))
        });
        grown.max_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
    }
}
