//! The analogue outputs of a generic device, and which of the rig's signals each one carries.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::Quantity;

use super::channel::SIGNALS;
use super::{DeviceEntry, PdoField};
use crate::profile::{GenericSignal, NumberType, Pdo};
use crate::{DriveRequest, Outputs};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OutputKeys {
    output: usize,
    signal: SignalName,
    axis: Option<usize>,
    /// The level of a signal that is on or off; for a set-point, the level for a length.
    level: Quantity,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SignalName {
    Lamp,
    Trigger,
    Wind,
    SetPoint,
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
        let level = keys.level.value_in(&if is_set_point {
            format!("({unit})/m")
        } else {
            (*unit).to_owned()
        })?;
        Some((zero, range.value_in(unit)?, level))
    };
    let fits = |&(_, span, level): &(f64, f64, f64)| is_set_point || level.abs() <= span;
    let (zero, span, level) = SIGNALS.iter().find_map(in_unit).filter(fits).ok_or_else(|| {
        let wanted = if is_set_point { "for a length, such as \"100 mV/mm\"," } else { "that is" };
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
    })
}

impl OutputChannel {
    pub(super) fn write(&mut self, outputs: &Outputs, data: &mut [u8]) {
        let counts = self.source.map_or(0.0, |source| {
            let value = match source.signal {
                SignalName::Lamp => f64::from(outputs.lamp),
                SignalName::Trigger => f64::from(outputs.trigger),
                SignalName::Wind => f64::from(outputs.wind),
                SignalName::SetPoint if outputs.request == DriveRequest::Enable => {
                    outputs.target_m[source.axis] - source.home_m
                }
                SignalName::SetPoint => 0.0,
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
