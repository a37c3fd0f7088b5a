//! How far the platform moves beyond what the encoders show, because the belts stretch.
//!
//! Every belt is taken to have the same compliance. The flex is then `compliance · G · acceleration`,
//! where `G` follows from the masses and the geometry, and the compliance is measured.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Matrix6, Vector3};
use shakedown_dsp::Biquad;

use super::MotionEstimator;
use crate::{
    Motion, Pose, Rig, RigidBody, SensedMotion, Sensor, Specimen, Wrench, attitude, join, square,
    turning_axes,
};

/// Below this share of the rig's band each coordinate's flex is taken from its model, and above it
/// from the accelerometers. The vertical one also picks up slow products of the larger horizontal
/// motions, which would hide a small heave.
const CROSSOVER: [f64; 6] = [0.15, 0.15, 0.5, 0.15, 0.15, 0.15];

/// The flex for each unit of the platform's acceleration and of the belts' compliance.
#[derive(Debug, Clone, Copy, Default)]
pub struct BeltModel(Matrix6<f64>);

impl BeltModel {
    /// The model at `pose` with `load` on board. It is zero for a pose out of reach.
    pub fn new(rig: &Rig, load: &RigidBody, pose: &Pose) -> Self {
        let lever_m = rig.drivetrain.travel_per_rad_m();
        let belt_forces_n = |acceleration: Pose| {
            let effort = rig
                .effort(&Motion { acceleration, ..Motion::at_rest(*pose) }, load, &Wrench::zeros())
                .ok()?;
            // What accelerates the motor itself does not pass through the belt.
            Some(
                (effort.torques_nm
                    - effort.sliders.acceleration * rig.drivetrain.inertia_kg_m2 / lever_m)
                    / lever_m,
            )
        };
        let model = || {
            let (at_rest_n, mut flex) = (belt_forces_n(Pose::zeros())?, Matrix6::zeros());
            let to_coordinates =
                square(&rig.mechanism.jacobian(pose).ok()?, rig.dofs()).try_inverse()?;
            for moved in rig.dofs() {
                let column = to_coordinates * (at_rest_n - belt_forces_n(moved.pose(1.0))?);
                rig.dofs()
                    .iter()
                    .zip(&column)
                    .for_each(|(dof, term)| flex[(dof.index(), moved.index())] = *term);
            }
            Some(flex)
        };
        Self(model().unwrap_or_default())
    }

    /// The flex for each unit of acceleration, in s², of belts with this compliance in m/N.
    pub fn flex_s2(&self, compliance_m_n: f64) -> Matrix6<f64> {
        self.0 * compliance_m_n
    }

    /// The compliance at which the lowest mode has the frequency `hz`.
    pub fn compliance_m_n(&self, hz: f64) -> f64 {
        // The power method gives the largest eigenvalue, which is that mode's mass.
        let shape = (0..40).fold(Pose::repeat(1.0), |shape, _| {
            (self.0 * shape).try_normalize(0.0).unwrap_or_default()
        });
        let mass_kg = (self.0 * shape).norm();
        if mass_kg > 0.0 { 1.0 / ((TAU * hz).powi(2) * mass_kg) } else { 0.0 }
    }
}

/// The platform's acceleration one cycle ago, in its coordinates.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct PlatformAcceleration {
    /// By the encoders.
    pub rigid: Pose,
    /// What the accelerometers measure beyond that.
    pub flex: Pose,
}

/// Estimates the flex from the accelerometers and the encoders together.
#[derive(Debug, Clone)]
pub struct FlexEstimator {
    sensed: MotionEstimator,
    motion: Option<Motion>,
    cycle_s: f64,
    /// The last estimate.
    flex: Pose,
    /// The share of a turn that the two accelerometers can tell.
    seen: Option<Matrix3<f64>>,
    /// The belts' model, which gives the slow part of the flex, and the turn that is not seen.
    pub flex_s2: Matrix6<f64>,
    /// For each coordinate, a third-order high-pass filter on the model's flex, and the same with
    /// two integrations on the measured acceleration.
    filters: [[Biquad; 3]; 6],
}

impl FlexEstimator {
    /// There is none for a rig without an accelerometer on its platform.
    pub fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor]) -> Option<Self> {
        let sensed = MotionEstimator::new(rig, specimen, sensors);
        let across = |line: Vector3<f64>| {
            Matrix3::identity() - line * line.transpose() / line.norm_squared()
        };
        let section =
            |numerator, denominator| Biquad::from_analogue(numerator, denominator, rig.rate_hz());
        let filters = CROSSOVER.map(|share| {
            let omega = TAU * share * rig.band_hz;
            let second = [1.0, omega, omega * omega];
            let first =
                section([rig.cycle_s, 1.0, 0.0], [rig.cycle_s, 1.0 + omega * rig.cycle_s, omega]);
            [section([1.0, 0.0, 0.0], second), section([0.0, 0.0, 1.0], second), first]
        });
        sensed.has_platform_sensor().then(|| Self {
            seen: sensed.model_sensor_m().map(across),
            sensed,
            motion: None,
            flex: Pose::zeros(),
            cycle_s: rig.cycle_s,
            flex_s2: Matrix6::zeros(),
            filters,
        })
    }

    /// Takes one cycle's pose by the encoders, and its samples. Returns the flex.
    pub fn step(&mut self, pose: Pose, samples: &[f64]) -> (Pose, PlatformAcceleration) {
        let before = self.motion.unwrap_or(Motion::at_rest(pose));
        let now = *self.motion.insert(before.then(pose, self.cycle_s));
        let rigid = SensedMotion::of(&Motion {
            pose: before.pose,
            velocity: (before.velocity + now.velocity) / 2.0,
            ..now
        });
        let felt = self.sensed.step(pose, samples);
        let (to_world, axes) = (attitude(&pose), turning_axes(&pose));
        let to_angles = axes.try_inverse().unwrap_or_default() * to_world.matrix();
        // The flex also tilts the accelerometer.
        let tilt = axes * self.flex.fixed_rows::<3>(3);
        let measured = join(
            to_world * (felt.specific_force - rigid.specific_force)
                + tilt.cross(&(to_world * felt.specific_force)),
            to_angles * (felt.alpha - rigid.alpha),
        );

        let modelled = self.flex_s2 * (now.acceleration + measured);
        let seen_turn = to_angles
            * self.seen.unwrap_or_default()
            * (to_world.inverse() * (axes * modelled.fixed_rows::<3>(3)));
        let seen = join(modelled.xyz(), seen_turn);
        let correction = Pose::from_fn(|i, _| {
            let [high_pass, integrator, last] = &mut self.filters[i];
            last.step(integrator.step(measured[i]) - high_pass.step(seen[i]))
        });
        self.flex = modelled + correction;
        (self.flex, PlatformAcceleration { rigid: now.acceleration, flex: measured })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// By virtual work, belts of stiffness k hold the platform with Jᵀ k J.
    #[test]
    fn a_mass_at_the_tool_point_adds_its_force_over_the_belts_stiffness() {
        let (rig, pose) =
            (Rig::open("hexafloat").unwrap(), Pose::new(0.1, 0.05, -0.02, 0.02, 0.08, 0.0));
        let flex = |mass_kg| BeltModel::new(&rig, &RigidBody::point(mass_kg), &pose).flex_s2(1e-6);
        let jacobian = rig.mechanism.jacobian(&pose).unwrap();
        let held = jacobian.tr_mul(&jacobian) * 1e6 * (flex(20.0) - flex(0.0));
        assert_relative_eq!(
            held,
            Matrix6::from_diagonal(&join(Vector3::repeat(-20.0), Vector3::zeros())),
            epsilon = 1e-6
        );
    }
}
