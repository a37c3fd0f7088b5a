//! The tolerance and abort bands about a target level.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Decibels, Positive};
use shakedown_rig::Dof;

use crate::{SeriesRole, TestPlot};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ToleranceBands {
    pub tolerance_db: f64,
    pub abort_db: f64,
}

impl ToleranceBands {
    /// Checks a profile's `tolerance` and `abort` keys.
    pub(crate) fn read(
        document: &Document,
        tolerance: Positive<Decibels>,
        abort: Option<Positive<Decibels>>,
    ) -> Result<Self, DocumentError> {
        let tolerance_db = tolerance.si();
        let abort_db = abort.map_or(tolerance_db.max(6.0), |level| level.si());
        document.ensure(tolerance_db <= 20.0, "tolerance", "write a tolerance of at most 20 dB")?;
        let between = (tolerance_db..=20.0).contains(&abort_db);
        document.ensure(
            between,
            "abort",
            format!("write an abort band from the tolerance, {tolerance_db} dB, to 20 dB"),
        )?;
        Ok(Self { tolerance_db, abort_db })
    }

    /// Adds a target and both bands about it. `ratio` turns decibels into a ratio of its values.
    pub(crate) fn draw(
        self,
        plot: &mut TestPlot,
        dof: Dof,
        target: Vec<f64>,
        ratio: fn(f64) -> f64,
    ) {
        plot.add_band("abort", SeriesRole::Abort, dof, &target, ratio(self.abort_db));
        plot.add_band("tolerance", SeriesRole::Tolerance, dof, &target, ratio(self.tolerance_db));
        plot.add("target", SeriesRole::Target, dof, target);
    }
}
