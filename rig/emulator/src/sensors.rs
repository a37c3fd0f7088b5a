//! Each emulated sensor: the physical signal that it feels, and the errors that it adds.

use std::f64::consts::TAU;

use serde::Deserialize;
use shakedown_base::Dof;
use shakedown_base::channel::{ChannelRole, HasChannelInfo};
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Quantity};
use shakedown_rig::Sensor;

const DEFAULT_MAINS_HZ: f64 = 50.0;

/// The keys of a rig's `[emulation]` table that are read here.
pub(crate) const SENSOR_KEYS: &[&str] = &["mains_frequency", "sensor"];

#[derive(Deserialize)]
struct EmulationTable {
    mains_frequency: Option<Positive<Frequency>>,
    #[serde(default)]
    sensor: Vec<SensorTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SensorTable {
    channel: String,
    offset: Option<Quantity>,
    drift: Option<Quantity>,
    hum: Option<Quantity>,
}

/// What a sensor adds to the true value, in the SI unit of what it measures.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SensorErrors {
    offset: f64,
    drift_per_s: f64,
    /// The peak value of the mains hum.
    hum: f64,
    mains_hz: f64,
}

impl SensorErrors {
    pub(crate) fn at(&self, time_s: f64) -> f64 {
        let hum = if self.hum == 0.0 { 0.0 } else { (TAU * self.mains_hz * time_s).sin() };
        self.offset + self.drift_per_s * time_s + self.hum * hum
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct EmulatedSensor {
    pub name: String,
    /// The plant's name for what it feels. It is empty for a sensor that feels nothing.
    pub signal: String,
    /// The location and direction of a response accelerometer.
    pub place: Option<(String, Dof)>,
    pub errors: SensorErrors,
}

impl EmulatedSensor {
    /// Whether it is the platform's accelerometer, and in `direction` if that is given.
    pub(crate) fn is_on_platform(&self, direction: Option<&str>) -> bool {
        let own = self.signal.strip_prefix("accel_platform_");
        own.is_some() && (direction.is_none() || own == direction)
    }
}

/// The rig's `sensors`, with the errors that its file gives them.
pub(crate) fn read(
    document: &Document,
    sensors: &[Sensor],
) -> Result<Vec<EmulatedSensor>, DocumentError> {
    let table: EmulationTable = document.section("emulation", &[])?;
    let exact = |sensor: &Sensor| EmulatedSensor {
        name: sensor.name.clone(),
        signal: signal_of(sensor),
        place: place_of(sensor),
        errors: SensorErrors::default(),
    };
    let mut emulated: Vec<_> = sensors.iter().map(exact).collect();
    for (index, keys) in table.sensor.iter().enumerate() {
        let error =
            |key: &str, text| document.error(&format!("emulation.sensor.{index}.{key}"), text);
        let found = sensors.iter().position(|sensor| sensor.name == keys.channel);
        let found =
            found.ok_or_else(|| error("channel", no_such_channel(&keys.channel, sensors)))?;
        let value = |key: &str, quantity: &Option<Quantity>, unit: &str| match quantity {
            None => Ok(0.0),
            Some(quantity) => quantity.value_in(unit).ok_or_else(|| {
                error(key, format!("\"{quantity}\" has the wrong unit: write the {key} in {unit}"))
            }),
        };
        let unit = &sensors[found].unit;
        emulated[found].errors = SensorErrors {
            offset: value("offset", &keys.offset, unit)?,
            drift_per_s: value("drift", &keys.drift, &format!("({unit})/s"))?,
            hum: value("hum", &keys.hum, unit)?,
            mains_hz: table.mains_frequency.map_or(DEFAULT_MAINS_HZ, |hz| hz.si()),
        };
    }
    Ok(emulated)
}

pub(crate) fn no_such_channel(name: &str, sensors: &[Sensor]) -> String {
    let names: Vec<_> = sensors.iter().map(|sensor| sensor.name.as_str()).collect();
    format!("the rig has no channel `{name}`; its channels are {}", names.join(", "))
}

fn place_of(sensor: &Sensor) -> Option<(String, Dof)> {
    let info = Some(sensor.info()).filter(|info| info.role == ChannelRole::Response)?;
    info.location.zip(info.direction)
}

/// A response sensor whose location has no measuring point moves with the specimen.
fn signal_of(sensor: &Sensor) -> String {
    let info = sensor.info();
    let directed = |stem| info.direction.map(|d| format!("{stem}_{d}")).unwrap_or_default();
    match info.role {
        _ if info.is_on_platform() && sensor.unit == "m/s^2" => directed("accel_platform"),
        ChannelRole::Response => directed("accel_specimen"),
        ChannelRole::Force => directed("force"),
        ChannelRole::Moment => directed("moment"),
        ChannelRole::CrushForce => "crush_force".to_owned(),
        ChannelRole::Wind if sensor.unit == "Pa" => "pitot".to_owned(),
        ChannelRole::Wind => "wind_speed".to_owned(),
        ChannelRole::Monitor if ["rotor_speed", "blade_pitch"].contains(&&*sensor.name) => {
            sensor.name.clone()
        }
        ChannelRole::Control | ChannelRole::Monitor => String::new(),
    }
}
