//! Keeps the platform inside its workspace when the floater leaves it.
//!
//! Each coordinate follows the floater exactly for as long as a critically damped stop would still
//! end inside the workspace. Otherwise it makes that stop. The floater's own motion is not changed,
//! and the platform rejoins it when it comes back.

use shakedown_rig::{Motion, Pose, Rig};

/// The share of the workspace that the platform may use.
pub(super) const EDGE: f64 = 0.98;

/// The rate of the approach to the edge. The workspace limiter looks 2 / this ahead, which is 80
/// ms.
const BRAKING_RAD_S: f64 = 25.0;

/// At speed it looks further: as far as this share of the firm stop would take, after this time.
/// The supervisor would refuse a set-point that it could not stop from.
const STOP_SHARE: f64 = 0.7;
const REACTION_S: f64 = 0.04;

/// The rate at which the platform rejoins the floater.
const REJOINING_RAD_S: f64 = 10.0;

/// Within this share of the workspace, the platform is on the floater.
const REJOINED: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub(super) struct WorkspaceLimiter {
    edge: Pose,
    deceleration: Pose,
    cycle_s: f64,
    floater: Motion,
    /// The platform less the floater.
    shift: Motion,
}

impl WorkspaceLimiter {
    /// A workspace limiter of a platform at rest at home.
    pub(super) fn new(rig: &Rig) -> Self {
        let (floater, shift) = Default::default();
        let deceleration = STOP_SHARE * rig.firm_stop.deceleration;
        Self { deceleration, edge: EDGE * rig.workspace, cycle_s: rig.cycle_s, floater, shift }
    }

    /// The platform's next pose, for the floater's.
    pub(super) fn step(&mut self, floater: Pose) -> Pose {
        let Motion { pose: shift, velocity: drift, .. } = self.shift;
        let (pose, velocity) = (self.floater.pose + shift, self.floater.velocity + drift);
        self.floater = self.floater.then(floater, self.cycle_s);
        let ahead = velocity.zip_map(&self.deceleration, |speed, most| {
            // A coordinate that the rig lacks has no deceleration. `max` ignores the NaN that this
            // gives.
            speed * (2.0 / BRAKING_RAD_S).max(REACTION_S + speed.abs() / (2.0 * most))
        });
        let towards =
            |edge: Pose| BRAKING_RAD_S.powi(2) * (edge - pose - ahead) - self.floater.acceleration;
        let rejoining = -REJOINING_RAD_S * (REJOINING_RAD_S * shift + 2.0 * drift);
        self.shift.velocity +=
            self.cycle_s * rejoining.inf(&towards(self.edge)).sup(&towards(-self.edge));
        self.shift.pose += self.cycle_s * self.shift.velocity;
        floater + self.shift.pose
    }

    /// Whether the platform is being held back from the floater.
    pub(super) fn is_limiting(&self) -> bool {
        self.shift.pose.iter().zip(&self.edge).any(|(shift, edge)| shift.abs() > REJOINED * edge)
    }
}

#[cfg(test)]
mod tests {
    use shakedown_rig::{MotionEnvelope, Specimen};

    use super::*;
    use crate::control::smooth_step;

    /// The furthest pitch as a share of the workspace, and the cycles of limiting, for a swing that
    /// dies away.
    fn swing(share: f64) -> (f64, usize) {
        let rig = Rig::open("hexafloat").unwrap();
        let (mut limiter, mut furthest, mut eased) = (WorkspaceLimiter::new(&rig), 0.0_f64, 0);
        for time_s in (0..12_000).map(|cycle| f64::from(cycle) * 1e-3) {
            let size = smooth_step(time_s.min(10.0 - time_s) / 2.0) * share * rig.workspace[4];
            let wanted = Pose::ith(4, size * (5.0 * time_s).sin());
            let pose = limiter.step(wanted);
            assert!(limiter.is_limiting() || (pose - wanted).amax() < 3e-4);
            furthest = furthest.max(pose[4].abs() / rig.workspace[4]);
            eased += usize::from(limiter.is_limiting());
        }
        assert!(!limiter.is_limiting());
        (furthest, eased)
    }

    #[test]
    fn a_motion_that_fits_is_left_alone() {
        let (furthest, eased) = swing(0.75);
        assert!((furthest - 0.75).abs() < 1e-5 && eased == 0);
    }

    #[test]
    fn the_supervisor_admits_a_fast_swing_once_it_is_guarded() {
        let rig = Rig::open("hexafloat").unwrap();
        let wanted = (0..6000).map(|cycle| f64::from(cycle) * 1e-3).map(|time_s| {
            Pose::ith(3, smooth_step(time_s / 4.0) * (0.15 + 0.1 * (14.0 * time_s).sin()))
        });
        let (envelope, mut limiter) =
            (MotionEnvelope::new(&rig, &Specimen::none()), WorkspaceLimiter::new(&rig));
        assert!(!envelope.admits(wanted.clone()));
        assert!(envelope.admits(wanted.map(|pose| limiter.step(pose))));
    }

    #[test]
    fn one_that_does_not_stays_inside_and_is_rejoined() {
        let (furthest, eased) = swing(1.5);
        assert!((0.95..=EDGE).contains(&furthest) && eased > 3000, "{furthest} {eased}");
    }
}
