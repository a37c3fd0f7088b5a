//! The figures of a data sheet: what the motors' torque gives at home.

use shakedown_rig::{Dof, Motion, OutOfReach, Pose, Rig, RigidBody};

/// What one coordinate can do from rest at home, with gravity and friction left out.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct PeakCapacity {
    /// The coordinate.
    #[serde(skip)]
    pub dof: Dof,
    /// Its acceleration at peak torque.
    pub acceleration: f64,
    /// Its force or moment at peak torque.
    pub peak_force: f64,
    /// Its force or moment at rated torque.
    pub rated_force: f64,
}

impl PeakCapacity {
    /// The capacity of each of the rig's coordinates, with `load` on board.
    pub fn of(rig: &Rig, load: &RigidBody) -> Result<Vec<Self>, OutOfReach> {
        let torques_nm = |acceleration: Pose, applied: Pose| {
            let motion = Motion { acceleration, ..Motion::default() };
            rig.effort(&motion, load, &applied).map(|effort| effort.torques_nm)
        };
        let (none, drivetrain) = (Pose::zeros(), &rig.drivetrain);
        let weight_nm = torques_nm(none, none)?;
        let capacity = |&dof: &Dof| {
            let per_acceleration = (torques_nm(dof.pose(1.0), none)? - weight_nm).amax();
            let per_force = (torques_nm(none, dof.pose(1.0))? - weight_nm).amax();
            Ok(Self {
                dof,
                acceleration: drivetrain.peak_torque_nm / per_acceleration,
                peak_force: drivetrain.peak_torque_nm / per_force,
                rated_force: drivetrain.rated_torque_nm / per_force,
            })
        };
        rig.dofs().iter().map(capacity).collect()
    }
}
