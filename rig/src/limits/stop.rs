//! The one path along which all axes stop together: jerk-limited in each platform coordinate.

use crate::{Dof, Motion, Pose, StopLaw};

/// Position, velocity and acceleration of one coordinate.
#[derive(Debug, Clone, Copy, Default)]
struct CoordinateState {
    p: f64,
    v: f64,
    a: f64,
}

impl CoordinateState {
    fn after(self, t: f64, jerk: f64) -> Self {
        let Self { p, v, a } = self;
        Self {
            p: p + t * (v + t * (a / 2.0 + t * jerk / 6.0)),
            v: v + t * (a + t * jerk / 2.0),
            a: a + t * jerk,
        }
    }
}

/// The quickest way to rest for one coordinate: build the deceleration, hold it, release it.
#[derive(Debug, Clone, Copy, Default)]
struct CoordinateStop {
    start: CoordinateState,
    /// The duration and jerk of each phase.
    phases: [(f64, f64); 3],
    peak_speed: f64,
    peak_acceleration: f64,
}

impl CoordinateStop {
    fn new(start: CoordinateState, deceleration: f64, jerk: f64) -> Self {
        // The speed left if the acceleration were just released says which way to brake.
        let coasting = start.v + start.a * start.a.abs() / (2.0 * jerk);
        let sign = coasting.signum();
        let (v, a) = (sign * start.v, sign * start.a);
        let peak = (jerk * v + a * a / 2.0).max(0.0).sqrt().min(deceleration.max(-a));
        let hold_s =
            if peak > 0.0 { (v + (a * a - 2.0 * peak * peak) / (2.0 * jerk)) / peak } else { 0.0 };
        Self {
            start,
            phases: [((a + peak) / jerk, -sign * jerk), (hold_s, 0.0), (peak / jerk, sign * jerk)],
            peak_speed: start.v.abs().max(coasting.abs()),
            peak_acceleration: peak.max(a.abs()),
        }
    }

    fn duration_s(&self) -> f64 {
        self.phases.iter().map(|phase| phase.0).sum()
    }

    fn position_at(&self, mut time_s: f64) -> f64 {
        let mut state = self.start;
        for (duration_s, jerk) in self.phases {
            state = state.after(time_s.min(duration_s).max(0.0), jerk);
            time_s -= duration_s;
        }
        state.p
    }

    /// The largest distance from zero on the way. The velocity reverses at most once, early on.
    fn furthest(&self) -> f64 {
        let CoordinateState { p, v, a } = self.start;
        let jerk = self.phases[0].1;
        let reverses = v * jerk > 0.0;
        let turn_s = if reverses {
            (a.abs() - (a * a - 2.0 * jerk * v).max(0.0).sqrt()) / jerk.abs()
        } else {
            0.0
        };
        let end = self.position_at(self.duration_s());
        // `max` would drop a NaN, and with it the only sign that the stop is undefined.
        if end.is_nan() { end } else { p.abs().max(end.abs()).max(self.position_at(turn_s).abs()) }
    }
}

/// A path from a moving set-point to rest, with time counted from that set-point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StopPath {
    coordinates: [CoordinateStop; 6],
    duration_s: f64,
}

impl StopPath {
    /// `from` holds backward differences over `cycle_s`, so its velocity is half a cycle old.
    pub(crate) fn new(from: &Motion, law: &StopLaw, cycle_s: f64) -> Self {
        let coordinates: [CoordinateStop; 6] = std::array::from_fn(|i| {
            let (p, a, deceleration) = (from.pose[i], from.acceleration[i], law.deceleration[i]);
            let start = CoordinateState { p, v: from.velocity[i] + a * cycle_s / 2.0, a };
            match deceleration > 0.0 {
                true => CoordinateStop::new(start, deceleration, deceleration / law.ramp_s),
                false => CoordinateStop { start, ..CoordinateStop::default() },
            }
        });
        let duration_s = coordinates.iter().map(CoordinateStop::duration_s).fold(0.0, f64::max);
        Self { coordinates, duration_s }
    }

    pub(crate) fn duration_s(&self) -> f64 {
        self.duration_s
    }

    pub(crate) fn pose_at(&self, time_s: f64) -> Pose {
        Pose::from_fn(|i, _| self.coordinates[i].position_at(time_s))
    }

    pub(super) fn furthest(&self, dof: Dof) -> f64 {
        self.coordinates[dof.index()].furthest()
    }

    pub(super) fn peak_speeds(&self) -> Pose {
        self.coordinates.map(|braking| braking.peak_speed).into()
    }

    pub(crate) fn peak_accelerations(&self) -> Pose {
        self.coordinates.map(|braking| braking.peak_acceleration).into()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::proptest;

    use super::*;

    #[test]
    fn from_steady_speed_the_distance_is_the_textbook_one() {
        let braking = CoordinateStop::new(CoordinateState { p: 0.0, v: 0.5, a: 0.0 }, 10.0, 2000.0);
        assert_relative_eq!(
            braking.furthest(),
            0.5 * 0.5 / 20.0 + 0.5 * 0.005 / 2.0,
            epsilon = 1e-12
        );
    }

    proptest! {
        #[test]
        fn any_state_comes_to_rest_within_the_stated_extremes(p in -0.02..0.02, v in -0.4..0.4, a in -40.0..40.0) {
            let braking = CoordinateStop::new(CoordinateState { p, v, a }, 10.0, 2000.0);
            let end = braking.phases.iter().fold(braking.start, |s, &(t, jerk)| s.after(t, jerk));
            assert!(end.v.abs() < 1e-9 && end.a.abs() < 1e-9);
            assert!(braking.phases.iter().all(|phase| phase.0 > -1e-12));
            let samples = (0..=1000).map(|i| braking.position_at(braking.duration_s() * f64::from(i) / 1e3));
            let furthest = samples.map(f64::abs).fold(0.0, f64::max);
            assert!((furthest - braking.furthest()).abs() < 1e-7);
        }
    }
}
