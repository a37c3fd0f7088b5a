//! The moving parts as point masses, and Lagrange's equations for those.
//!
//! Six points match a body's mass, centre and inertia, and three match a rod's. Then no rotation
//! needs an equation of its own, so nothing here repeats the Newton-Euler inverse dynamics.

use std::sync::Arc;

use nalgebra::{Matrix3, Matrix6, Vector3};
use shakedown_base::units::GRAVITY_M_S2;
use shakedown_rig::{Mechanism, Pose, RigidBody, attitude};

/// The steps of the differences that give each point's speed and its curvature.
const NUDGE: f64 = 1e-7;
const INSTANT_S: f64 = 1e-3;

/// Two bodies, and six sliders with the middle and top of their links.
const MAX_POINTS: usize = 2 * 6 + 3 * 6;

type PointPositions = [Vector3<f64>; MAX_POINTS];

/// Masses and their places that are equivalent to `body`.
pub(super) fn points_of(body: &RigidBody) -> Vec<(f64, Vector3<f64>)> {
    if body.inertia_kg_m2 == Matrix3::zeros() {
        return vec![(body.mass_kg, body.centre_m)];
    }
    let second_moments = (Matrix3::identity() * body.inertia_kg_m2.trace() / 2.0
        - body.inertia_kg_m2)
        .symmetric_eigen();
    let arm = |axis: usize| {
        second_moments.eigenvectors.column(axis)
            * (3.0 * second_moments.eigenvalues[axis].max(0.0) / body.mass_kg).sqrt()
    };
    (0..3)
        .flat_map(|axis| [arm(axis), -arm(axis)])
        .map(|arm| (body.mass_kg / 6.0, body.centre_m + arm))
        .collect()
}

#[derive(Debug)]
pub(super) struct PointMassModel {
    mechanism: Arc<dyn Mechanism>,
    /// The points that are fixed to the platform, in its axes.
    fixed_m: Vec<Vector3<f64>>,
    /// Those points' masses, then each leg's: slider, middle of the link, platform joint.
    masses_kg: Vec<f64>,
}

impl PointMassModel {
    pub(super) fn new(mechanism: &Arc<dyn Mechanism>, load: &RigidBody) -> Self {
        let masses = mechanism.masses();
        let (mut masses_kg, fixed_m): (Vec<_>, Vec<_>) =
            [masses.platform, *load].iter().flat_map(points_of).unzip();
        let leg_kg = [
            masses.slider_kg + masses.link_kg / 6.0,
            2.0 * masses.link_kg / 3.0,
            masses.link_kg / 6.0,
        ];
        masses_kg.extend(mechanism.legs().iter().flat_map(|_| leg_kg));
        Self { mechanism: Arc::clone(mechanism), fixed_m, masses_kg }
    }

    fn places(&self, pose: &Pose) -> Option<PointPositions> {
        let (sliders_m, to_world) = (self.mechanism.inverse(pose).ok()?, attitude(pose));
        let carried = |point_m: &Vector3<f64>| pose.xyz() + to_world * point_m;
        let legs = self.mechanism.legs().iter().zip(&sliders_m).flat_map(|(leg, &slider_m)| {
            let (foot, top) = (leg.rail_m + slider_m * leg.direction, carried(&leg.joint_m));
            [foot, (foot + top) / 2.0, top]
        });
        let mut places = [Vector3::zeros(); MAX_POINTS];
        places
            .iter_mut()
            .zip(self.fixed_m.iter().map(carried).chain(legs))
            .for_each(|(slot, place)| *slot = place);
        Some(places)
    }

    /// The inverse of the mass matrix, and the forces that gravity and the velocities take, in `M p'' + b = Q`.
    pub(super) fn equations(&self, pose: &Pose, velocity: &Pose) -> Option<(Matrix6<f64>, Pose)> {
        let here = self.places(pose)?;
        let (before, after) = (
            self.places(&(pose - INSTANT_S * velocity))?,
            self.places(&(pose + INSTANT_S * velocity))?,
        );
        let dofs = self.mechanism.dofs();
        let mut slopes = [[Vector3::zeros(); MAX_POINTS]; 6];
        for (slopes, dof) in slopes.iter_mut().zip(dofs) {
            let nudged = self.places(&(pose + dof.pose(NUDGE)))?;
            (0..self.masses_kg.len())
                .for_each(|point| slopes[point] = (nudged[point] - here[point]) / NUDGE);
        }

        let weighted = |term: &dyn Fn(usize) -> f64| {
            self.masses_kg.iter().enumerate().map(|(point, kg)| kg * term(point)).sum()
        };
        let drift = |point: usize| {
            (before[point] - 2.0 * here[point] + after[point]) / (INSTANT_S * INSTANT_S)
                + Vector3::z() * GRAVITY_M_S2
        };
        // A coordinate that the mechanism lacks is infinitely heavy.
        let (mut mass, mut bias) = (Matrix6::identity() * 1e200, Pose::zeros());
        for (i, row) in dofs.iter().map(|dof| dof.index()).enumerate() {
            bias[row] = weighted(&|point| slopes[i][point].dot(&drift(point)));
            for (j, column) in dofs.iter().map(|dof| dof.index()).enumerate().take(i + 1) {
                mass[(row, column)] = weighted(&|point| slopes[i][point].dot(&slopes[j][point]));
            }
        }
        let free = Matrix6::from_diagonal(&dofs.iter().map(|dof| dof.pose(1.0)).sum());
        Some((free * mass.cholesky()?.inverse(), bias))
    }
}
