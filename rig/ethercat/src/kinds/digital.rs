//! Terminals of digital lines. Inputs are wired fail-safe: a high line means that all is well.

use serde::Deserialize;
use shakedown_base::document::DocumentError;

use super::axis_lines::{self, AxisLineKeys, AxisLineUse};
use super::{DeviceEntry, DeviceSetup, DeviceWiring, ProcessDataCodec};
use crate::profile::DigitalProfile;
use crate::{Inputs, Outputs};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct InputKeys {
    emergency_stop: Option<usize>,
    guard: Option<usize>,
    #[serde(default)]
    lower_limits: Vec<AxisLineKeys>,
    #[serde(default)]
    upper_limits: Vec<AxisLineKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OutputKeys {
    lamp: Option<usize>,
    trigger: Option<usize>,
    wind: Option<usize>,
    #[serde(default)]
    brakes: Vec<AxisLineKeys>,
}

/// The lines of an input terminal, from zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InputLines {
    /// High until the emergency stop is pressed.
    pub emergency_stop: Option<u8>,
    /// High while the guard is closed.
    pub guard: Option<u8>,
}

/// The lines of an output terminal, from zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OutputLines {
    /// The warning lamp.
    pub lamp: Option<u8>,
    /// Starts other instruments.
    pub trigger: Option<u8>,
    /// Asks the tunnel for wind.
    pub wind: Option<u8>,
}

pub(super) fn plan_inputs(
    entry: &DeviceEntry,
    model: &DigitalProfile,
) -> Result<DeviceSetup, DocumentError> {
    let keys: InputKeys = entry.keys()?;
    let [emergency_stop, guard] =
        lines(entry, model, [("emergency_stop", keys.emergency_stop), ("guard", keys.guard)])?;
    let lines = InputLines { emergency_stop, guard };
    let plan = DeviceSetup::new(
        entry.profile,
        DeviceWiring::DigitalInputs(lines),
        ProcessDataCodec::DigitalInputs(lines),
    );
    let limits = [
        ("lower_limits", AxisLineUse::LowerLimit, &keys.lower_limits[..]),
        ("upper_limits", AxisLineUse::UpperLimit, &keys.upper_limits),
    ];
    let axis_lines = axis_lines::plan(entry, &limits, model.lines, &[emergency_stop, guard])?;
    Ok(DeviceSetup { axis_lines, input_bytes: model.lines.div_ceil(8).into(), ..plan })
}

pub(super) fn plan_outputs(
    entry: &DeviceEntry,
    model: &DigitalProfile,
) -> Result<DeviceSetup, DocumentError> {
    let keys: OutputKeys = entry.keys()?;
    let [lamp, trigger, wind] =
        lines(entry, model, [("lamp", keys.lamp), ("trigger", keys.trigger), ("wind", keys.wind)])?;
    let lines = OutputLines { lamp, trigger, wind };
    let plan = DeviceSetup::new(
        entry.profile,
        DeviceWiring::DigitalOutputs(lines),
        ProcessDataCodec::DigitalOutputs(lines),
    );
    let brakes = [("brakes", AxisLineUse::Brake, &keys.brakes[..])];
    let axis_lines = axis_lines::plan(entry, &brakes, model.lines, &[lamp, trigger, wind])?;
    Ok(DeviceSetup { axis_lines, output_bytes: model.lines.div_ceil(8).into(), ..plan })
}

/// Some keys' lines, which must exist and differ.
fn lines<const N: usize>(
    entry: &DeviceEntry,
    model: &DigitalProfile,
    keys: [(&str, Option<usize>); N],
) -> Result<[Option<u8>; N], DocumentError> {
    let mut lines = [None; N];
    for (index, (key, number)) in keys.into_iter().enumerate() {
        let Some(number) = number else { continue };
        if let Some((other, _)) = keys[..index].iter().find(|other| other.1 == Some(number)) {
            return Err(entry.error(key, format!("`{other}` has this line: choose another")));
        }
        lines[index] = Some(entry.index(key, number, model.lines.into())? as u8);
    }
    Ok(lines)
}

impl InputLines {
    pub(super) fn read(self, data: &[u8], inputs: &mut Inputs) {
        let is_low = |line: u8| {
            data.get(usize::from(line / 8)).is_none_or(|byte| byte >> (line % 8) & 1 == 0)
        };
        if let Some(line) = self.emergency_stop {
            inputs.emergency_stop = is_low(line);
        }
        if let Some(line) = self.guard {
            inputs.guard_open = is_low(line);
        }
    }
}

impl OutputLines {
    pub(super) fn write(self, outputs: &Outputs, data: &mut [u8]) {
        data.fill(0);
        for (line, is_on) in
            [(self.lamp, outputs.lamp), (self.trigger, outputs.trigger), (self.wind, outputs.wind)]
        {
            if let Some(line) = line
                && let Some(byte) = data.get_mut(usize::from(line / 8))
            {
                *byte |= u8::from(is_on) << (line % 8);
            }
        }
    }
}
