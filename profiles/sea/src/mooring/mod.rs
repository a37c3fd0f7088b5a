//! The mooring: quasi-static lines between anchors and fairleads, and a stiffness matrix.

mod catenary;
mod file;
mod line;
mod moordyn;

pub(crate) use catenary::FairleadPull;
pub(crate) use file::MooringTable;
pub(crate) use line::MooringLine;
use nalgebra::Rotation3;
use shakedown_base::document::DocumentError;

use crate::files::AttachedFiles;
use crate::waves::Water;
use crate::{Matrix6, Vector6};

/// Everything that holds a floater on station.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mooring {
    pub(crate) lines: Vec<MooringLine>,
    pub(crate) stiffness: Matrix6,
    /// The downward pull that goes with `stiffness`.
    pub(crate) pretension_n: f64,
}

impl Mooring {
    /// Checks the `[mooring]` table, and reads the file that it names.
    pub(crate) fn read(
        table: &MooringTable,
        files: &mut AttachedFiles,
        water: &Water,
    ) -> Result<Self, DocumentError> {
        let lines = table.lines(files, water)?;
        Ok(Self { lines, stiffness: table.stiffness.0, pretension_n: table.pretension.si() })
    }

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
