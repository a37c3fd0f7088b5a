//! A rig file's `[calibration]` table: how long a calibration holds, and the earlier calibrations.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Positive, Time};

const DEFAULT_INTERVAL_S: f64 = 365.25 * 86_400.0;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct CalibrationTable {
    interval: Option<Positive<Time>>,
    #[serde(default)]
    history: Vec<CalibrationEntry>,
}

/// One calibration of one channel, as it is written in the rig file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct CalibrationEntry {
    /// The channel's name.
    pub channel: String,
    /// The day, as `2026-03-14`.
    pub date: String,
    /// The sensitivity that was found.
    pub sensitivity: String,
    /// The sensitivity that it replaced.
    pub previous: String,
    /// The sensor's serial number.
    pub serial: String,
    /// The calibrator's level and frequency.
    pub reference: String,
    /// Who made the calibration.
    pub operator: String,
}

/// The calibrations of a rig's sensors.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct CalibrationHistory {
    /// How long a calibration holds.
    pub interval_s: f64,
    /// The calibrations, oldest first.
    pub entries: Vec<CalibrationEntry>,
}

impl CalibrationHistory {
    pub(crate) const TABLE: &str = "calibration";

    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let table: CalibrationTable = match document.has(Self::TABLE) {
            true => document.section(Self::TABLE, &[])?,
            false => CalibrationTable::default(),
        };
        let interval_s = table.interval.map_or(DEFAULT_INTERVAL_S, |interval| interval.si());
        Ok(Self { interval_s, entries: table.history })
    }
}
