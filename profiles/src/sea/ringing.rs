//! Notices the loop ringing above the rig's band, which can grow too quickly for the outer loop.

use shakedown_rig::{Dof, Motion, Pose, Rig};

/// A half-swing counts if it is of a frequency above this many times the rig's band.
const ABOVE_BAND: f64 = 1.5;

/// It must also pass this share of the gentle stop's deceleration.
const MIN_SHARE: f64 = 0.5;

/// The loop rings after this many such half-swings in a row, once they have grown by this factor.
const SWINGS: usize = 3;
const GROWTH: f64 = 1.5;

/// One coordinate's acceleration, from one change of sign to the next.
#[derive(Debug, Clone, Copy, Default)]
struct HalfSwings {
    cycles: usize,
    peak: f64,
    count: usize,
    first_peak: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct RingingDetector {
    cycle_s: f64,
    longest_cycles: usize,
    least: Pose,
    motion: Motion,
    swings: [HalfSwings; 6],
}

impl RingingDetector {
    pub(super) fn new(rig: &Rig) -> Self {
        Self {
            cycle_s: rig.cycle_s,
            longest_cycles: rig.cycles(0.5 / (ABOVE_BAND * rig.band_hz)),
            least: MIN_SHARE * rig.gentle_stop.deceleration,
            motion: Motion::default(),
            swings: Default::default(),
        }
    }

    /// Takes the scaled floater's next pose. Returns a coordinate in which it rings ever harder.
    /// The acceleration that is `by_waves` is left out: a group of short waves swings just as fast.
    pub(super) fn step(&mut self, pose: Pose, by_waves: Pose) -> Option<Dof> {
        self.motion = self.motion.then(pose, self.cycle_s);
        let own = self.motion.acceleration - by_waves;
        let mut rings = |dof: Dof| self.rings(dof, own[dof.index()]).then_some(dof);
        Dof::ALL.into_iter().fold(None, |found, dof| found.or(rings(dof)))
    }

    fn rings(&mut self, dof: Dof, now: f64) -> bool {
        let least = self.least[dof.index()];
        let swings = &mut self.swings[dof.index()];
        if now * swings.peak < 0.0 {
            let counts = swings.cycles < self.longest_cycles && swings.peak.abs() > least;
            swings.count = if counts { swings.count + 1 } else { 0 };
            if swings.count == 1 {
                swings.first_peak = swings.peak.abs();
            }
            (swings.cycles, swings.peak) = (0, 0.0);
        }
        swings.cycles += 1;
        if now.abs() > swings.peak.abs() {
            swings.peak = now;
        }
        // The swing that is under way is the last of them.
        swings.count + 1 >= SWINGS && now.abs() > GROWTH * swings.first_peak
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The acceleration at which a swing in yaw, which changes by `rate` each second, is noticed.
    fn noticed(hz: f64, first: f64, rate: f64) -> Option<f64> {
        let mut ringing_detector = RingingDetector::new(&Rig::open("hexafloat").unwrap());
        let size = |time_s: f64| first * rate.powf(time_s);
        let yaw =
            |time_s: f64| size(time_s) * (1.0 - (TAU * hz * time_s).cos()) / (TAU * hz).powi(2);
        let mut times_s = (0..4000).map(|cycle| f64::from(cycle) * 1e-3);
        let calm = Pose::zeros();
        times_s
            .find(|&time_s| ringing_detector.step(Dof::Yaw.pose(yaw(time_s)), calm).is_some())
            .map(size)
    }

    #[test]
    fn only_a_swing_that_is_quick_and_grows_is_ringing() {
        assert!(noticed(25.0, 0.01, 20.0).is_some_and(|size| size < 2.0));
        assert_eq!(noticed(25.0, 5.0, 0.5), None);
        assert_eq!(noticed(3.0, 0.01, 20.0), None);
    }
}
