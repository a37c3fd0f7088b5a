//! A rig file's `[cross_checks]` table: how far two sources of one quantity may differ.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Mass, Ratio, Time};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct CrossChecksTable {
    accelerometer: Option<Ratio>,
    load_cell: Option<Ratio>,
    weight: Option<Mass>,
    stall: Option<Time>,
}

/// A lab can widen each tolerance for its machine, but cannot switch a check off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tolerances {
    /// The share by which an accelerometer's gain may differ from the encoders'.
    pub accelerometer: f64,
    /// The share by which the load cell may differ from the motors' force.
    pub load_cell: f64,
    /// The error allowed in weighing an empty platform.
    pub weight_kg: f64,
    /// The longest time for which the computer may miss its cycles.
    pub stall_s: f64,
}

impl Default for Tolerances {
    fn default() -> Self {
        Self { accelerometer: 0.15, load_cell: 0.1, weight_kg: 10.0, stall_s: 0.25 }
    }
}

impl Tolerances {
    pub(crate) const TABLE: &str = "cross_checks";

    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let usual = Self::default();
        if !document.has(Self::TABLE) {
            return Ok(usual);
        }
        let table: CrossChecksTable = document.section(Self::TABLE, &[])?;
        let within = |key: &str, value: f64, [low, high]: [f64; 2], range: &str| {
            let key = format!("{}.{key}", Self::TABLE);
            let message = format!("write a value from {range}");
            document.ensure((low..=high).contains(&value), &key, message).map(|()| value)
        };
        let share = |key, given: Option<Ratio>, usual| {
            within(key, given.map_or(usual, Ratio::si), [0.02, 0.3], "\"2 %\" to \"30 %\"")
        };
        let weight_kg = table.weight.map_or(usual.weight_kg, Mass::si);
        let stall_s = table.stall.map_or(usual.stall_s, Time::si);
        Ok(Self {
            accelerometer: share("accelerometer", table.accelerometer, usual.accelerometer)?,
            load_cell: share("load_cell", table.load_cell, usual.load_cell)?,
            weight_kg: within("weight", weight_kg, [1.0, 30.0], "\"1 kg\" to \"30 kg\"")?,
            stall_s: within("stall", stall_s, [0.002, 1.0], "\"2 ms\" to \"1 s\"")?,
        })
    }
}
