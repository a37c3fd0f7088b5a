//! The slow move from wherever the platform rests to home.

use shakedown_rig::{Pose, Rig};

use super::MotionLaw;

/// The time that homing takes from the workspace's edge, and the least that it ever takes.
const FROM_EDGE_S: f64 = 3.0;
const MIN_DURATION_S: f64 = 0.2;

/// Within this share of the workspace, the platform is as good as home.
const AT_HOME: f64 = 0.002;

/// The poses of the way home, one for each cycle.
#[derive(Debug, Clone, Copy)]
pub struct Homing {
    law: MotionLaw,
    from: Pose,
    cycle: usize,
    cycles: usize,
}

impl Homing {
    /// Works out the law for a rig's modes, which is too slow to do in the cycle. It yields no pose yet.
    pub fn prepare(rig: &Rig) -> Self {
        Self {
            law: MotionLaw::tuned(&rig.modes, FROM_EDGE_S),
            from: Pose::zeros(),
            cycle: 0,
            cycles: 0,
        }
    }

    /// The way home from rest at `from`.
    pub fn starting_at(self, rig: &Rig, from: Pose) -> Self {
        let shares =
            rig.dofs().iter().map(|dof| (from[dof.index()] / rig.workspace[dof.index()]).abs());
        let share = shares.fold(0.0, f64::max);
        // A tuned law holds only for the time that it was tuned for.
        let duration_s = FROM_EDGE_S
            * if self.law == MotionLaw::Cycloidal || share < AT_HOME { share.sqrt() } else { 1.0 };
        Self { from, cycle: 0, cycles: rig.cycles(duration_s.max(MIN_DURATION_S)), ..self }
    }
}

impl Iterator for Homing {
    type Item = Pose;

    fn next(&mut self) -> Option<Pose> {
        self.cycle += 1;
        let u = self.cycle as f64 / self.cycles as f64;
        (self.cycle <= self.cycles).then(|| self.from * (1.0 - self.law.position(u)))
    }
}
