//! Inverse dynamics: the motor torques and link loads that a motion needs.

use nalgebra::{Matrix6, Vector3};
use shakedown_base::units::GRAVITY_M_S2;

use crate::{
    MAX_AXES, Motion, OutOfReach, Pose, Rig, RigidBody, SensedMotion, Sliders, Wrench, attitude,
    join, split, square, turning_axes,
};

/// The step of the difference that gives the Jacobian's rate of change.
const DIFFERENCE_S: f64 = 1e-5;

/// What a motion takes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct InverseDynamics {
    /// The sliders' positions, speeds and accelerations.
    pub sliders: Motion,
    /// Each motor's torque.
    pub torques_nm: Sliders,
    /// Each link's tension, negative in compression.
    pub tensions_n: Sliders,
    /// What the load puts on the platform, in the platform's axes.
    pub load: Wrench,
}

impl Rig {
    /// The effort for `motion` with `load` on board and a wrench `applied` at the tool point, in the world's axes.
    pub fn effort(
        &self,
        motion: &Motion,
        load: &RigidBody,
        applied: &Wrench,
    ) -> Result<InverseDynamics, OutOfReach> {
        let (masses, legs, drivetrain) =
            (self.mechanism.masses(), self.mechanism.legs(), &self.drivetrain);
        let jacobian = self.mechanism.jacobian(&motion.pose)?;
        let sliders = self.slider_motion(motion, &jacobian)?;
        let (felt, to_world) = (SensedMotion::of(motion), attitude(&motion.pose));
        let carried = load.wrench(&felt);
        let (force, moment) = split(&(masses.platform.wrench(&felt) + carried));
        let mut needed = join(to_world * force, to_world * moment) - applied;

        // A uniform rod puts on each end a third of its mass at that end's acceleration, and a sixth at the other's.
        let mut on_sliders_n = [0.0; MAX_AXES];
        for (axis, leg) in legs.iter().enumerate() {
            let at_slider =
                leg.direction * sliders.acceleration[axis] + Vector3::z() * GRAVITY_M_S2;
            let at_joint = to_world * felt.at(&leg.joint_m);
            let on_joint = masses.link_kg * (at_joint / 3.0 + at_slider / 6.0);
            needed += join(on_joint, (to_world * leg.joint_m).cross(&on_joint));
            let on_slider =
                masses.slider_kg * at_slider + masses.link_kg * (at_slider / 3.0 + at_joint / 6.0);
            on_sliders_n[axis] = leg.direction.dot(&on_slider);
        }

        let through_links = self.slider_forces(&motion.pose, &jacobian, &needed);
        let lever_m = drivetrain.travel_per_rad_m();
        let mut effort = InverseDynamics { sliders, load: -carried, ..InverseDynamics::default() };
        for (axis, leg) in legs.iter().enumerate() {
            let (speed, acceleration) = (sliders.velocity[axis], sliders.acceleration[axis]);
            let force_n =
                through_links[axis] + on_sliders_n[axis] + drivetrain.viscous_n_s_m * speed;
            let direction = if speed == 0.0 { 0.0 } else { speed.signum() };
            effort.torques_nm[axis] = force_n * lever_m
                + drivetrain.inertia_kg_m2 * acceleration / lever_m
                + drivetrain.friction_nm * direction;
            let link = leg.link(&motion.pose.xyz(), &to_world, sliders.pose[axis]).normalize();
            effort.tensions_n[axis] = -through_links[axis] / link.dot(&leg.direction);
        }
        Ok(effort)
    }

    fn slider_motion(
        &self,
        motion: &Motion,
        jacobian: &Matrix6<f64>,
    ) -> Result<Motion, OutOfReach> {
        let soon = self.mechanism.jacobian(&(motion.pose + DIFFERENCE_S * motion.velocity))?;
        Ok(Motion {
            pose: self.mechanism.inverse(&motion.pose)?,
            velocity: jacobian * motion.velocity,
            acceleration: jacobian * motion.acceleration
                + (soon - jacobian) * motion.velocity / DIFFERENCE_S,
        })
    }

    /// The slider forces that put a wrench on the platform. By virtual work, `Jᵀ f` is its work on each coordinate.
    fn slider_forces(&self, pose: &Pose, jacobian: &Matrix6<f64>, wrench: &Wrench) -> Sliders {
        let (force, moment) = split(wrench);
        let work = join(force, turning_axes(pose).tr_mul(&moment));
        let (system, mut forces) = (square(jacobian, self.dofs()).transpose(), Sliders::zeros());
        for (row, dof) in self.dofs().iter().enumerate() {
            forces[row] = work[dof.index()];
        }
        // At a singularity no finite force will do.
        system.lu().solve(&forces).unwrap_or(Sliders::repeat(f64::INFINITY))
    }
}
