//! Slender members in any direction, and plates across their ends, by Morison's equation.
//!
//! Every member feels drag. One that the potential flow leaves out also brings its own buoyancy,
//! added mass and wave load.

use std::f64::consts::{FRAC_PI_4, PI};

use nalgebra::{Matrix3, Matrix3x6};
use num_complex::Complex64;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Area, GRAVITY_M_S2, Length, Mass, Xyz};

use super::drag::{DragStrip, MAX_STRIPS, ensure_coefficient};
use super::excitation::Phasors;
use crate::frame::force_at;
use crate::waves::Water;
use crate::{Matrix6, Vector3, Vector6};

/// A strip is no shorter than this, and a member has no more strips than this.
const MIN_STRIP_M: f64 = 2.0;
const MAX_STRIPS_IN_MEMBER: f64 = 16.0;
/// Buoyancy and inertia are summed over this many slices of each member.
const SLICES: usize = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MemberTable {
    from: Xyz<Length>,
    to: Xyz<Length>,
    diameter: Length,
    end_diameter: Option<Length>,
    drag_coefficient: f64,
    added_mass_coefficient: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlateTable {
    at: Xyz<Length>,
    normal: [f64; 3],
    area: Area,
    drag_coefficient: f64,
    #[serde(default)]
    added_mass: Mass,
}

/// The part of a member that is under water, from its upper end to its lower.
struct WetMember {
    ends_m: [Vector3; 2],
    diameters_m: [f64; 2],
    pierces_surface: bool,
}

impl WetMember {
    fn of(table: &MemberTable) -> Option<Self> {
        let last_m = table.end_diameter.unwrap_or(table.diameter).si();
        let mut ends = [(table.from.si(), table.diameter.si()), (table.to.si(), last_m)];
        ends.sort_by(|a, b| b.0.z.total_cmp(&a.0.z));
        let [(top_m, upper_m), (bottom_m, lower_m)] = ends;
        let dry = if top_m.z > 0.0 { top_m.z / (top_m.z - bottom_m.z) } else { 0.0 };
        (bottom_m.z < 0.0).then(|| Self {
            ends_m: [top_m.lerp(&bottom_m, dry), bottom_m],
            diameters_m: [upper_m + (lower_m - upper_m) * dry, lower_m],
            pierces_surface: top_m.z >= 0.0,
        })
    }

    fn reach_m(&self) -> Vector3 {
        self.ends_m[1] - self.ends_m[0]
    }

    /// The middle, the diameter and the length of each of `count` parts. They are shorter near the
    /// surface, where the waves' velocity changes fastest.
    fn parts(&self, count: usize) -> impl Iterator<Item = (Vector3, f64, f64)> {
        let power = if self.pierces_surface { 1.5 } else { 1.0 };
        let edge = move |n: usize| (n as f64 / count as f64).powf(power);
        (0..count).map(move |n| {
            let (middle, [upper_m, lower_m]) = ((edge(n) + edge(n + 1)) / 2.0, self.diameters_m);
            let length_m = (edge(n + 1) - edge(n)) * self.reach_m().norm();
            (
                self.ends_m[0] + self.reach_m() * middle,
                upper_m + (lower_m - upper_m) * middle,
                length_m,
            )
        })
    }
}

/// The buoyancy and the inertia of the members that the potential flow leaves out.
#[derive(Debug, Clone, Default)]
pub(super) struct SlenderBody {
    pub(super) volume_m3: f64,
    /// The volume times its centre.
    pub(super) moment_m4: Vector3,
    pub(super) hydrostatics: Matrix6,
    pub(super) added_mass: Matrix6,
    /// Points, and the force there for each unit of the water's acceleration.
    inertias: Vec<(Vector3, Matrix3<f64>)>,
    /// Where a member pierces the surface, and the lift there for each metre of wave.
    waterplanes: Vec<(Vector3, f64)>,
}

impl SlenderBody {
    fn add_mass(&mut self, at_m: Vector3, added_kg: Matrix3<f64>, displaced_kg: f64) {
        let mut motion = Matrix3x6::identity();
        motion.fixed_columns_mut::<3>(3).copy_from(&-at_m.cross_matrix());
        self.added_mass += motion.tr_mul(&(added_kg * motion));
        self.inertias.push((at_m, added_kg + Matrix3::from_diagonal_element(displaced_kg)));
    }

    fn add_member(&mut self, member: &WetMember, coefficient: f64, water: &Water) {
        let (axis, weight_n_m3) =
            (member.reach_m().normalize(), water.density_kg_m3 * GRAVITY_M_S2);
        for (at_m, diameter_m, length_m) in member.parts(SLICES) {
            let volume_m3 = FRAC_PI_4 * diameter_m.powi(2) * length_m;
            let (displaced_kg, moment_nm) =
                (volume_m3 * water.density_kg_m3, at_m * volume_m3 * weight_n_m3);
            let across = Matrix3::identity() - axis * axis.transpose();
            self.add_mass(at_m, across * coefficient * displaced_kg, displaced_kg);
            self.volume_m3 += volume_m3;
            self.moment_m4 += at_m * volume_m3;
            self.hydrostatics -= super::weight_stiffness(&moment_nm);
        }
        if member.pierces_surface {
            let (at_m, radius_m) = (member.ends_m[0], member.diameters_m[0] / 2.0);
            let lift_n_m = weight_n_m3 * PI * radius_m.powi(2) / axis.z.abs().max(0.1);
            let rise = force_at(&at_m, Vector3::z());
            let own_m2 = Vector6::new(0.0, 0.0, 0.0, 1.0, 1.0, 0.0) * radius_m.powi(2) / 4.0;
            self.hydrostatics +=
                (rise * rise.transpose() + Matrix6::from_diagonal(&own_m2)) * lift_n_m;
            self.waterplanes.push((at_m, lift_n_m));
        }
    }

    /// The loads per metre of amplitude.
    pub(super) fn wave_loads(&self, water: &Water, omega: f64, heading_rad: f64) -> Phasors {
        let (k, travel) =
            (water.wave_number(omega), Vector3::new(heading_rad.cos(), heading_rad.sin(), 0.0));
        let at_point = |at_m: &Vector3, in_phase_n: Vector3, leading_n: Vector3| {
            let [in_phase, leading] =
                [in_phase_n, leading_n].map(|force_n| force_at(at_m, force_n));
            let delay = Complex64::cis(-k * at_m.dot(&travel));
            Phasors(std::array::from_fn(|motion| {
                Complex64::new(in_phase[motion], leading[motion]) * delay
            }))
        };
        let inertial = self.inertias.iter().map(|(at_m, mass_kg)| {
            let [along, up] = water.orbit_of(omega, k, at_m.z).map(|speed| speed * omega);
            at_point(at_m, mass_kg * Vector3::z() * -up, mass_kg * travel * along)
        });
        let lifts = self
            .waterplanes
            .iter()
            .map(|(at_m, n_m)| at_point(at_m, Vector3::z() * *n_m, Vector3::zeros()));
        inertial.chain(lifts).fold(Phasors::default(), |sum, load| sum + load)
    }
}

/// Adds the members' and the plates' drag to `strips`, and returns what else they bring.
pub(super) fn read(
    document: &Document,
    (members, plates): (&[MemberTable], &[PlateTable]),
    water: &Water,
    strips: &mut Vec<DragStrip>,
) -> Result<SlenderBody, DocumentError> {
    let (mut body, half_density) = (SlenderBody::default(), 0.5 * water.density_kg_m3);
    for (index, plate) in plates.iter().enumerate() {
        let key = |name| format!("hydrodynamics.plate.{index}.{name}");
        ensure_coefficient(document, &key("drag_coefficient"), plate.drag_coefficient)?;
        let sizes_are_sound = plate.area.si() >= 0.0 && plate.added_mass.si() >= 0.0;
        document.ensure(
            sizes_are_sound,
            &key("area"),
            "write an area and an added mass of zero or more",
        )?;
        let axis =
            Vector3::from(plate.normal).try_normalize(1e-9).filter(|axis| axis.norm().is_finite());
        let axis = axis.ok_or_else(|| {
            document.error(&key("normal"), "write a direction, such as [0, 0, 1]")
        })?;
        let (at_m, drag_kg_m) =
            (plate.at.si(), half_density * plate.drag_coefficient * plate.area.si());
        if at_m.z < 0.0 {
            body.add_mass(at_m, axis * axis.transpose() * plate.added_mass.si(), 0.0);
            strips.extend((drag_kg_m > 0.0).then_some(DragStrip {
                at_m,
                axis,
                is_end: true,
                drag_kg_m,
            }));
        }
    }
    let mut dragged = Vec::new();
    for (index, table) in members.iter().enumerate() {
        let key = |name| format!("hydrodynamics.member.{index}.{name}");
        ensure_coefficient(document, &key("drag_coefficient"), table.drag_coefficient)?;
        ensure_coefficient(
            document,
            &key("added_mass_coefficient"),
            table.added_mass_coefficient.unwrap_or(0.0),
        )?;
        document.ensure(
            table.from != table.to,
            &key("to"),
            "the member has no length: move one end",
        )?;
        let Some(member) = WetMember::of(table) else { continue };
        let is_sound = member.diameters_m.iter().all(|&diameter_m| diameter_m >= 0.0);
        document.ensure(
            is_sound,
            &key("diameter"),
            "the diameter is negative: write zero or more",
        )?;
        let cause = "the member reaches under the seabed: check its ends and `water_depth`";
        document.ensure(member.ends_m[1].z >= -water.depth_m, &key("from"), cause)?;
        table.added_mass_coefficient.into_iter().for_each(|ca| body.add_member(&member, ca, water));
        dragged.extend((table.drag_coefficient > 0.0).then_some((member, table.drag_coefficient)));
    }
    let too_many =
        format!("too many members and plates feel drag: keep to {MAX_STRIPS} under water");
    document.ensure(strips.len() + dragged.len() <= MAX_STRIPS, "hydrodynamics", too_many)?;
    // Each member has one strip, and a share of the others that goes with its length.
    let spare = (MAX_STRIPS - strips.len() - dragged.len()) as f64;
    let strip_m =
        (dragged.iter().map(|it| it.0.reach_m().norm()).sum::<f64>() / spare).max(MIN_STRIP_M);
    for (member, coefficient) in dragged {
        let count = (1.0 + member.reach_m().norm() / strip_m).min(MAX_STRIPS_IN_MEMBER) as usize;
        strips.extend(member.parts(count).map(|(at_m, diameter_m, length_m)| DragStrip {
            at_m,
            axis: member.reach_m().normalize(),
            is_end: false,
            drag_kg_m: half_density * coefficient * diameter_m * length_m,
        }));
    }
    strips.truncate(MAX_STRIPS);
    Ok(body)
}
