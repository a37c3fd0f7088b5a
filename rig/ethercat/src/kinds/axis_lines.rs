//! The digital lines that belong to one axis: its limit switches and the output for its brake.

use serde::Deserialize;
use shakedown_base::document::DocumentError;

use super::{DeviceEntry, PdoField};
use crate::io::MAX_AXES;

/// What a line does for its axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AxisLineUse {
    /// An input that is high until the slider has gone too far backwards.
    LowerLimit,
    /// An input that is high until the slider has gone too far forwards.
    UpperLimit,
    /// An output that is high to open the brake.
    Brake,
}

/// A digital line that belongs to one axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AxisLine {
    /// The terminal's line, from zero.
    pub line: u8,
    /// The axis, from zero.
    pub axis: usize,
    /// What it does.
    pub usage: AxisLineUse,
}

/// Which limit switches are open, or have a broken wire.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct LimitSwitches {
    /// Those at the lower end of each axis.
    pub lower: [bool; MAX_AXES],
    /// Those at the upper end.
    pub upper: [bool; MAX_AXES],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AxisLineKeys {
    axis: usize,
    line: usize,
}

/// The lines under each key of a terminal with `line_count` lines, of which `taken` have other uses.
pub(super) fn plan(
    entry: &DeviceEntry,
    groups: &[(&str, AxisLineUse, &[AxisLineKeys])],
    line_count: u8,
    taken: &[Option<u8>],
) -> Result<Vec<AxisLine>, DocumentError> {
    let mut lines: Vec<AxisLine> = Vec::new();
    for &(name, usage, group) in groups {
        for (index, keys) in group.iter().enumerate() {
            let key = format!("{name}.{index}");
            let line = entry.index(&key, keys.line, line_count.into())? as u8;
            if taken.contains(&Some(line)) || lines.iter().any(|other| other.line == line) {
                return Err(entry.error(&key, "this line is taken: choose another"));
            }
            lines.push(AxisLine {
                line,
                axis: entry.index(&key, keys.axis, entry.rig.axes.len())?,
                usage,
            });
        }
    }
    Ok(lines)
}

impl AxisLine {
    /// Adds this line to `switches` if it is an open limit switch.
    pub(crate) fn read(self, inputs: &[u8], switches: &mut LimitSwitches) {
        let end = match self.usage {
            AxisLineUse::LowerLimit => &mut switches.lower,
            AxisLineUse::UpperLimit => &mut switches.upper,
            AxisLineUse::Brake => return,
        };
        end[self.axis] |= PdoField::at(self.line.into(), 1).get(inputs) == 0;
    }

    /// Sets this line if it is a brake that is to be open.
    pub(crate) fn write(self, open_brakes: &[bool; MAX_AXES], outputs: &mut [u8]) {
        if self.usage == AxisLineUse::Brake {
            PdoField::at(self.line.into(), 1).set(outputs, open_brakes[self.axis].into());
        }
    }
}
