//! An oversampling measurement terminal, with accelerometers or bridges on its inputs.

use serde::Deserialize;
use shakedown_base::Dof;
use shakedown_base::channel::{ChannelInfo, ChannelRole};
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Quantity, readable};

use super::analog_codec::AnalogCodec;
use super::{DeviceEntry, DeviceSetup, DeviceWiring, ProcessDataCodec};
use crate::io::Sensor;
use crate::profile::{AnalogProfile, ChoiceSetting, CoeObject, Pdo, SdoWrite};

/// What an input can measure: a voltage, or a bridge's ratio.
const SIGNALS: [&str; 2] = ["V", "V/V"];
/// What a sensor can measure.
const MEASURANDS: [&str; 8] = ["m/s^2", "N", "N m", "m", "m/s", "Pa", "rad/s", "V"];
const DEFAULT_SAMPLES_PER_CYCLE: u8 = 2;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TerminalTable {
    samples_per_cycle: Option<u8>,
    channels: Vec<ChannelKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChannelKeys {
    input: usize,
    name: String,
    role: Option<ChannelRole>,
    location: Option<String>,
    direction: Option<Dof>,
    limit: Option<Quantity>,
    sensitivity: Quantity,
    range: Option<Quantity>,
    ac_coupling: Option<Quantity>,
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

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &AnalogProfile,
    sensors: &mut Vec<Sensor>,
) -> Result<DeviceSetup, DocumentError> {
    let keys: TerminalTable = entry.keys()?;
    let samples = keys.samples_per_cycle.unwrap_or(DEFAULT_SAMPLES_PER_CYCLE);
    let samples_pdo = samples_pdo(entry, model, samples)?;
    let mut channels: Vec<ChannelSetup> = Vec::new();
    for (index, keys) in keys.channels.iter().enumerate() {
        let channel = ChannelReader { entry, model, keys, index }.read()?;
        if channels.iter().any(|other| other.wiring.input == channel.wiring.input) {
            let key = format!("channels.{index}.input");
            return Err(entry.error(&key, "this input is taken: choose another"));
        }
        channels.push(channel);
    }
    // Terminals want their PDOs assigned in rising order.
    channels.sort_by_key(|channel| channel.wiring.input);

    let first_sample = sensors.last().map_or(0, |sensor| sensor.range().end);
    let samples_per_cycle = usize::from(samples);
    let scales = channels.iter().map(|channel| channel.scale);
    let codec = AnalogCodec::new(sensors.len(), first_sample, samples_per_cycle, scales);
    sensors.extend(channels.iter().enumerate().map(|(index, channel)| Sensor {
        name: channel.wiring.name.clone(),
        unit: channel.unit.to_owned(),
        samples_per_cycle,
        offset: first_sample + index * samples_per_cycle,
        full_scale: channel.scale.abs() * f64::from(model.full_scale_counts.get()),
        calibration: channel.calibration.clone(),
    }));
    let status_pdos = channels.iter().map(|channel| model.status_pdos[channel.wiring.input]);
    let wiring =
        DeviceWiring::Analog(channels.iter().map(|channel| channel.wiring.clone()).collect());
    Ok(DeviceSetup {
        inputs: status_pdos
            .flat_map(|status| [status, status.wrapping_add(samples_pdo)])
            .map(|pdo| Pdo { pdo, entries: Vec::new(), remap: false })
            .collect(),
        input_bytes: channels.len() * codec.channel_bytes(),
        settings: channels.into_iter().flat_map(|channel| channel.settings).collect(),
        ..DeviceSetup::new(entry.profile, wiring, ProcessDataCodec::Analog(codec))
    })
}

/// How far the PDO with this many samples lies beyond a channel's status PDO.
fn samples_pdo(
    entry: &DeviceEntry,
    model: &AnalogProfile,
    samples: u8,
) -> Result<u16, DocumentError> {
    let max_rate_hz = model.max_sample_rate.si();
    let fits =
        |count: &u8| (1.0..=max_rate_hz * entry.rig.cycle_s + 1e-9).contains(&f64::from(*count));
    match model.samples_per_cycle.iter().position(|count| *count == samples) {
        Some(position) if fits(&samples) => Ok(position as u16 + 1),
        _ => {
            let possible: Vec<u8> = model.samples_per_cycle.iter().copied().filter(fits).collect();
            let message = format!(
                "this terminal, which samples at up to {}, cannot give {samples} samples a cycle: \
                 write one of {possible:?}",
                readable(max_rate_hz, "Hz")
            );
            Err(entry.error("samples_per_cycle", message))
        }
    }
}

struct ChannelSetup {
    wiring: ChannelWiring,
    unit: &'static str,
    /// SI units for one count.
    scale: f64,
    settings: Vec<SdoWrite>,
    calibration: Vec<(String, String)>,
}

struct ChannelReader<'a> {
    entry: &'a DeviceEntry<'a>,
    model: &'a AnalogProfile,
    keys: &'a ChannelKeys,
    index: usize,
}

impl ChannelReader<'_> {
    fn read(&self) -> Result<ChannelSetup, DocumentError> {
        let Self { entry, model, keys, .. } = *self;
        let inputs = model.status_pdos.len().min(model.settings.len());
        let input = entry.index(&self.key("input"), keys.input, inputs)?;
        for (key, name) in [("name", Some(&keys.name)), ("location", keys.location.as_ref())] {
            let is_plain = |c: char| c.is_alphanumeric() || c == '_';
            if name.is_some_and(|name| name.is_empty() || !name.chars().all(is_plain)) {
                return Err(self.error(key, "write a name of letters, digits and underscores"));
            }
        }
        let setting =
            |subindex, code: u16| CoeObject::new(model.settings[input], subindex, 16).set_to(code);

        let (range, code) = self.choose("range", &model.range, keys.range.as_ref())?;
        let mut settings = vec![setting(model.range.subindex, *code)];
        let mut calibration = vec![
            ("sensitivity", keys.sensitivity.to_string()),
            ("terminal", format!("{}, input {}", entry.profile.name, keys.input)),
            ("range", range.to_string()),
        ];
        if let Some(choice) =
            self.offered("ac_coupling", &model.ac_coupling, keys.ac_coupling.is_some())?
        {
            let (corner, code) = self.choose("ac_coupling", choice, keys.ac_coupling.as_ref())?;
            settings.push(setting(choice.subindex, *code));
            calibration.push(("ac_coupling", corner.to_string()));
        }
        if let Some(switch) = self.offered("iepe", &model.iepe, keys.iepe)? {
            let code = if keys.iepe { switch.on } else { switch.off };
            settings.push(setting(switch.subindex, code));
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

        let (span, sensitivity, unit) = self.sensitivity(range)?;
        let info = ChannelInfo::of(&keys.name, unit, &calibration);
        self.check_role(&info, unit)?;
        self.check_limit(&info, unit, (span / sensitivity).abs())?;
        Ok(ChannelSetup {
            wiring: ChannelWiring { input, name: keys.name.clone(), sensitivity, iepe: keys.iepe },
            unit,
            scale: span / sensitivity / f64::from(model.full_scale_counts.get()),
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

    /// The range and the sensitivity in SI, and the unit of what the sensor measures.
    fn sensitivity(&self, range: &Quantity) -> Result<(f64, f64, &'static str), DocumentError> {
        let written = &self.keys.sensitivity;
        let as_pair = |signal: &str, unit: &'static str| {
            let sensitivity = written.value_in(&format!("({signal})/({unit})"))?;
            Some((range.value_in(signal)?, sensitivity, unit)).filter(|_| sensitivity.is_normal())
        };
        SIGNALS
            .iter()
            .find_map(|signal| MEASURANDS.iter().find_map(|unit| as_pair(signal, unit)))
            .ok_or_else(|| {
                let example =
                    if range.value_in("V").is_some() { "100 mV/g" } else { "0.2 mV/V/kN" };
                let message = format!(
                    "\"{written}\" is no sensitivity for this input: write one like \"{example}\""
                );
                self.error("sensitivity", message)
            })
    }

    /// The code for `wanted`, or the first if nothing is wanted.
    fn choose<'c>(
        &self,
        key: &str,
        choice: &'c ChoiceSetting,
        wanted: Option<&Quantity>,
    ) -> Result<&'c (Quantity, u16), DocumentError> {
        let equal = |a: &Quantity, b: &Quantity| {
            ["V", "V/V", "Hz"].iter().any(|unit| {
                a.value_in(unit)
                    .zip(b.value_in(unit))
                    .is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
            })
        };
        choice
            .codes
            .iter()
            .find(|code| wanted.is_none_or(|wanted| equal(wanted, &code.0)))
            .ok_or_else(|| {
                let all: Vec<_> =
                    choice.codes.iter().map(|code| format!("\"{}\"", code.0)).collect();
                self.error(
                    key,
                    format!("the terminal does not offer this: write one of {}", all.join(", ")),
                )
            })
    }

    /// A feature of the terminal, which the rig file may use only if it is there.
    fn offered<'f, F>(
        &self,
        key: &str,
        feature: &'f Option<F>,
        is_used: bool,
    ) -> Result<Option<&'f F>, DocumentError> {
        if feature.is_none() && is_used {
            return Err(self.error(key, format!("this terminal has no `{key}`: remove it")));
        }
        Ok(feature.as_ref())
    }

    fn key(&self, key: &str) -> String {
        format!("channels.{}.{key}", self.index)
    }

    fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        self.entry.error(&self.key(key), message)
    }
}
