//! The frequency of a sine test against time.

use shakedown_base::units::readable;

use crate::LEAD_S;
use crate::control::{PROBE_GAIN, smooth_step};

/// The time that a change between two steps takes for each octave, and the least that it takes.
const GLIDE_S_PER_OCTAVE: f64 = 2.0;
const MIN_GLIDE_S: f64 = 0.5;

/// After a change the loop gets this many periods, and this long besides, before anything counts.
const SETTLING_PERIODS: f64 = 3.0;
const SETTLING_S: f64 = 1.0 + LEAD_S;

/// A distance in frequency: of a step, or of a second of sweeping.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FrequencySpacing {
    Octaves(f64),
    Hertz(f64),
}

impl FrequencySpacing {
    pub(super) fn size(self) -> f64 {
        let (Self::Octaves(size) | Self::Hertz(size)) = self;
        size
    }

    /// How many times it goes into a range.
    pub(super) fn count(self, [from_hz, to_hz]: [f64; 2]) -> f64 {
        match self {
            Self::Octaves(octaves) => (to_hz / from_hz).log2().abs() / octaves,
            Self::Hertz(hertz) => (to_hz - from_hz).abs() / hertz,
        }
    }

    /// The frequency a share `u` of the way through a range.
    fn along(self, [from_hz, to_hz]: [f64; 2], u: f64) -> f64 {
        match self {
            Self::Octaves(_) => from_hz * (to_hz / from_hz).powf(u),
            Self::Hertz(_) => from_hz + u * (to_hz - from_hz),
        }
    }

    /// The start of a range, and every whole step that stays within it.
    pub(super) fn grid(self, range_hz: [f64; 2]) -> Vec<f64> {
        let count = self.count(range_hz);
        (0..=(count + 1e-9) as usize)
            .map(|step| self.along(range_hz, (step as f64 / count).min(1.0)))
            .collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum SegmentKind {
    Sweep(FrequencySpacing),
    Hold,
    /// At the frequency that keeps a resonance's phase.
    Dwell,
    /// On the way to the next frequency, or waiting there for the loop: nothing counts.
    Glide,
    /// At a low level, to measure the rig: nothing counts.
    Probe,
    /// Catching up with a resonance that may have moved since the search: nothing counts.
    Seek,
}

impl SegmentKind {
    pub(super) fn counts(self) -> bool {
        matches!(self, Self::Sweep(_) | Self::Hold | Self::Dwell)
    }

    pub(super) fn follows_resonance(self) -> bool {
        matches!(self, Self::Seek | Self::Dwell)
    }

    pub(super) fn gain(self) -> f64 {
        if self == Self::Probe { PROBE_GAIN } else { 1.0 }
    }
}

/// A stretch of the test. Its time runs only while the level is steady.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct SweepSegment {
    pub motion: SegmentKind,
    pub range_hz: [f64; 2],
    pub duration_s: f64,
}

impl SweepSegment {
    pub(super) fn at(motion: SegmentKind, hz: f64, duration_s: f64) -> Self {
        Self { motion, range_hz: [hz; 2], duration_s }
    }

    pub(super) fn settling(hz: f64) -> Self {
        Self::at(SegmentKind::Glide, hz, SETTLING_S + SETTLING_PERIODS / hz)
    }

    /// The start of a test.
    fn opening(hz: f64) -> [Self; 2] {
        [Self { motion: SegmentKind::Probe, ..Self::settling(hz) }, Self::settling(hz)]
    }

    /// From one frequency to another, and the wait for the loop there.
    pub(super) fn approach(range_hz: [f64; 2]) -> [Self; 2] {
        let duration_s =
            (GLIDE_S_PER_OCTAVE * FrequencySpacing::Octaves(1.0).count(range_hz)).max(MIN_GLIDE_S);
        [Self { motion: SegmentKind::Glide, range_hz, duration_s }, Self::settling(range_hz[1])]
    }

    pub(super) fn hz(&self, u: f64) -> f64 {
        match self.motion {
            SegmentKind::Sweep(spacing) => spacing.along(self.range_hz, u.min(1.0)),
            _ => FrequencySpacing::Octaves(1.0).along(self.range_hz, smooth_step(u)),
        }
    }

    pub(super) fn describe(&self) -> Option<String> {
        let [from, to] = self.range_hz.map(|hz| readable(hz, "Hz"));
        match self.motion {
            SegmentKind::Sweep(_) => Some(format!("sweeping from {from} to {to}")),
            SegmentKind::Hold => Some(format!("holding {to}")),
            SegmentKind::Dwell => Some(format!("dwelling at the resonance near {to}")),
            SegmentKind::Glide | SegmentKind::Probe | SegmentKind::Seek => None,
        }
    }
}

/// Segments that follow on from each other. There is at least one.
#[derive(Debug, Clone)]
pub(super) struct SineSchedule {
    pub segments: Vec<SweepSegment>,
}

impl SineSchedule {
    /// Sweeps there and back in turn.
    pub(super) fn sweeps([from_hz, to_hz]: [f64; 2], rate: FrequencySpacing, count: usize) -> Self {
        let sweep = |range_hz| SweepSegment {
            motion: SegmentKind::Sweep(rate),
            range_hz,
            duration_s: rate.count(range_hz),
        };
        let sweeps =
            [[from_hz, to_hz], [to_hz, from_hz]].map(sweep).into_iter().cycle().take(count);
        Self { segments: SweepSegment::opening(from_hz).into_iter().chain(sweeps).collect() }
    }

    pub(super) fn steps(frequencies_hz: &[f64], hold_s: f64) -> Self {
        let mut segments: Vec<SweepSegment> = Vec::new();
        for &hz in frequencies_hz {
            match segments.last() {
                Some(last) => segments.extend(SweepSegment::approach([last.range_hz[1], hz])),
                None => segments.extend(SweepSegment::opening(hz)),
            }
            segments.push(SweepSegment::at(SegmentKind::Hold, hz, hold_s));
        }
        Self { segments }
    }

    pub(super) fn band_hz(&self) -> [f64; 2] {
        let ends = self.segments.iter().flat_map(|segment| segment.range_hz);
        ends.fold([f64::INFINITY, 0.0], |band, hz| [band[0].min(hz), band[1].max(hz)])
    }

    pub(super) fn duration_s(&self) -> f64 {
        self.segments.iter().map(|segment| segment.duration_s).sum()
    }

    pub(super) fn end_hz(&self) -> f64 {
        self.segments[self.segments.len() - 1].range_hz[1]
    }
}
