//! Measures how closely the platform follows the floater, and judges it.

use shakedown_base::units::readable;
use shakedown_dsp::Biquad;
use shakedown_rig::{Dof, Pose, Rig};
use shakedown_sea::{MOTIONS, RunningStatistics};

use crate::Verdict;

/// The platform must follow the floater's fluctuations to within this share of their rms.
const MAX_ERROR: f64 = 0.03;

/// A motion whose rms is under this share of the workspace is too small to judge that by.
const MIN_MOTION: f64 = 0.005;

/// A test shorter than this many periods at the end of the rig's band holds only a few waves. Their
/// share of short waves, which the rig cannot follow well, may be far from the spectrum's.
const MIN_BAND_PERIODS: f64 = 40.0;

/// The damping ratios of the two sections of a fourth-order Butterworth filter.
const BUTTERWORTH: [f64; 2] = [0.9239, 0.3827];

/// One coordinate of the platform.
#[derive(Debug, Clone, Copy)]
struct CoordinateError {
    motion: RunningStatistics,
    error: RunningStatistics,
    low_pass: [Biquad; 2],
    error_in_band: RunningStatistics,
}

pub(super) struct FollowingError {
    rig: Rig,
    free: [bool; 6],
    coordinates: [CoordinateError; 6],
    cycles: usize,
}

impl FollowingError {
    pub(super) fn new(rig: &Rig, free: [bool; 6]) -> Self {
        let coordinate = CoordinateError {
            motion: RunningStatistics::EMPTY,
            error: RunningStatistics::EMPTY,
            low_pass: BUTTERWORTH.map(|zeta| Biquad::low_pass(rig.band_hz, zeta, rig.rate_hz())),
            error_in_band: RunningStatistics::EMPTY,
        };
        Self { rig: rig.clone(), free, coordinates: [coordinate; 6], cycles: 0 }
    }

    /// Takes the scaled floater's pose and the platform's on one cycle.
    pub(super) fn push(&mut self, wanted: &Pose, measured: &Pose) {
        self.cycles += 1;
        for (i, coordinate) in self.coordinates.iter_mut().enumerate() {
            let error = measured[i] - wanted[i];
            coordinate.motion.push(wanted[i]);
            coordinate.error.push(error);
            let in_band = coordinate.low_pass.iter_mut().fold(error, |x, filter| filter.step(x));
            coordinate.error_in_band.push(in_band);
        }
    }

    /// For each motion that is large enough to tell: the rms error over the rms of the motion, at
    /// all frequencies and within the rig's band.
    pub(super) fn shares(&self) -> impl Iterator<Item = (Dof, [f64; 2])> {
        Dof::ALL.into_iter().zip(&self.coordinates).filter_map(|(dof, coordinate)| {
            let motion = coordinate.motion.deviation();
            let shares =
                [coordinate.error, coordinate.error_in_band].map(|e| e.deviation() / motion);
            (motion > MIN_MOTION * self.rig.workspace[dof.index()]).then_some((dof, shares))
        })
    }

    /// Only free motions are judged. A held angle is not quite still, since two rotations add up to
    /// a little of the third, but that is no motion of the floater's own.
    pub(super) fn verdict(&self) -> Verdict {
        let free = || self.shares().filter(|(dof, _)| self.free[dof.index()]);
        let Some((dof, [error, _])) = free().max_by(|a, b| a.1[0].total_cmp(&b.1[0])) else {
            return Verdict::Pass("the floater hardly moved".to_owned());
        };
        let evidence = format!(
            "the platform followed the floater with an error of {:.1} % in {}; the tolerance is {:.0} %",
            100.0 * error,
            MOTIONS[dof.index()],
            100.0 * MAX_ERROR
        );
        if error <= MAX_ERROR || free().any(|(_, [_, in_band])| in_band > MAX_ERROR) {
            return Verdict::on(error <= MAX_ERROR, evidence);
        }
        let band = readable(self.rig.band_hz, "Hz");
        let evidence = format!("{evidence}. The excess lies above the rig's band of {band}");
        if self.cycles < self.rig.cycles(MIN_BAND_PERIODS / self.rig.band_hz) {
            Verdict::Inconclusive(format!(
                "too short to judge: {evidence}, where a few short waves weigh heavily: lengthen the test"
            ))
        } else {
            Verdict::out_of_tolerance(format!("{evidence}: raise `velocity` under [scale]"))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// A pitch of 1 Hz with an error of this frequency and share, on a rig whose band ends at 4 Hz.
    fn verdict(error_hz: f64, share: f64, duration_s: usize, is_free: bool) -> Verdict {
        let mut following = FollowingError::new(&Rig::open("hexafloat").unwrap(), [is_free; 6]);
        for time_s in (0..1000 * duration_s).map(|cycle| cycle as f64 / 1000.0) {
            let wave = |hz: f64| Dof::Pitch.pose(0.05 * (TAU * hz * time_s).sin());
            following.push(&wave(1.0), &(wave(1.0) + share * wave(error_hz)));
        }
        following.verdict()
    }

    #[test]
    fn no_error_over_three_percent_passes_at_any_frequency_or_length() {
        for (hz, duration_s, word) in
            [(2.0, 3, "fail"), (2.0, 20, "fail"), (8.0, 3, "inconclusive"), (8.0, 20, "fail")]
        {
            assert_eq!(verdict(hz, 0.029, duration_s, true).word(), "pass");
            let verdict = verdict(hz, 0.032, duration_s, true);
            assert_eq!(verdict.word(), word);
            assert_eq!(verdict.reason().contains("above the rig's band"), hz > 4.0);
            assert_eq!(verdict.reason().starts_with("out of tolerance"), word == "fail");
        }
    }

    #[test]
    fn a_held_motion_is_not_judged() {
        assert_eq!(verdict(2.0, 0.1, 3, false).word(), "pass");
    }
}
