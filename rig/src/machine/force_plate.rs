//! A rig file's `[force_plate]` table: what lies between the plate's sensors and its surface.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Length, Mass};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ForcePlateTable {
    #[serde(default)]
    top_mass: Mass,
    #[serde(default)]
    surface_height: Length,
}

/// The top of a force plate. By default it has no mass and no thickness.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ForcePlate {
    /// The mass above the sensors, which is taken off the apparent mass.
    pub top_mass_kg: f64,
    /// The height of the surface above the point that the moments are measured about.
    pub surface_height_m: f64,
}

impl ForcePlate {
    pub(crate) const TABLE: &str = "force_plate";

    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        if !document.has(Self::TABLE) {
            return Ok(Self::default());
        }
        let table: ForcePlateTable = document.section(Self::TABLE, &[])?;
        let (top_mass_kg, surface_height_m) = (table.top_mass.si(), table.surface_height.si());
        document.ensure(top_mass_kg >= 0.0, "force_plate.top_mass", "write zero or more")?;
        document.ensure(
            (0.0..=0.5).contains(&surface_height_m),
            "force_plate.surface_height",
            "write a height from 0 to 0.5 m",
        )?;
        Ok(Self { top_mass_kg, surface_height_m })
    }
}
