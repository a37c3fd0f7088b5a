//! The analogue outputs of a generic device, and which of the rig's signals each one carries.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::Quantity;

use super::channel::SIGNALS;
use super::{DeviceEntry, PdoField};
use crate::profile::{GenericSignal, NumberType, Pdo};
use crate::{BusSegment, BusSettings, DriveRequest, Outputs};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OutputKeys {
    output: usize,
    signal: SignalName,
    axis: Option<usize>,
    /// The level of a signal that is on or off; for the others, the level for a unit of the signal.
    level: Quantity,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SignalName {
    Lamp,
    Trigger,
    Wind,
    SetPoint,
    RotorTorque,
    BladePitch,
}

impl SignalName {
    /// The SI unit of a signal that is not just on or off, and an example of its level.
    fn unit(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Lamp | Self::Trigger | Self::Wind => None,
            Self::SetPoint => Some(("m", "for a length, such as \"100 mV/mm\",")),
            Self::RotorTorque => Some(("N m", "for a torque, such as \"2 V/(N m)\",")),
            Self::BladePitch => Some(("rad", "for an angle, such as \"100 mV/deg\",")),
        }
    }
}

/// What the drives of a model's rotor are asked for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RotorOutputs {
    /// The generator's torque, which brakes the rotor.
    pub torque_nm: f64,
    /// The pitch of the blades.
    pub pitch_rad: f64,
}

impl RotorOutputs {
    /// The most that the rig's outputs can ask for, if it has both.
    pub fn limits(rig: impl Into<BusSettings>) -> Option<Self> {
        let segment = BusSegment::of(rig).ok()?;
        let limit = |signal| {
            let mut outputs = segment.devices().iter().flat_map(|device| device.rotor_outputs());
            outputs.find(|output| output.signal == signal).map(|output| output.limit)
        };
        Some(Self { torque_nm: limit(RotorSignal::Torque)?, pitch_rad: limit(RotorSignal::Pitch)? })
    }
}

/// One of the two [`RotorOutputs`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RotorSignal {
    /// The generator's torque.
    Torque,
    /// The pitch of the blades.
    Pitch,
}

/// An analogue output that is wired to a drive of the model's rotor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RotorOutput {
    /// The device's output, from zero.
    pub output: usize,
    /// What it carries.
    pub signal: RotorSignal,
    /// The voltage or the current for one SI unit of the signal.
    pub level_per_unit: f64,
    /// The signal at the end of the output's range.
    pub limit: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct OutputChannel {
    samples: Vec<PdoField>,
    number: NumberType,
    counter: Option<PdoField>,
    cycle: u32,
    /// None for an output that is not wired, which stays at a count of zero.
    source: Option<OutputSource>,
}

#[derive(Debug, Clone, Copy)]
struct OutputSource {
    signal: SignalName,
    axis: usize,
    home_m: f64,
    /// The counts for one unit of the signal, and for a level of zero.
    scale: f64,
    offset: f64,
    /// The level for one unit of the signal, and at the end of the range.
    levels: [f64; 2],
}

pub(super) fn plan(
    entry: &DeviceEntry,
    wired: &[OutputKeys],
    signals: &[GenericSignal],
    pdos: &[Pdo],
) -> Result<Vec<OutputChannel>, DocumentError> {
    let field = |object| entry.require(object, "outputs", pdos);
    let mut channels = Vec::new();
    for signal in signals {
        field(signal.value)?;
        channels.push(OutputChannel {
            samples: PdoField::find_all(signal.value, pdos).collect(),
            number: signal.number,
            counter: signal.counter.map(field).transpose()?,
            cycle: 0,
            source: None,
        });
    }
    for (index, keys) in wired.iter().enumerate() {
        let key = format!("outputs.{index}");
        let output = entry.index(&format!("{key}.output"), keys.output, signals.len())?;
        let source = source(entry, &key, keys, &signals[output], field(signals[output].value)?)?;
        if channels[output].source.replace(source).is_some() {
            return Err(entry.error(&key, "this output is taken: choose another"));
        }
    }
    Ok(channels)
}

fn source(
    entry: &DeviceEntry,
    key: &str,
    keys: &OutputKeys,
    signal: &GenericSignal,
    field: PdoField,
) -> Result<OutputSource, DocumentError> {
    let is_set_point = keys.signal == SignalName::SetPoint;
    if is_set_point != keys.axis.is_some() {
        return Err(entry.error(key, "a set-point needs an `axis`, and no other signal has one"));
    }
    let axis = entry.index(key, keys.axis.unwrap_or(1), entry.rig.axes.len())?;
    let Some(range) = &signal.range else {
        return Err(entry.error(key, "this output has no `range`: add it to the device profile"));
    };
    let in_unit = |unit: &&str| {
        let zero = signal.zero.as_ref().map_or(Some(0.0), |zero| zero.value_in(unit))?;
        let per_unit = keys.signal.unit().map(|(own, _)| format!("({unit})/({own})"));
        let level = keys.level.value_in(per_unit.as_deref().unwrap_or(unit))?;
        Some((zero, range.value_in(unit)?, level))
    };
    let fits =
        |&(_, span, level): &(f64, f64, f64)| keys.signal.unit().is_some() || level.abs() <= span;
    let (zero, span, level) = SIGNALS.iter().find_map(in_unit).filter(fits).ok_or_else(|| {
        let wanted = keys.signal.unit().map_or("that is", |(_, example)| example);
        entry.error(key, format!("write a level {wanted} within this output's range of {range}"))
    })?;
    let counts =
        signal.full_scale_counts.map_or(field.largest(signal.number), |it| it.get().into());
    let per_level = counts / (span - zero);
    let home_m = entry.rig.axes[axis].home_m;
    Ok(OutputSource {
        signal: keys.signal,
        axis,
        home_m,
        scale: level * per_level,
        offset: -zero * per_level,
        levels: [level, span],
    })
}

impl OutputChannel {
    /// Its wiring, if it is the `output` of a device and goes to the rotor.
    pub(crate) fn to_rotor(&self, output: usize) -> Option<RotorOutput> {
        let OutputSource { signal, levels: [level_per_unit, span], .. } = self.source?;
        let signal = match signal {
            SignalName::RotorTorque => RotorSignal::Torque,
            SignalName::BladePitch => RotorSignal::Pitch,
            _ => return None,
        };
        Some(RotorOutput { output, signal, level_per_unit, limit: span / level_per_unit.abs() })
    }

    pub(super) fn write(&mut self, outputs: &Outputs, rotor: &RotorOutputs, data: &mut [u8]) {
        let counts = self.source.map_or(0.0, |source| {
            let value = match source.signal {
                SignalName::Lamp => f64::from(outputs.lamp),
                SignalName::Trigger => f64::from(outputs.trigger),
                SignalName::Wind => f64::from(outputs.wind),
                SignalName::SetPoint if outputs.request == DriveRequest::Enable => {
                    outputs.target_m[source.axis] - source.home_m
                }
                SignalName::SetPoint => 0.0,
                SignalName::RotorTorque => rotor.torque_nm,
                SignalName::BladePitch => rotor.pitch_rad,
            };
            value * source.scale + source.offset
        });
        self.samples.iter().for_each(|field| field.set(data, field.encode(counts, self.number)));
        self.cycle = self.cycle.wrapping_add(1);
        if let Some(counter) = self.counter {
            counter.set(data, self.cycle);
        }
    }
}
