//! Where the floater comes to rest under steady loads, and how stiffly it is held there.

use super::Floater;
use crate::frame::{angular, attitude, pose_of, turned};
use crate::{Matrix6, Vector6};

/// A floater that comes to rest further over than this has capsized.
const STEEPEST_RAD: f64 = 0.8;
/// What is left of the loads at equilibrium, as an acceleration.
const RESIDUAL_M_S2: f64 = 1e-9;

/// Why a floater does not come to rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum NoEquilibrium {
    /// It turns too far.
    #[error("the floater would capsize under the steady loads: lower them, or stiffen it")]
    Capsizes,
    /// Nothing balances the load.
    #[error(
        "nothing holds the floater against the steady loads: \
         moor it, or leave the motion that drifts out of `free`"
    )]
    Drifts,
    /// A catenary has no solution.
    #[error("a mooring line has no solution on the way to equilibrium: check lengths and loads")]
    Mooring,
}

/// The stiffness of `load` at `displacement`, by central differences.
fn stiffness_of(
    load: impl Fn(&Vector6) -> Option<Vector6>,
    displacement: &Vector6,
) -> Option<Matrix6> {
    let mut stiffness = Matrix6::zeros();
    for (motion, step) in [1e-4, 1e-4, 1e-4, 1e-5, 1e-5, 1e-5].into_iter().enumerate() {
        let nudge = Vector6::ith(motion, step);
        let change = load(&(displacement - nudge))? - load(&(displacement + nudge))?;
        stiffness.set_column(motion, &(change / (2.0 * step)));
    }
    Some(stiffness)
}

impl Floater {
    /// The pose at rest under a steady load, about the origin and in the floater's own axes.
    pub fn equilibrium(&self, steady_load: &Vector6) -> Result<Vector6, NoEquilibrium> {
        let load = |displacement: &Vector6| turned(&attitude(displacement), steady_load);
        Ok(pose_of(&self.settle(self.rest, [true; 6], load)?))
    }

    /// The mooring's own stiffness with the floater undisplaced.
    pub fn mooring_stiffness(&self) -> Option<Matrix6> {
        stiffness_of(|at| Some(self.mooring.at_rest(at)?.load), &Vector6::zeros())
    }

    /// Weight, buoyancy and mooring together.
    pub(crate) fn static_load(&self, displacement: &Vector6) -> Option<Vector6> {
        Some(
            self.restoring(displacement, &attitude(displacement))
                + self.mooring.at_rest(displacement)?.load,
        )
    }

    pub(super) fn stiffness(&self, displacement: &Vector6) -> Option<Matrix6> {
        stiffness_of(|at| self.static_load(at), displacement)
    }

    /// Newton's method from the displacement `from`, in the `free` motions.
    /// `load` is in the earth's axes, and depends on the displacement.
    pub(crate) fn settle(
        &self,
        from: Vector6,
        free: [bool; 6],
        load: impl Fn(&Vector6) -> Vector6,
    ) -> Result<Vector6, NoEquilibrium> {
        // A weak spring towards the last position keeps the matrix regular for a slack or unmoored
        // floater.
        const FAINT_RAD2_S2: f64 = 1e-8;
        let total = |at: &Vector6| Some(self.static_load(at)? + load(at));
        let mass = self.mass().diagonal();
        let weights = Vector6::from_fn(|i, _| f64::from(free[i]) / mass[i].sqrt());
        let weigh = Matrix6::from_diagonal(&weights);
        let size_m = self.volume_m3.cbrt();
        let longest = Vector6::new(size_m, size_m, 0.25 * size_m, 0.1, 0.1, 0.1);
        let mut at = from;
        for _ in 0..400 {
            let residual = weigh * total(&at).ok_or(NoEquilibrium::Mooring)?;
            if residual.norm() < RESIDUAL_M_S2 * mass[2].sqrt() {
                return Ok(at);
            }
            let stiffness = stiffness_of(total, &at).ok_or(NoEquilibrium::Mooring)?;
            let system = weigh * stiffness * weigh + Matrix6::identity() * FAINT_RAD2_S2;
            let step = weigh * system.lu().solve(&residual).ok_or(NoEquilibrium::Drifts)?;
            at += step / step.component_div(&longest).amax().max(1.0);
            if angular(&at).xy().norm() > STEEPEST_RAD {
                return Err(NoEquilibrium::Capsizes);
            }
            if at[5].abs() > STEEPEST_RAD {
                break;
            }
        }
        Err(NoEquilibrium::Drifts)
    }
}
