//! One mooring line: as a file gives it, the checks that it must pass, and its load on the floater.

use std::f64::consts::FRAC_PI_4;

use nalgebra::Rotation3;
use shakedown_base::units::GRAVITY_M_S2;

use super::catenary::{Catenary, FairleadPull, MooringLineEnds};
use crate::frame::{force_at, linear};
use crate::waves::Water;
use crate::{Vector3, Vector6};

/// One line from an anchor to the floater.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MooringLine {
    /// In the earth's axes.
    anchor_m: Vector3,
    anchor_height_m: f64,
    /// In the floater's axes.
    fairlead_m: Vector3,
    catenary: Catenary,
}

impl MooringLine {
    /// The load on the floater, in the earth's axes. `pull` is the last solution, and is renewed.
    pub(crate) fn load(
        &self,
        displacement: &Vector6,
        attitude: &Rotation3<f64>,
        pull: &mut FairleadPull,
    ) -> Option<Vector6> {
        let arm_m = attitude * self.fairlead_m;
        let reach_m = linear(displacement) + arm_m - self.anchor_m;
        let span_m = reach_m.xy().norm();
        let fairlead_height_m = self.anchor_height_m + reach_m.z;
        let ends =
            MooringLineEnds { span_m, anchor_height_m: self.anchor_height_m, fairlead_height_m };
        *pull = self.catenary.solve(&ends, pull)?;
        let inward_n = reach_m.xy() * (-pull.horizontal_n / span_m.max(f64::EPSILON));
        Some(force_at(&arm_m, inward_n.push(-pull.vertical_n)))
    }
}

/// An anchor this near the seabed, as a share of the depth, is on it.
const SEABED_TOLERANCE: f64 = 1e-3;

/// No rope or chain survives more strain than this at rest.
const MAX_STRAIN: f64 = 0.5;

/// A line as either kind of file gives it.
pub(super) struct MooringLineSpec {
    pub(super) anchor_m: Vector3,
    pub(super) fairlead_m: Vector3,
    pub(super) length_m: f64,
    pub(super) diameter_m: f64,
    pub(super) mass_kg_m: f64,
    pub(super) stiffness_n: f64,
}

impl MooringLineSpec {
    pub(super) fn in_water(&self, water: &Water) -> Result<MooringLine, String> {
        let Self { anchor_m, fairlead_m, length_m, stiffness_n, .. } = *self;
        let displaced_kg_m = water.density_kg_m3 * FRAC_PI_4 * self.diameter_m.powi(2);
        let height_m = anchor_m.z + water.depth_m;
        let tolerance_m = SEABED_TOLERANCE * water.depth_m;
        let distance_m = (fairlead_m - anchor_m).norm();
        if self.diameter_m < 0.0 {
            Err("the line's diameter is negative: write zero or more".to_owned())
        } else if self.mass_kg_m <= displaced_kg_m {
            Err(format!(
                "the line has {} kg/m and displaces {displaced_kg_m:.3} kg/m, so it would float: \
                 check its mass and diameter",
                self.mass_kg_m
            ))
        } else if height_m < -tolerance_m || fairlead_m.z <= -water.depth_m {
            Err(format!(
                "an end of the line is at z = {} m, under the seabed at {} m: check `water_depth`",
                anchor_m.z.min(fairlead_m.z),
                -water.depth_m
            ))
        } else if anchor_m.z > 0.1 * water.depth_m {
            Err("the anchor is far above the water: z points up, so depths are negative".to_owned())
        } else if distance_m > (1.0 + MAX_STRAIN) * length_m {
            Err(format!(
                "the line is {length_m} m long and its ends are {distance_m:.1} m apart: \
                 lengthen it, or move the anchor"
            ))
        } else {
            let weight_n_m = (self.mass_kg_m - displaced_kg_m) * GRAVITY_M_S2;
            Ok(MooringLine {
                anchor_m,
                anchor_height_m: if height_m > tolerance_m { height_m } else { 0.0 },
                fairlead_m,
                catenary: Catenary { length_m, weight_n_m, stiffness_n },
            })
        }
    }
}
