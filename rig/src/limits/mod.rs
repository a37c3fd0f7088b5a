//! The limits on commanded motion. The rehearsal and the supervisor apply the same ones.

mod stop;
mod usage;

use crate::{Dof, Motion, OutOfReach, Pose, Rig, Sliders, Specimen, StopLaw};

pub(crate) use stop::StopPath;
pub use usage::{Limit, LimitUsage};

/// With a person on board, set-points stay within this share of the limit on measured motion.
/// The rest is for the drives' overshoot and for noise.
const PERSON_COMMAND_SHARE: f64 = 0.8;

/// A stop's path is checked at this many instants, against limits shrunk by [`STOP_RESERVE`].
const STOP_INSTANTS: usize = 4;
const STOP_RESERVE: f64 = 1.05;

/// The room that a platform resting outside its limits is given to start moving back.
const GRACE_M: f64 = 1e-6;

/// The last set-point with its backward differences, which are what the drives feel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SetPoint {
    pub platform: Motion,
    pub sliders: Motion,
}

impl SetPoint {
    pub(crate) fn at_rest(rig: &Rig, pose: Pose) -> Result<Self, OutOfReach> {
        let sliders = Motion::at_rest(rig.mechanism.inverse(&pose)?);
        Ok(Self { platform: Motion::at_rest(pose), sliders })
    }

    /// The set-point one cycle later, at `pose`.
    pub(crate) fn then(&self, rig: &Rig, pose: Pose) -> Result<Self, OutOfReach> {
        Ok(Self {
            platform: self.platform.then(pose, rig.cycle_s),
            sliders: self.sliders.then(rig.mechanism.inverse(&pose)?, rig.cycle_s),
        })
    }
}

/// The set-points that a rig may be given with a certain specimen on it.
///
/// A set-point is inside only if the rig can also stop from it without leaving the envelope.
#[derive(Debug, Clone)]
pub struct MotionEnvelope {
    rig: Rig,
    home_m: Sliders,
    workspace: Pose,
    travel_low_m: Sliders,
    travel_high_m: Sliders,
    /// The factor by which the mechanism's own limits are eased: 1, unless the rig rested beyond them.
    easing: f64,
    person_acceleration: Option<Pose>,
}

impl MotionEnvelope {
    /// The envelope of `rig` carrying `specimen`.
    pub fn new(rig: &Rig, specimen: &Specimen) -> Self {
        let person = rig.person.filter(|_| specimen.person);
        Self {
            rig: rig.clone(),
            home_m: rig.mechanism.inverse(&Pose::zeros()).unwrap_or_default(),
            workspace: rig.workspace * (1.0 + rig.workspace_margin),
            easing: 1.0,
            travel_low_m: rig.drivetrain.travel_low_m,
            travel_high_m: rig.drivetrain.travel_high_m,
            person_acceleration: person.map(|limits| PERSON_COMMAND_SHARE * limits.acceleration),
        }
    }

    /// The highest acceleration that may be commanded in one coordinate, near home.
    pub fn acceleration_cap(&self, dof: Dof) -> f64 {
        let jacobian = self.rig.mechanism.jacobian(&Pose::zeros()).unwrap_or_default();
        let by_sliders =
            self.rig.drivetrain.acceleration_m_s2 / jacobian.column(dof.index()).amax();
        self.person_acceleration.map_or(by_sliders, |cap| cap[dof.index()].min(by_sliders))
    }

    /// Whether poses on successive cycles all lie inside. The first two only set the motion going.
    pub fn admits(&self, poses: impl IntoIterator<Item = Pose>) -> bool {
        let mut at = SetPoint { platform: Motion::default(), sliders: Motion::default() };
        poses.into_iter().enumerate().all(|(cycle, pose)| {
            at.then(&self.rig, pose).is_ok_and(|next| {
                at = next;
                cycle < 2 || self.breach(&at).is_none()
            })
        })
    }

    pub(crate) fn workspace(&self) -> &Pose {
        &self.workspace
    }

    pub(crate) fn travel_m(&self, axis: usize) -> (f64, f64) {
        (self.travel_low_m[axis], self.travel_high_m[axis])
    }

    /// Takes in a platform that rests outside its limits, so that it can be brought back.
    pub(crate) fn stretch_to(&mut self, at: &SetPoint) {
        self.easing = self.excess_at(&at.platform.pose);
        self.stretch_box_to(at);
    }

    fn stretch_box_to(&mut self, at: &SetPoint) {
        let drivetrain = &self.rig.drivetrain;
        self.workspace = (self.rig.workspace * (1.0 + self.rig.workspace_margin))
            .sup(&at.platform.pose.abs().add_scalar(GRACE_M));
        self.travel_low_m = drivetrain.travel_low_m.inf(&at.sliders.pose.add_scalar(-GRACE_M));
        self.travel_high_m = drivetrain.travel_high_m.sup(&at.sliders.pose.add_scalar(GRACE_M));
    }

    /// The factor by which a pose is beyond the mechanism's own limits; 1 if it is not.
    fn excess_at(&self, pose: &Pose) -> f64 {
        let mut excess = 1.0_f64;
        let reached = self
            .rig
            .mechanism
            .constrain(pose, &mut |need| excess = excess.max(need.share() * (1.0 + GRACE_M)));
        reached.map_or(1.0, |()| excess)
    }

    /// Shrinks a stretched envelope behind a platform that is on its way back.
    pub(crate) fn tighten_to(&mut self, at: &SetPoint) {
        let (workspace, low_m, high_m) = (self.workspace, self.travel_low_m, self.travel_high_m);
        if self.easing > 1.0 {
            self.easing = self.easing.min(self.excess_at(&at.platform.pose));
        }
        self.stretch_box_to(at);
        self.workspace = self.workspace.inf(&workspace);
        self.travel_low_m = self.travel_low_m.sup(&low_m);
        self.travel_high_m = self.travel_high_m.inf(&high_m);
    }

    /// The first limit that `at` is beyond.
    pub(crate) fn breach(&self, at: &SetPoint) -> Option<LimitUsage> {
        self.breach_when_stopping(at, self.last_resort())
    }

    /// Reports what `at`, and a stop from it, ask of each limit.
    pub(crate) fn measure(&self, at: &SetPoint, report: impl FnMut(LimitUsage)) {
        self.measure_with(at, self.last_resort(), report);
    }

    /// The gentlest stop from `at` that stays inside.
    pub(crate) fn stop_from(&self, at: &SetPoint) -> StopPath {
        self.softer_stop_from(at, 1.0)
            .unwrap_or_else(|| StopPath::new(&at.platform, self.last_resort(), self.rig.cycle_s))
    }

    /// The gentle stop from `at`, made `factor` times softer, if that stays inside.
    pub(crate) fn softer_stop_from(&self, at: &SetPoint, factor: f64) -> Option<StopPath> {
        let StopLaw { deceleration, ramp_s } = self.rig.gentle_stop;
        let law = StopLaw { deceleration: deceleration / factor, ramp_s: ramp_s * factor };
        // From a high acceleration a low jerk would go on gathering speed for too long.
        let suits = at.platform.acceleration.abs() <= 2.0 * law.deceleration;
        (suits && self.breach_when_stopping(at, &law).is_none())
            .then(|| StopPath::new(&at.platform, &law, self.rig.cycle_s))
    }

    fn last_resort(&self) -> &StopLaw {
        if self.person_acceleration.is_some() { &self.rig.gentle_stop } else { &self.rig.firm_stop }
    }

    fn breach_when_stopping(&self, at: &SetPoint, law: &StopLaw) -> Option<LimitUsage> {
        let mut first = None;
        self.measure_with(at, law, |need| first = first.or(Some(need).filter(|need| !need.fits())));
        first
    }

    fn measure_with(&self, at: &SetPoint, law: &StopLaw, mut report: impl FnMut(LimitUsage)) {
        let stop = StopPath::new(&at.platform, law, self.rig.cycle_s);
        for &dof in self.rig.dofs() {
            let i = dof.index();
            if let Some(cap) = &self.person_acceleration {
                report(LimitUsage::new(
                    Limit::Person(dof),
                    at.platform.acceleration[i].abs(),
                    cap[i],
                ));
            }
            report(LimitUsage::new(Limit::Workspace(dof), stop.furthest(dof), self.workspace[i]));
        }
        if let Err(OutOfReach { leg }) = self.measure_sliders(at, &stop, &mut report) {
            report(LimitUsage::out_of_reach(leg));
        }
    }

    fn measure_sliders(
        &self,
        at: &SetPoint,
        stop: &StopPath,
        report: &mut impl FnMut(LimitUsage),
    ) -> Result<(), OutOfReach> {
        let (mechanism, drivetrain) = (&self.rig.mechanism, &self.rig.drivetrain);
        let now_m = at.sliders.pose;
        let (mut low_m, mut high_m) = (now_m, now_m);
        for instant in 1..=STOP_INSTANTS {
            let pose = stop.pose_at(stop.duration_s() * instant as f64 / STOP_INSTANTS as f64);
            let later_m = now_m + STOP_RESERVE * (mechanism.inverse(&pose)? - now_m);
            (low_m, high_m) = (low_m.inf(&later_m), high_m.sup(&later_m));
        }

        // While stopping, each coordinate peaks in its own time, so the worst case adds their sizes.
        let jacobian = mechanism.jacobian(&at.platform.pose)?;
        let leverage =
            jacobian.abs().sup(&mechanism.jacobian(&stop.pose_at(stop.duration_s()))?.abs());
        let curvature = (at.sliders.acceleration - jacobian * at.platform.acceleration).abs();
        let speeds = (leverage * stop.peak_speeds()).sup(&at.sliders.velocity.abs());
        let accelerations = leverage * stop.peak_accelerations() + curvature;

        for pose in [at.platform.pose, stop.pose_at(stop.duration_s())] {
            mechanism.constrain(&pose, &mut |need| {
                report(LimitUsage { allowed: need.allowed * self.easing, ..need });
            })?;
        }
        for axis in 0..self.rig.axis_count() {
            let home_m = self.home_m[axis];
            report(LimitUsage::new(
                Limit::Acceleration(axis),
                accelerations[axis],
                drivetrain.acceleration_m_s2,
            ));
            report(LimitUsage::new(Limit::Speed(axis), speeds[axis], drivetrain.speed_m_s));
            report(LimitUsage::new(
                Limit::Travel(axis),
                high_m[axis] - home_m,
                self.travel_high_m[axis] - home_m,
            ));
            report(LimitUsage::new(
                Limit::Travel(axis),
                home_m - low_m[axis],
                home_m - self.travel_low_m[axis],
            ));
        }
        Ok(())
    }
}
