//! An oversampling measurement terminal, with accelerometers or bridges on its inputs.

use ethercrab_wire::{EtherCrabWireRead, EtherCrabWireSized};
use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Quantity, readable};

use super::{Entry, Plan, Port, Wiring};
use crate::bus::profile::{AnalogFacts, Choice, Object, Pdo, Setting};
use crate::{Inputs, Sensor, SensorStatus};

/// What an input can measure: a voltage, or a bridge's ratio.
const SIGNALS: [&str; 2] = ["V", "V/V"];
/// What a sensor can measure.
const MEASURANDS: [&str; 8] = ["m/s^2", "N", "N m", "m", "m/s", "Pa", "rad/s", "V"];
const DEFAULT_SAMPLES_PER_CYCLE: u8 = 2;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    samples_per_cycle: Option<u8>,
    channels: Vec<ChannelKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChannelKeys {
    input: usize,
    name: String,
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

/// The status PDO that precedes a channel's samples.
#[derive(EtherCrabWireRead)]
#[wire(bytes = 4)]
struct Status {
    samples: u8,
    #[wire(bits = 1)]
    error: bool,
    #[wire(bits = 1)]
    under_range: bool,
    #[wire(bits = 1, post_skip = 21)]
    over_range: bool,
}

pub(super) fn plan(
    entry: &Entry,
    facts: &AnalogFacts,
    sensors: &mut Vec<Sensor>,
) -> Result<Plan, DocumentError> {
    let keys: Keys = entry.keys()?;
    let samples = keys.samples_per_cycle.unwrap_or(DEFAULT_SAMPLES_PER_CYCLE);
    let samples_pdo = samples_pdo(entry, facts, samples)?;
    let mut channels: Vec<Channel> = Vec::new();
    for (index, keys) in keys.channels.iter().enumerate() {
        let channel = ChannelReader { entry, facts, keys, index }.read()?;
        if channels.iter().any(|other| other.wiring.input == channel.wiring.input) {
            let key = format!("channels.{index}.input");
            return Err(entry.error(&key, "this input is taken: choose another"));
        }
        channels.push(channel);
    }
    // Terminals want their PDOs assigned in rising order.
    channels.sort_by_key(|channel| channel.wiring.input);

    let port = AnalogPort {
        first_sensor: sensors.len(),
        first_sample: sensors.last().map_or(0, |sensor| sensor.range().end),
        samples_per_cycle: samples.into(),
        scales: channels.iter().map(|channel| channel.scale).collect(),
    };
    sensors.extend(channels.iter().enumerate().map(|(index, channel)| Sensor {
        name: channel.wiring.name.clone(),
        unit: channel.unit.to_owned(),
        samples_per_cycle: port.samples_per_cycle,
        offset: port.first_sample + index * port.samples_per_cycle,
        full_scale: channel.scale.abs() * f64::from(facts.full_scale_counts.get()),
        calibration: channel.calibration.clone(),
    }));
    let status_pdos = channels.iter().map(|channel| facts.status_pdos[channel.wiring.input]);
    let wiring = Wiring::Analog(channels.iter().map(|channel| channel.wiring.clone()).collect());
    Ok(Plan {
        inputs: status_pdos
            .flat_map(|status| [status, status.wrapping_add(samples_pdo)])
            .map(|pdo| Pdo { pdo, entries: Vec::new(), remap: false })
            .collect(),
        input_bytes: channels.len() * port.channel_bytes(),
        settings: channels.into_iter().flat_map(|channel| channel.settings).collect(),
        ..Plan::new(entry.profile, wiring, Port::Analog(port))
    })
}

/// How far the PDO with this many samples lies beyond a channel's status PDO.
fn samples_pdo(entry: &Entry, facts: &AnalogFacts, samples: u8) -> Result<u16, DocumentError> {
    let max_rate_hz = facts.max_sample_rate.si();
    let fits =
        |count: &u8| (1.0..=max_rate_hz * entry.rig.cycle_s + 1e-9).contains(&f64::from(*count));
    match facts.samples_per_cycle.iter().position(|count| *count == samples) {
        Some(position) if fits(&samples) => Ok(position as u16 + 1),
        _ => {
            let possible: Vec<u8> = facts.samples_per_cycle.iter().copied().filter(fits).collect();
            let message = format!(
                "this terminal, which samples at up to {}, cannot give {samples} samples a cycle: \
                 write one of {possible:?}",
                readable(max_rate_hz, "Hz")
            );
            Err(entry.error("samples_per_cycle", message))
        }
    }
}

struct Channel {
    wiring: ChannelWiring,
    unit: &'static str,
    /// SI units for one count.
    scale: f64,
    settings: Vec<Setting>,
    calibration: Vec<(String, String)>,
}

struct ChannelReader<'a> {
    entry: &'a Entry<'a>,
    facts: &'a AnalogFacts,
    keys: &'a ChannelKeys,
    index: usize,
}

impl ChannelReader<'_> {
    fn read(&self) -> Result<Channel, DocumentError> {
        let Self { entry, facts, keys, .. } = *self;
        let inputs = facts.status_pdos.len().min(facts.settings.len());
        let input = entry.index(&self.key("input"), keys.input, inputs)?;
        if keys.name.is_empty() || !keys.name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(self.error("name", "write a name of letters, digits and underscores"));
        }
        let setting =
            |subindex, code: u16| Object::new(facts.settings[input], subindex, 16).set_to(code);

        let (range, code) = self.choose("range", &facts.range, keys.range.as_ref())?;
        let mut settings = vec![setting(facts.range.subindex, *code)];
        let mut calibration = vec![
            ("sensitivity", keys.sensitivity.to_string()),
            ("terminal", format!("{}, input {}", entry.profile.name, keys.input)),
            ("range", range.to_string()),
        ];
        if let Some(choice) =
            self.offered("ac_coupling", &facts.ac_coupling, keys.ac_coupling.is_some())?
        {
            let (corner, code) = self.choose("ac_coupling", choice, keys.ac_coupling.as_ref())?;
            settings.push(setting(choice.subindex, *code));
            calibration.push(("ac_coupling", corner.to_string()));
        }
        if let Some(switch) = self.offered("iepe", &facts.iepe, keys.iepe)? {
            let code = if keys.iepe { switch.on } else { switch.off };
            settings.push(setting(switch.subindex, code));
        }
        calibration.extend(keys.serial.clone().map(|serial| ("serial", serial)));
        calibration.extend(keys.calibrated.as_ref().map(|date| {
            ("calibrated", date.as_str().map_or_else(|| date.to_string(), str::to_owned))
        }));

        let (span, sensitivity, unit) = self.sensitivity(range)?;
        Ok(Channel {
            wiring: ChannelWiring { input, name: keys.name.clone(), sensitivity, iepe: keys.iepe },
            unit,
            scale: span / sensitivity / f64::from(facts.full_scale_counts.get()),
            settings,
            calibration: calibration
                .into_iter()
                .map(|(key, text)| (key.to_owned(), text))
                .collect(),
        })
    }

    /// The range and the sensitivity in SI, and the unit of what the sensor measures.
    fn sensitivity(&self, range: &Quantity) -> Result<(f64, f64, &'static str), DocumentError> {
        let written = &self.keys.sensitivity;
        let as_pair = |signal: &str, unit: &'static str| {
            let sensitivity = written.value_in(&format!("({signal})/({unit})"))?;
            Some((range.value_in(signal)?, sensitivity, unit)).filter(|_| sensitivity.is_normal())
        };
        let found = SIGNALS
            .iter()
            .find_map(|signal| MEASURANDS.iter().find_map(|unit| as_pair(signal, unit)))
            .ok_or_else(|| {
                let example =
                    if range.value_in("V").is_some() { "100 mV/g" } else { "0.2 mV/V/kN" };
                let message = format!(
                    "\"{written}\" is no sensitivity for this input: write one like \"{example}\""
                );
                self.error("sensitivity", message)
            })?;
        match standard_unit(&self.keys.name) {
            Some(unit) if unit != found.2 => {
                let message =
                    format!("`{}` is in {unit}, not {}: correct the unit", self.keys.name, found.2);
                Err(self.error("sensitivity", message))
            }
            _ => Ok(found),
        }
    }

    /// The code for `wanted`, or the first if nothing is wanted.
    fn choose<'c>(
        &self,
        key: &str,
        choice: &'c Choice,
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

/// The unit that controllers and analyses assume for a channel with a standard name.
fn standard_unit(name: &str) -> Option<&'static str> {
    [
        ("accel_", "m/s^2"),
        ("force_", "N"),
        ("crush_force", "N"),
        ("moment_", "N m"),
        ("pitot", "Pa"),
        ("wind_speed", "m/s"),
    ]
    .into_iter()
    .find_map(|(prefix, unit)| name.starts_with(prefix).then_some(unit))
}

#[derive(Debug, Clone)]
pub(in crate::bus) struct AnalogPort {
    first_sensor: usize,
    first_sample: usize,
    samples_per_cycle: usize,
    scales: Vec<f64>,
}

impl AnalogPort {
    fn channel_bytes(&self) -> usize {
        Status::PACKED_LEN + self.samples_per_cycle * size_of::<i32>()
    }

    pub(super) fn read(&self, data: &[u8], inputs: &mut Inputs) {
        let mut samples = inputs.samples.iter_mut().skip(self.first_sample);
        let verdicts = inputs.sensor_status.iter_mut().skip(self.first_sensor);
        let channels = data.chunks_exact(self.channel_bytes()).zip(&self.scales);
        for ((bytes, scale), verdict) in channels.zip(verdicts) {
            *verdict = match Status::unpack_from_slice(bytes) {
                Ok(status) if status.under_range || status.over_range => SensorStatus::Clipped,
                Ok(status)
                    if !status.error && usize::from(status.samples) == self.samples_per_cycle =>
                {
                    SensorStatus::Good
                }
                _ => SensorStatus::Error,
            };
            let (counts, _) = bytes[Status::PACKED_LEN..].as_chunks();
            for (count, sample) in counts.iter().zip(&mut samples) {
                *sample = f64::from(i32::from_le_bytes(*count)) * scale;
            }
        }
    }
}
