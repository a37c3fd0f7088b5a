//! Viscous drag on vertical columns, strip by strip, on the water's velocity relative to each.

use std::f64::consts::FRAC_PI_4;

use nalgebra::Rotation3;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::Length;

use crate::frame::{angular, force_at, linear};
use crate::numeric::Curve;
use crate::waves::Water;
use crate::{Vector3, Vector6};

/// The most strips that a floater is cut into, and the most of them that its columns take.
pub(crate) const MAX_STRIPS: usize = 96;
const MAX_COLUMN_STRIPS: usize = 48;
const MAX_COLUMNS: usize = 12;
const MAX_STRIPS_IN_COLUMN: usize = 24;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ColumnTable {
    x: Length,
    y: Length,
    sections: Vec<Vec<Length>>,
    drag_coefficient: f64,
    #[serde(default)]
    axial_drag_coefficient: f64,
}

/// A piece of a column or a member that feels drag.
#[derive(Debug, Clone)]
pub(crate) struct DragStrip {
    pub(crate) at_m: Vector3,
    /// The direction of the member.
    pub(super) axis: Vector3,
    /// A member's end feels the flow along the member; the others feel the flow across it.
    pub(super) is_end: bool,
    /// ½ ρ Cd A.
    pub(super) drag_kg_m: f64,
}

impl DragStrip {
    /// The part of a flow that it feels.
    pub(crate) fn felt(&self, flow: Vector3) -> Vector3 {
        let along = self.axis * flow.dot(&self.axis);
        if self.is_end { along } else { flow - along }
    }

    /// The load, in the earth's axes, of water that moves at `water_m_s`.
    pub(crate) fn load(
        &self,
        attitude: &Rotation3<f64>,
        velocity: &Vector6,
        water_m_s: Vector3,
    ) -> Vector6 {
        let arm_m = attitude * self.at_m;
        let flow = self.felt(water_m_s - linear(velocity) - angular(velocity).cross(&arm_m));
        force_at(&arm_m, flow * (self.drag_kg_m * flow.norm()))
    }
}

impl ColumnTable {
    /// The diameter against z.
    fn outline(&self, water: &Water) -> Result<Curve<f64>, &'static str> {
        let pair = |section: &Vec<Length>| match section[..] {
            [z, diameter] if diameter.si() >= 0.0 => Ok((z.si(), diameter.si())),
            _ => {
                Err("write each section as its z and its diameter, such as [\"-12 m\", \"9.4 m\"]")
            }
        };
        let mut points = self.sections.iter().map(pair).collect::<Result<Vec<_>, _>>()?;
        if !points.is_sorted_by_key(|point| point.0) {
            points.reverse();
        }
        if !points.is_sorted_by_key(|point| point.0) {
            return Err("the sections are out of order: list them from the bottom up");
        }
        match Curve::new(points).filter(|outline| outline.start() < outline.end().min(0.0)) {
            None => Err("the column has no length under water: give two sections, one below z = 0"),
            Some(outline) if outline.start() < -water.depth_m => {
                Err("the column reaches under the seabed: check its sections and `water_depth`")
            }
            Some(outline) => Ok(outline),
        }
    }

    fn strips(&self, outline: &Curve<f64>, count: usize, water: &Water) -> Vec<DragStrip> {
        const SLICES: u32 = 32;
        let (bottom_m, top_m) = (outline.start(), outline.end().min(0.0));
        let strip = |z_m, is_end, area_m2: f64| DragStrip {
            at_m: Vector3::new(self.x.si(), self.y.si(), z_m),
            axis: Vector3::z(),
            is_end,
            drag_kg_m: 0.5 * water.density_kg_m3 * area_m2,
        };
        // Strips are shorter near the surface, where the waves' velocity changes fastest.
        let edge_m = |n: usize| top_m + (bottom_m - top_m) * (n as f64 / count as f64).powf(1.5);
        let sides = (0..count).map(|n| {
            let (low_m, slice_m) = (edge_m(n + 1), (edge_m(n) - edge_m(n + 1)) / f64::from(SLICES));
            let slices = (0..SLICES).map(|s| outline.at(low_m + (f64::from(s) + 0.5) * slice_m));
            let area_m2 = slices.sum::<f64>() * slice_m;
            strip((low_m + edge_m(n)) / 2.0, false, self.drag_coefficient * area_m2)
        });
        let end_m2 = FRAC_PI_4 * outline.points()[0].1.powi(2);
        let end = strip(bottom_m, true, self.axial_drag_coefficient * end_m2);
        sides.chain([end]).filter(|strip| strip.drag_kg_m > 0.0).collect()
    }
}

pub(super) fn ensure_coefficient(
    document: &Document,
    key: &str,
    value: f64,
) -> Result<(), DocumentError> {
    let fix = "the coefficient is out of range: write a number from 0 to 100";
    document.ensure((0.0..=100.0).contains(&value), key, fix)
}

/// Cuts the columns into strips.
pub(super) fn strips(
    document: &Document,
    columns: &[ColumnTable],
    water: &Water,
) -> Result<Vec<DragStrip>, DocumentError> {
    let too_many = format!("there are {} columns: keep to {MAX_COLUMNS}", columns.len());
    document.ensure(columns.len() <= MAX_COLUMNS, "hydrodynamics.column", too_many)?;
    let mut strips = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        let key = |name| format!("hydrodynamics.column.{index}.{name}");
        ensure_coefficient(document, &key("drag_coefficient"), column.drag_coefficient)?;
        ensure_coefficient(
            document,
            &key("axial_drag_coefficient"),
            column.axial_drag_coefficient,
        )?;
        let outline = column.outline(water).map_err(|why| document.error(&key("sections"), why))?;
        let count = (MAX_COLUMN_STRIPS / columns.len() - 1).min(MAX_STRIPS_IN_COLUMN);
        strips.extend(column.strips(&outline, count, water));
    }
    Ok(strips)
}
