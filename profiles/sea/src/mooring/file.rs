//! The `[mooring]` table of a floater file.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Force, Length, Positive, Quantity, Xyz};

use super::line::{MooringLine, MooringLineSpec};
use super::moordyn;
use crate::MAX_LINES;
use crate::files::{AttachedFiles, WrittenMatrix};
use crate::waves::Water;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MooringTable {
    moordyn: Option<String>,
    #[serde(default)]
    line: Vec<MooringLineTable>,
    #[serde(default)]
    pub(super) stiffness: WrittenMatrix,
    #[serde(default)]
    pub(super) pretension: Force,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MooringLineTable {
    anchor: Xyz<Length>,
    fairlead: Xyz<Length>,
    length: Positive<Length>,
    diameter: Length,
    mass_per_length: Quantity,
    axial_stiffness: Positive<Force>,
}

impl MooringTable {
    pub(super) fn lines(
        &self,
        files: &mut AttachedFiles,
        water: &Water,
    ) -> Result<Vec<MooringLine>, DocumentError> {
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
            let written = MooringLineSpec {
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
        Ok(lines)
    }
}
