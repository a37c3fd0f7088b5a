//! One mooring line: its material, the checks that it must pass, and its pull on its two ends.

use std::f64::consts::FRAC_PI_4;

use shakedown_base::units::GRAVITY_M_S2;

use super::catenary::{Catenary, FairleadPull, MooringLineEnds};
use super::point::{MooringPoint, PointKind};
use crate::Vector3;
use crate::waves::Water;

/// No rope or chain survives more strain than this at rest.
const MAX_STRAIN: f64 = 0.5;

/// A catenary needs some weight, so a line that has none gets this share of its weight in air.
const MIN_WEIGHT_SHARE: f64 = 1e-5;

/// The chain, wire or rope that a line is made of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct LineType {
    /// The diameter of a cylinder with the same volume.
    pub(super) diameter_m: f64,
    pub(super) mass_kg_m: f64,
    /// The axial stiffness, EA, under a steady load.
    pub(super) stiffness_n: f64,
    pub(super) damping: AxialDamping,
    /// Across the line and along it.
    pub(super) drag_coefficients: [f64; 2],
    pub(super) added_mass_coefficients: [f64; 2],
    pub(super) creep: Option<Creep>,
}

/// The internal damping of a line's stretch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum AxialDamping {
    /// The damping ratio of the highest mode of the lumped masses.
    Ratio(f64),
    /// The force for each unit of the rate of strain, in N s.
    Coefficient(f64),
}

/// A synthetic rope is stiffer under a quick load, and then creeps to its static stiffness.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Creep {
    pub(super) dynamic_stiffness_n: f64,
    /// The force for each unit of the rate of creep.
    pub(super) damping_n_s: f64,
}

impl LineType {
    /// A line with the usual coefficients of a chain, for its volume-equivalent diameter.
    pub(super) fn new(diameter_m: f64, mass_kg_m: f64, stiffness_n: f64) -> Self {
        Self {
            diameter_m,
            mass_kg_m,
            stiffness_n,
            damping: AxialDamping::Ratio(0.8),
            drag_coefficients: [1.33, 0.2],
            added_mass_coefficients: [1.0, 0.5],
            creep: None,
        }
    }

    pub(super) fn displaced_kg_m(&self, density_kg_m3: f64) -> f64 {
        density_kg_m3 * FRAC_PI_4 * self.diameter_m.powi(2)
    }
}

/// A line between two points.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MooringLine {
    /// The numbers of its points. The second is the one nearer to the floater, where its tension
    /// is reported.
    pub(super) ends: [usize; 2],
    pub(super) kind: LineType,
    pub(super) catenary: Catenary,
    /// The density of the water round it, which is zero for a line in the air.
    pub(super) fluid_kg_m3: f64,
    /// The number of segments that its file asks for.
    pub(super) segments: usize,
}

impl MooringLine {
    pub(super) fn new(
        kind: LineType,
        (length_m, segments): (f64, usize),
        mut ends: [usize; 2],
        points: &[MooringPoint],
        water: &Water,
    ) -> Result<Self, String> {
        let [a, b] = ends.map(|end| points[end]);
        if a.kind == PointKind::Fairlead || b.kind == PointKind::Anchor {
            ends.reverse();
        }
        let is_held = a.body().or(b.body()).is_none();
        let distance_m = (a.at_m - b.at_m).norm();
        let coefficients = kind.drag_coefficients.iter().chain(&kind.added_mass_coefficients);
        if ends[0] == ends[1] || is_held && a.kind == b.kind {
            return Err(
                "both ends are of one type: lead each line from an anchor to the floater, \
                        straight or through free points"
                    .to_owned(),
            );
        } else if kind.diameter_m < 0.0 {
            return Err("the line's diameter is negative: write zero or more".to_owned());
        } else if kind.mass_kg_m <= 0.0 {
            return Err("the line has no mass: write its mass per length in air".to_owned());
        } else if coefficients.into_iter().any(|value| !(0.0..=100.0).contains(value)) {
            return Err(
                "a coefficient of drag or added mass is out of range: write 0 to 100".into()
            );
        } else if is_held && distance_m > (1.0 + MAX_STRAIN) * length_m {
            return Err(format!(
                "the line is {length_m} m long and its ends are {distance_m:.1} m apart: \
                 lengthen it, or move the anchor"
            ));
        }
        let fluid_kg_m3 = if a.at_m.z.min(b.at_m.z) > 0.0 { 0.0 } else { water.density_kg_m3 };
        let net_kg_m = kind.mass_kg_m - kind.displaced_kg_m(fluid_kg_m3);
        let net_kg_m = net_kg_m.abs().max(MIN_WEIGHT_SHARE * kind.mass_kg_m).copysign(net_kg_m);
        let catenary = Catenary {
            length_m,
            weight_n_m: net_kg_m * GRAVITY_M_S2,
            stiffness_n: kind.stiffness_n,
        };
        Ok(Self { ends, kind, catenary, fluid_kg_m3, segments })
    }

    /// The forces on its two ends when they are `at_m`. `pull` is the last solution, and is renewed.
    pub(super) fn forces_n(
        &self,
        [from_m, to_m]: [Vector3; 2],
        depth_m: f64,
        pull: &mut FairleadPull,
    ) -> Option<[Vector3; 2]> {
        let reach_m = (to_m - from_m).xy();
        let ends = MooringLineEnds {
            span_m: reach_m.norm(),
            anchor_height_m: from_m.z + depth_m,
            fairlead_height_m: to_m.z + depth_m,
        };
        *pull = self.catenary.solve(&ends, pull)?;
        let along_n = reach_m * (pull.horizontal_n / ends.span_m.max(f64::EPSILON));
        Some([along_n.push(-pull.anchor_vertical_n), (-along_n).push(-pull.vertical_n)])
    }

    /// The ends of `segments` equal parts of the line, as it hangs under `pull`.
    pub(super) fn shape_m(
        &self,
        [from_m, to_m]: [Vector3; 2],
        pull: &FairleadPull,
        segments: usize,
    ) -> impl Iterator<Item = Vector3> {
        let Catenary { length_m, weight_n_m: w, stiffness_n: ea } = self.catenary;
        let FairleadPull { vertical_n: last_n, anchor_vertical_n: first_n, .. } = *pull;
        let h = pull.horizontal_n.max(1e-9 * w.abs() * length_m);
        // The run and the rise of the line while its vertical tension goes from zero to `v`.
        let arc = move |v: f64| {
            let run_m = h / w * ((v / h).asinh() + v / ea);
            (run_m, (h.hypot(v) - h + v * v / (2.0 * ea)) / w)
        };
        let grounded_m = (length_m - (first_n + last_n) / w).max(0.0);
        let hanging_m = arc(last_n).0 - arc(-first_n).0;
        let reach_m = (to_m - from_m).xy();
        let ground_run_m = reach_m.norm() - hanging_m;
        let direction = reach_m.try_normalize(0.0).unwrap_or_default();
        (0..=segments).map(move |node| {
            let along_m = length_m * node as f64 / segments as f64;
            let on_ground_m = (along_m - first_n.max(0.0) / w).clamp(0.0, grounded_m);
            let ((run_m, rise_m), start) =
                (arc(w * (along_m - on_ground_m) - first_n), arc(-first_n));
            let run_m = run_m - start.0 + ground_run_m * on_ground_m / grounded_m.max(1e-6);
            from_m + (direction * run_m).push(rise_m - start.1)
        })
    }
}
