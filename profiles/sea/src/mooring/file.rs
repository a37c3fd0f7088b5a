//! The `[mooring]` table of a floater file, and the checks that every line passes.

use std::f64::consts::FRAC_PI_4;

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Force, GRAVITY_M_S2, Length, Positive, Quantity, Xyz};

use super::{Catenary, Mooring, MooringLine, moordyn};
use crate::MAX_LINES;
use crate::Vector3;
use crate::files::{AttachedFiles, WrittenMatrix};
use crate::waves::Water;

/// An anchor this near the seabed, as a share of the depth, is on it.
const SEABED_TOLERANCE: f64 = 1e-3;
/// No rope or chain survives more strain than this at rest.
const MAX_STRAIN: f64 = 0.5;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MooringTable {
    moordyn: Option<String>,
    #[serde(default)]
    line: Vec<LineTable>,
    #[serde(default)]
    stiffness: WrittenMatrix,
    #[serde(default)]
    pretension: Force,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LineTable {
    anchor: Xyz<Length>,
    fairlead: Xyz<Length>,
    length: Positive<Length>,
    diameter: Length,
    mass_per_length: Quantity,
    axial_stiffness: Positive<Force>,
}

/// A line as either kind of file gives it.
pub(super) struct WrittenLine {
    pub(super) anchor_m: Vector3,
    pub(super) fairlead_m: Vector3,
    pub(super) length_m: f64,
    pub(super) diameter_m: f64,
    pub(super) mass_kg_m: f64,
    pub(super) stiffness_n: f64,
}

impl WrittenLine {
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

impl MooringTable {
    pub(crate) fn read(
        &self,
        files: &mut AttachedFiles,
        water: &Water,
    ) -> Result<Mooring, DocumentError> {
        let document = files.document;
        let mut lines = match &self.moordyn {
            Some(file) => moordyn::read(&files.open("mooring.moordyn", file)?, water)?,
            None => Vec::new(),
        };
        for (index, table) in self.line.iter().enumerate() {
            let key = format!("mooring.line.{index}");
            let mass_kg_m = table.mass_per_length.value_in("kg/m").ok_or_else(|| {
                let fix = "write a mass per length, such as \"77.7 kg/m\"";
                document.error(&format!("{key}.mass_per_length"), fix)
            })?;
            let written = WrittenLine {
                anchor_m: table.anchor.si(),
                fairlead_m: table.fairlead.si(),
                length_m: table.length.si(),
                diameter_m: table.diameter.si(),
                mass_kg_m,
                stiffness_n: table.axial_stiffness.si(),
            };
            lines.push(written.in_water(water).map_err(|cause| document.error(&key, cause))?);
        }
        document.ensure(
            lines.len() <= MAX_LINES,
            "mooring",
            format!("the mooring has {} lines: keep to {MAX_LINES}", lines.len()),
        )?;
        Ok(Mooring { lines, stiffness: self.stiffness.0, pretension_n: self.pretension.si() })
    }
}
