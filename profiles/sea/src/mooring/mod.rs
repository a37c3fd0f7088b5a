//! The mooring: quasi-static lines between anchors and fairleads, and a stiffness matrix.

mod catenary;
mod file;
mod moordyn;

use nalgebra::Rotation3;

use crate::frame::{force_at, linear};
use crate::{Matrix6, Vector3, Vector6};
pub(crate) use catenary::FairleadPull;
use catenary::{Catenary, LineEnds};
pub(crate) use file::MooringTable;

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
        let ends = LineEnds { span_m, anchor_height_m: self.anchor_height_m, fairlead_height_m };
        *pull = self.catenary.solve(&ends, pull)?;
        let inward_n = reach_m.xy() * (-pull.horizontal_n / span_m.max(f64::EPSILON));
        Some(force_at(&arm_m, inward_n.push(-pull.vertical_n)))
    }
}

/// Everything that holds a floater on station.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mooring {
    pub(crate) lines: Vec<MooringLine>,
    pub(crate) stiffness: Matrix6,
    /// The downward pull that goes with `stiffness`.
    pub(crate) pretension_n: f64,
}

impl Mooring {
    /// The load of all but the lines.
    pub(crate) fn spring_load(&self, displacement: &Vector6) -> Vector6 {
        -self.stiffness * displacement - Vector6::z() * self.pretension_n
    }

    /// The whole load, and each line's tension at its fairlead.
    pub(crate) fn solve(
        &self,
        displacement: &Vector6,
        attitude: &Rotation3<f64>,
    ) -> Option<(Vector6, Vec<f64>)> {
        let mut load = self.spring_load(displacement);
        let mut tensions_n = Vec::new();
        for line in &self.lines {
            let mut pull = FairleadPull::default();
            load += line.load(displacement, attitude, &mut pull)?;
            tensions_n.push(pull.tension_n());
        }
        Some((load, tensions_n))
    }
}
