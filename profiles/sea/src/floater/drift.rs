//! The second-order wave loads at the differences of the waves' frequencies.

use super::excitation::{HeadingTable, Phasors, Symmetry};
use crate::numeric::Curve;

/// Loads for each square metre of wave amplitude.
#[derive(Debug, Clone)]
pub(crate) struct DriftLoads {
    /// The name of the file that they come from.
    pub(crate) file: String,
    /// The mean loads, which are the diagonal of the quadratic transfer function.
    pub(crate) mean: HeadingTable,
    /// The whole function, if it is known: for each first frequency, the loads against the second.
    pub(crate) rows: Vec<(f64, HeadingTable)>,
}

impl DriftLoads {
    pub(super) fn with_symmetry(mut self, symmetry: Symmetry) -> Self {
        self.mean.symmetry = symmetry;
        self.rows.iter_mut().for_each(|row| row.1.symmetry = symmetry);
        self
    }

    pub(super) fn conjugated(self) -> Self {
        let rows = self.rows.into_iter().map(|(omega, table)| (omega, table.conjugated()));
        Self { rows: rows.collect(), ..self }
    }
}

/// The mean of a table over the `headings_rad` of a spread sea. A heading that the table lacks gets
/// the loads of the main heading, turned to it.
pub(crate) fn averaged(
    table: &HeadingTable,
    main_rad: f64,
    headings_rad: &[f64],
) -> Option<Curve<Phasors>> {
    let main = table.towards(main_rad)?;
    let curve = |&heading_rad: &f64| {
        let turned = || main.mapped(|_, loads| loads.turned(heading_rad - main_rad));
        table.towards(heading_rad).unwrap_or_else(turned)
    };
    let curves: Vec<_> = headings_rad.iter().map(curve).collect();
    let sum = |omega| curves.iter().fold(Phasors::default(), |sum, curve| sum + curve.at(omega));
    Some(main.mapped(|omega, _| sum(omega) * (1.0 / curves.len() as f64)))
}
