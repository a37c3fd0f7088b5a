//! Mechanisms: how sliders and platform constrain each other. One module for each kind.

mod clearance;
mod delta;
mod hexaglide;
mod slider_crank;

use std::fmt::Debug;
use std::sync::Arc;

use nalgebra::{Matrix6, Rotation3, Vector3};
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};

use crate::{Dof, LimitUsage, Pose, RigidBody, Sliders};

/// A pose that one of the links cannot reach.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("link {} cannot reach that far", .leg + 1)]
pub struct OutOfReach {
    /// The leg, from zero.
    pub leg: usize,
}

/// Newton's method has converged once the sliders are this near, and gives up after this many steps.
const CONVERGED_M: f64 = 1e-12;
const MAX_STEPS: usize = 20;

/// What moves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MovingMasses {
    /// The platform with its joints.
    pub platform: RigidBody,
    /// One slider with its joint.
    pub slider_kg: f64,
    /// One link, as a uniform rod.
    pub link_kg: f64,
}

/// A slider on a straight rail, and the joint that its link holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Leg {
    /// The slider's joint where its coordinate is zero, from the tool point at home.
    pub rail_m: Vector3<f64>,
    /// The unit vector along which that coordinate grows.
    pub direction: Vector3<f64>,
    /// The platform's joint, in the platform's axes.
    pub joint_m: Vector3<f64>,
}

impl Leg {
    /// The link as a vector from its slider to the platform.
    pub fn link(
        &self,
        position_m: &Vector3<f64>,
        to_world: &Rotation3<f64>,
        slider_m: f64,
    ) -> Vector3<f64> {
        position_m + to_world * self.joint_m - self.rail_m - slider_m * self.direction
    }
}

/// The geometry of a machine. No call may allocate: all run in the cycle.
pub trait Mechanism: Debug + Send + Sync {
    /// The coordinates that the platform can move in, as many as it has sliders.
    fn dofs(&self) -> &'static [Dof];

    /// The slider positions that put the platform at `pose`.
    fn inverse(&self, pose: &Pose) -> Result<Sliders, OutOfReach>;

    /// The pose at given slider positions. `near` picks the solution and speeds up a search.
    ///
    /// Unless a mechanism has a closed form, this is Newton's method.
    fn forward(&self, sliders: &Sliders, near: &Pose) -> Option<Pose> {
        let mut pose = *near;
        for _ in 0..MAX_STEPS {
            let miss_m = sliders - self.inverse(&pose).ok()?;
            if miss_m.norm() < CONVERGED_M {
                return Some(pose);
            }
            let steps = square(&self.jacobian(&pose).ok()?, self.dofs()).lu().solve(&miss_m)?;
            let step: Pose = self.dofs().iter().zip(&steps).map(|(dof, &by)| dof.pose(by)).sum();
            let within_reach = |share: &f64| self.inverse(&(pose + step * *share)).is_ok();
            pose += step * [1.0, 0.5, 0.25, 0.1].into_iter().find(within_reach)?;
        }
        None
    }

    /// Slider speeds (rows) for unit rates of the coordinates (columns), zero where there is none.
    fn jacobian(&self, pose: &Pose) -> Result<Matrix6<f64>, OutOfReach>;

    /// One leg for each slider.
    fn legs(&self) -> &[Leg];

    /// What moves.
    fn masses(&self) -> MovingMasses;

    /// The load that a link may bear, if that is a limit of its own.
    fn link_load_n(&self) -> Option<f64> {
        None
    }

    /// The load that a link may bear in compression, where buckling can make it less.
    fn link_compression_n(&self) -> Option<f64> {
        self.link_load_n()
    }

    /// Reports what `pose` asks of limits that a box cannot express, such as joints and clearances.
    fn constrain(
        &self,
        _pose: &Pose,
        _report: &mut dyn FnMut(LimitUsage),
    ) -> Result<(), OutOfReach> {
        Ok(())
    }
}

/// The columns of `matrix` for `dofs`, moved to the front. The identity fills up the rest, so that
/// a Jacobian with fewer than six sliders can be inverted.
pub fn square(matrix: &Matrix6<f64>, dofs: &[Dof]) -> Matrix6<f64> {
    let mut square = Matrix6::identity();
    for (column, dof) in dofs.iter().enumerate() {
        square.set_column(column, &matrix.column(dof.index()));
    }
    square
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum MechanismKind {
    Delta,
    Hexaglide,
    SliderCrank,
}

/// Builds the mechanism that a rig file's `[mechanism]` table describes.
pub fn read_mechanism(document: &Document) -> Result<Arc<dyn Mechanism>, DocumentError> {
    #[derive(Deserialize)]
    struct KindKey {
        kind: MechanismKind,
    }

    Ok(match document.section::<KindKey>("mechanism", &[])?.kind {
        MechanismKind::Delta => Arc::new(delta::LinearDelta::read(document)?),
        MechanismKind::Hexaglide => Arc::new(hexaglide::Hexaglide::read(document)?),
        MechanismKind::SliderCrank => Arc::new(slider_crank::SliderCrank::read(document)?),
    })
}
