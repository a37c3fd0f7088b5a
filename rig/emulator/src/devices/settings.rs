//! A rig file's `[emulation.devices]` table: the ways in which its devices are slow or imperfect.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::Time;

const KEY: &str = "emulation.devices";
const DEFAULT_DRIFT_PPM: f64 = 50.0;
const MAX_DRIFT_PPM: f64 = 500.0;
const MAX_TIME_S: f64 = 10.0;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct DevicesTable {
    state_change: Option<Time>,
    brake_closing: Option<Time>,
    clock_drift_ppm: Option<f64>,
    following_bit: Option<bool>,
    homed: Option<bool>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct DeviceSettings {
    /// How long a device with firmware takes to reach the next higher state.
    pub state_change_s: f64,
    /// How long a drive keeps its motor powered after it is told to disable.
    pub brake_closing_s: f64,
    /// The share by which the clocks run faster or slower than the first.
    pub clock_drift: f64,
    /// Whether the drives set statusword bit 12.
    pub has_following_bit: bool,
    /// Whether the drives know their zeros at power-up.
    pub are_homed: bool,
}

impl DeviceSettings {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let table =
            if document.has(KEY) { document.section(KEY, &[])? } else { DevicesTable::default() };
        let within = |key: &str, value: f64, most: f64, unit: &str| {
            let message = format!("write a value from 0 to {most}{unit}");
            document
                .ensure((0.0..=most).contains(&value), &format!("{KEY}.{key}"), message)
                .map(|()| value)
        };
        let time = |key, time: Option<Time>, default_s| {
            within(key, time.map_or(default_s, |it| it.si()), MAX_TIME_S, " s")
        };
        let drift_ppm = table.clock_drift_ppm.unwrap_or(DEFAULT_DRIFT_PPM);
        Ok(Self {
            state_change_s: time("state_change", table.state_change, 0.0)?,
            brake_closing_s: time("brake_closing", table.brake_closing, 0.0)?,
            clock_drift: 1e-6 * within("clock_drift_ppm", drift_ppm, MAX_DRIFT_PPM, "")?,
            are_homed: table.homed.unwrap_or(true),
            has_following_bit: table.following_bit.unwrap_or(true),
        })
    }
}
