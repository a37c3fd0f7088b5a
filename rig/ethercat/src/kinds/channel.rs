//! The `channels` of a rig file: the sensor on each input of a device, its calibration and its role.

use serde::Deserialize;
use shakedown_base::Dof;
use shakedown_base::channel::{ChannelInfo, ChannelRole};
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Quantity, readable};

use super::DeviceEntry;
use super::analog_codec::{AnalogCodec, InputChannel, InputLayout};
use crate::io::Sensor;
use crate::profile::{ChoiceSetting, CoeObject, SdoWrite};

/// What an input can measure: a voltage, a bridge's ratio, or a current.
pub(super) const SIGNALS: [&str; 3] = ["V", "V/V", "A"];
/// What a sensor can measure.
const MEASURANDS: [&str; 9] = ["m/s^2", "N", "N m", "m", "m/s", "Pa", "rad/s", "rad", "V"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChannelKeys {
    input: usize,
    name: String,
    role: Option<ChannelRole>,
    location: Option<String>,
    direction: Option<Dof>,
    limit: Option<Quantity>,
    sensitivity: Option<Quantity>,
    range: Option<Quantity>,
    ac_coupling: Option<Quantity>,
    bridge_supply: Option<Quantity>,
    #[serde(default)]
    iepe: bool,
    serial: Option<String>,
    /// A date, or any text.
    calibrated: Option<toml::Value>,
}

/// A sensor on one input of a terminal.
#[derive(Debug, Clone, PartialEq)]
pub struct ChannelWiring {
    /// The input, from zero.
    pub input: usize,
    /// The channel's name, which says where the sensor is mounted.
    pub name: String,
    /// Volts, or volts per volt of a bridge's supply, for one SI unit of what it measures.
    pub sensitivity: f64,
    /// The sensor is powered by a current from the terminal.
    pub iepe: bool,
}

/// The values that one property of an input can have.
pub(super) enum InputOption<'a> {
    /// The input lacks it, or its profile does not say.
    Absent,
    Fixed(&'a Quantity),
    /// It is chosen by a write to the object with this index.
    Choice(u16, &'a ChoiceSetting),
}

/// What one input of a device offers.
pub(super) struct InputModel<'a> {
    pub range: InputOption<'a>,
    pub zero: Option<&'a Quantity>,
    pub full_scale_counts: f64,
    pub ac_coupling: InputOption<'a>,
    pub bridge_supply: InputOption<'a>,
    /// The write that switches an IEPE sensor's current on, and any that switches it off.
    pub iepe: Option<(SdoWrite, Option<SdoWrite>)>,
}

/// A device's wired inputs, in rising order.
pub(super) struct ChannelSetups(Vec<ChannelSetup>);

impl ChannelSetups {
    pub(super) fn read(
        entry: &DeviceEntry,
        channels: &[ChannelKeys],
        inputs: &[InputModel],
    ) -> Result<Self, DocumentError> {
        let mut setups: Vec<ChannelSetup> = Vec::new();
        for (index, keys) in channels.iter().enumerate() {
            let key = format!("channels.{index}.input");
            let input = entry.index(&key, keys.input, inputs.len())?;
            if setups.iter().any(|other| other.wiring.input == input) {
                return Err(entry.error(&key, "this input is taken: choose another"));
            }
            setups.push(ChannelReader { entry, model: &inputs[input], keys, index }.read(input)?);
        }
        setups.sort_by_key(|channel| channel.wiring.input);
        Ok(Self(setups))
    }

    pub(super) fn wiring(&self) -> Vec<ChannelWiring> {
        self.0.iter().map(|channel| channel.wiring.clone()).collect()
    }

    pub(super) fn settings(&self) -> Vec<SdoWrite> {
        self.0.iter().flat_map(|channel| channel.settings.clone()).collect()
    }

    /// Adds the channels to `sensors`, and gives the codec that reads them. Each has one layout.
    pub(super) fn into_codec(
        self,
        layouts: Vec<InputLayout>,
        sensors: &mut Vec<Sensor>,
    ) -> AnalogCodec {
        let end = |sensors: &[Sensor]| sensors.last().map_or(0, |sensor| sensor.range().end);
        let (first_sensor, first_sample) = (sensors.len(), end(sensors));
        let mut channels = Vec::new();
        for (channel, layout) in self.0.into_iter().zip(layouts) {
            let ChannelSetup { wiring, unit, scale, offset, full_scale, calibration, .. } = channel;
            sensors.push(Sensor {
                samples_per_cycle: layout.samples.len(),
                full_scale,
                calibration,
                ..Sensor::derived(wiring.name, unit, end(sensors))
            });
            channels.push(InputChannel::new(layout, scale, offset, full_scale));
        }
        AnalogCodec { first_sensor, first_sample, channels }
    }
}

/// Refuses a number of samples in a cycle that is not `offered`, or that is above `max_rate_hz`.
pub(super) fn check_samples(
    entry: &DeviceEntry,
    offered: &[u8],
    max_rate_hz: f64,
    samples: u8,
) -> Result<(), DocumentError> {
    let fits =
        |count: &u8| (1.0..=max_rate_hz * entry.rig.cycle_s + 1e-9).contains(&f64::from(*count));
    let possible: Vec<u8> = offered.iter().copied().filter(fits).collect();
    if possible.contains(&samples) {
        return Ok(());
    }
    let rate = if max_rate_hz.is_finite() {
        format!(", which samples at up to {},", readable(max_rate_hz, "Hz"))
    } else {
        String::new()
    };
    let message = format!(
        "this terminal{rate} cannot give {samples} samples a cycle: write one of {possible:?}"
    );
    Err(entry.error("samples_per_cycle", message))
}

struct ChannelSetup {
    wiring: ChannelWiring,
    unit: &'static str,
    /// SI units for one count, at a count of zero, and at the end of the range.
    scale: f64,
    offset: f64,
    full_scale: f64,
    settings: Vec<SdoWrite>,
    calibration: Vec<(String, String)>,
}

struct ChannelReader<'a> {
    entry: &'a DeviceEntry<'a>,
    model: &'a InputModel<'a>,
    keys: &'a ChannelKeys,
    index: usize,
}

impl ChannelReader<'_> {
    fn read(&self, input: usize) -> Result<ChannelSetup, DocumentError> {
        let Self { entry, model, keys, .. } = *self;
        for (key, name) in [("name", Some(&keys.name)), ("location", keys.location.as_ref())] {
            let is_plain = |c: char| c.is_alphanumeric() || c == '_';
            if name.is_some_and(|name| name.is_empty() || !name.chars().all(is_plain)) {
                return Err(self.error(key, "write a name of letters, digits and underscores"));
            }
        }
        let mut settings = Vec::new();
        let range = match model.range {
            InputOption::Absent => keys.range.as_ref(),
            _ => self.choose("range", &model.range, keys.range.as_ref(), &mut settings)?,
        };
        let mut calibration = Vec::new();
        calibration.extend(keys.sensitivity.as_ref().map(|it| ("sensitivity", it.to_string())));
        calibration.push(("terminal", format!("{}, input {}", entry.profile.name, keys.input)));
        calibration.extend(range.map(|range| ("range", range.to_string())));
        for (key, option, wanted) in [
            ("ac_coupling", &model.ac_coupling, &keys.ac_coupling),
            ("bridge_supply", &model.bridge_supply, &keys.bridge_supply),
        ] {
            // A terminal that also measures voltages must not power what is not a bridge.
            let is_voltage = range.is_some_and(|range| range.value_in("V").is_some());
            if key == "bridge_supply" && wanted.is_none() && is_voltage {
                continue;
            }
            let chosen = self.choose(key, option, wanted.as_ref(), &mut settings)?;
            calibration.extend(chosen.map(|value| (key, value.to_string())));
        }
        match model.iepe {
            Some((on, off)) => settings.extend(if keys.iepe { Some(on) } else { off }),
            None if keys.iepe => return Err(self.lacks("iepe")),
            None => {}
        }
        calibration.extend(keys.serial.clone().map(|serial| ("serial", serial)));
        calibration.extend(keys.calibrated.as_ref().map(|date| {
            ("calibrated", date.as_str().map_or_else(|| date.to_string(), str::to_owned))
        }));

        calibration.extend(keys.role.map(|role| ("role", role.name().to_owned())));
        calibration.extend(keys.location.clone().map(|location| ("location", location)));
        calibration.extend(keys.direction.map(|direction| ("direction", direction.to_string())));
        calibration.extend(keys.limit.as_ref().map(|limit| ("limit", limit.to_string())));
        let calibration: Vec<_> =
            calibration.into_iter().map(|(key, text)| (key.to_owned(), text)).collect();

        let counts = model.full_scale_counts;
        let ([zero, span], sensitivity, unit) = match range {
            Some(range) => self.sensitivity(range)?,
            None if keys.sensitivity.is_none() => ([0.0, counts], 1.0, ""),
            None => {
                let message = "the device profile does not say what this input's range is: add \
                               the signal at full scale, such as range = \"10 V\"";
                return Err(self.error("sensitivity", message));
            }
        };
        // A plain number has no range, and a bit that is set is not clipped.
        let full_scale = if counts > 1.0 && range.is_some() {
            (span / sensitivity).abs()
        } else {
            f64::INFINITY
        };
        let info = ChannelInfo::of(&keys.name, unit, &calibration);
        self.check_role(&info, unit)?;
        self.check_limit(&info, unit, full_scale)?;
        Ok(ChannelSetup {
            wiring: ChannelWiring { input, name: keys.name.clone(), sensitivity, iepe: keys.iepe },
            unit,
            scale: (span - zero) / sensitivity / counts,
            offset: zero / sensitivity,
            full_scale,
            settings,
            calibration,
        })
    }

    fn check_role(&self, info: &ChannelInfo, unit: &str) -> Result<(), DocumentError> {
        let (name, role) = (&self.keys.name, info.role);
        if !role.units().is_empty() && !role.units().contains(&unit) {
            let units = role.units().join(" or ");
            let message = format!("`{name}` is in {units}, not {unit}: correct the unit");
            return Err(self.error("sensitivity", message));
        }
        if self.keys.direction.is_some_and(|direction| !Dof::LINEAR.contains(&direction)) {
            return Err(self.error("direction", "write \"x\", \"y\" or \"z\""));
        }
        let missing = if role.needs_direction() && info.direction.is_none() {
            "direction = \"z\""
        } else if role == ChannelRole::Response && info.location.is_none() {
            "location = \"knee\""
        } else {
            return Ok(());
        };
        let message = format!("a {} channel needs a key such as {missing}: add it", role.name());
        Err(self.error("role", message))
    }

    fn check_limit(
        &self,
        info: &ChannelInfo,
        unit: &str,
        full_scale: f64,
    ) -> Result<(), DocumentError> {
        let is_valid = info.limit.is_some_and(|limit| limit > 0.0 && limit <= full_scale);
        if self.keys.limit.is_none() || is_valid {
            return Ok(());
        }
        let range = readable(full_scale, unit);
        Err(self.error("limit", format!("write a limit above zero and within the range, {range}")))
    }

    /// The signal at zero and at full scale and the sensitivity, in SI, and the unit of what the
    /// sensor measures. Without a sensitivity, the channel is the signal itself.
    fn sensitivity(
        &self,
        range: &Quantity,
    ) -> Result<([f64; 2], f64, &'static str), DocumentError> {
        let ends = |signal: &str| {
            let zero = self.model.zero.map_or(Some(0.0), |zero| zero.value_in(signal))?;
            Some([zero, range.value_in(signal).filter(|span| span.is_normal())?])
        };
        let Some(written) = &self.keys.sensitivity else {
            let own =
                MEASURANDS.iter().chain(&["A"]).find_map(|unit| Some((ends(unit)?, 1.0, *unit)));
            return own
                .ok_or_else(|| self.error("input", "this input needs a `sensitivity`: add it"));
        };
        let as_pair = |signal: &str, unit: &'static str| {
            let sensitivity = written.value_in(&format!("({signal})/({unit})"))?;
            Some((ends(signal)?, sensitivity, unit)).filter(|_| sensitivity.is_normal())
        };
        SIGNALS
            .iter()
            .find_map(|signal| MEASURANDS.iter().find_map(|unit| as_pair(signal, unit)))
            .ok_or_else(|| {
                let example = match SIGNALS.iter().position(|unit| range.value_in(unit).is_some()) {
                    Some(1) => "0.2 mV/V/kN",
                    Some(2) => "1.6 mA/kN",
                    _ => "100 mV/g",
                };
                let message = format!(
                    "\"{written}\" is no sensitivity for this input: write one like \"{example}\""
                );
                self.error("sensitivity", message)
            })
    }

    /// The value that is `wanted`, or the first on offer. Adds the write that selects it to `settings`.
    fn choose<'c>(
        &self,
        key: &str,
        option: &InputOption<'c>,
        wanted: Option<&Quantity>,
        settings: &mut Vec<SdoWrite>,
    ) -> Result<Option<&'c Quantity>, DocumentError> {
        let offered: Vec<(&Quantity, Option<SdoWrite>)> = match *option {
            InputOption::Absent if wanted.is_some() => return Err(self.lacks(key)),
            InputOption::Absent => return Ok(None),
            InputOption::Fixed(value) => vec![(value, None)],
            InputOption::Choice(index, choice) => {
                let object = CoeObject::new(index, choice.subindex, 16);
                choice
                    .codes
                    .iter()
                    .map(|(value, code)| (value, Some(object.set_to(*code))))
                    .collect()
            }
        };
        let equal = |a: &Quantity, b: &Quantity| {
            SIGNALS.iter().chain(&MEASURANDS).chain(&["Hz"]).any(|unit| {
                a.value_in(unit)
                    .zip(b.value_in(unit))
                    .is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
            })
        };
        let found = offered.iter().find(|offer| wanted.is_none_or(|wanted| equal(wanted, offer.0)));
        let (value, write) = found.ok_or_else(|| {
            let all: Vec<_> = offered.iter().map(|offer| format!("\"{}\"", offer.0)).collect();
            let all = all.join(", ");
            self.error(key, format!("the terminal does not offer this: write one of {all}"))
        })?;
        settings.extend(*write);
        Ok(Some(value))
    }

    fn lacks(&self, key: &str) -> DocumentError {
        self.error(key, format!("this terminal has no `{key}`: remove it"))
    }

    fn key(&self, key: &str) -> String {
        format!("channels.{}.{key}", self.index)
    }

    fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        self.entry.error(&self.key(key), message)
    }
}
