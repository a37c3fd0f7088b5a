//! The tolerance and abort bands about a target level.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Decibels, Positive};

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
}
