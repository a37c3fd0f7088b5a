//! Channels that are worked out on every cycle from the sensors': wind, aerodynamic loads, coefficients.

use nalgebra::Vector3;
use shakedown_base::channel::{
    BALANCE_CHANNELS, ChannelRole, HasChannelInfo, WIND_SPEED, wrench_unit,
};

use super::{LoadCorrection, LoadModel};
use crate::{Pose, Rig, Sensor, Specimen, Wrench, attitude, join, split};

/// The time constant that smooths a Pitot's pressure, whose root would otherwise rectify its noise.
const PITOT_SMOOTHING_S: f64 = 0.05;

/// Below this speed the air counts as still, and coefficients are given as zero.
const STILL_M_S: f64 = 0.5;

#[derive(Debug, Clone)]
enum Anemometer {
    Pitot { sensor: Sensor, pressure_pa: f64 },
    Voltage(Sensor),
}

/// Extends the sensors' samples with its own. It does nothing on a rig without a tunnel.
#[derive(Debug, Clone)]
pub struct TunnelChannels {
    sensors: Vec<Sensor>,
    /// Where its own samples start.
    first: usize,
    cycle_s: f64,
    air_density_kg_m3: f64,
    anemometer: Option<Anemometer>,
    correction: Option<LoadCorrection>,
    reference_m: Vector3<f64>,
    reference_size: Option<[f64; 2]>,
    wind_m_s: f64,
    load: Wrench,
}

impl TunnelChannels {
    /// Aerodynamic loads need `loads`; coefficients need those, the wind and a reference size.
    pub fn new(
        rig: &Rig,
        specimen: &Specimen,
        sensors: &[Sensor],
        loads: Option<LoadModel>,
    ) -> Self {
        let wind_in = |unit: &str| {
            sensors
                .iter()
                .find(|it| it.info().role == ChannelRole::Wind && it.unit == unit)
                .cloned()
        };
        let pitot = || wind_in("Pa").map(|sensor| Anemometer::Pitot { sensor, pressure_pa: 0.0 });
        let anemometer =
            rig.air_density_kg_m3.and(wind_in("m/s").map(Anemometer::Voltage).or_else(pitot));
        let mut instruments = Self {
            sensors: sensors.to_vec(),
            first: sensors.last().map_or(0, |sensor| sensor.range().end),
            cycle_s: rig.cycle_s,
            air_density_kg_m3: rig.air_density_kg_m3.unwrap_or_default(),
            correction: loads.and_then(|model| LoadCorrection::new(rig, specimen, sensors, model)),
            reference_m: specimen.reference_m,
            reference_size: specimen.reference_size.filter(|_| anemometer.is_some()),
            anemometer,
            wind_m_s: 0.0,
            load: Wrench::zeros(),
        };
        instruments.name_channels();
        instruments
    }

    /// In the order in which [`Self::update`] fills them.
    fn name_channels(&mut self) {
        let mut channels: Vec<(String, &str)> = Vec::new();
        if matches!(self.anemometer, Some(Anemometer::Pitot { .. })) {
            channels.push((WIND_SPEED.into(), "m/s"));
        }
        channels.extend(self.anemometer.as_ref().map(|_| ("dynamic_pressure".into(), "Pa")));
        let loads = || BALANCE_CHANNELS.iter().enumerate().filter(|_| self.correction.is_some());
        channels.extend(
            loads().map(|(component, name)| (format!("aero_{name}"), wrench_unit(component))),
        );
        channels.extend(
            loads()
                .filter(|_| self.reference_size.is_some())
                .map(|(_, name)| (format!("coefficient_{name}"), "")),
        );
        self.sensors.extend(
            (self.first..)
                .zip(channels)
                .map(|(offset, (name, unit))| Sensor::derived(name, unit, offset)),
        );
    }

    /// The rig's sensors, followed by these channels.
    pub fn sensors(&self) -> &[Sensor] {
        &self.sensors
    }

    /// The wind, if the rig measures it.
    pub fn wind_m_s(&self) -> Option<f64> {
        self.anemometer.as_ref().map(|_| self.wind_m_s)
    }

    /// The corrected load about the tool point in the platform's axes, while the air is known to be still.
    pub fn still_air_load(&self) -> Option<Wrench> {
        self.correction
            .as_ref()
            .and(self.wind_m_s())
            .filter(|&wind_m_s| wind_m_s < STILL_M_S)
            .map(|_| self.load)
    }

    /// Makes a [`Self::still_air_load`] count as zero from now on.
    pub fn tare(&mut self, load: &Wrench) {
        self.correction.iter_mut().for_each(|correction| correction.tare(load));
    }

    /// Fills the end of `samples` from its start. Loads are in the tunnel's axes, about the reference point.
    pub fn update(&mut self, pose: Pose, samples: &mut [f64]) {
        let (measured, own) = samples.split_at_mut(self.first);
        let mut own = own.iter_mut();
        let mut put = |value: f64| own.next().into_iter().for_each(|slot| *slot = value);
        match &mut self.anemometer {
            Some(Anemometer::Pitot { sensor, pressure_pa }) => {
                *pressure_pa +=
                    (sensor.mean(measured) - *pressure_pa) * self.cycle_s / PITOT_SMOOTHING_S;
                self.wind_m_s = (2.0 * pressure_pa.max(0.0) / self.air_density_kg_m3).sqrt();
                put(self.wind_m_s);
            }
            Some(Anemometer::Voltage(sensor)) => self.wind_m_s = sensor.mean(measured),
            None => {}
        }
        let pressure_pa = self.air_density_kg_m3 * self.wind_m_s * self.wind_m_s / 2.0;
        self.anemometer.iter().for_each(|_| put(pressure_pa));

        let Some(correction) = &mut self.correction else { return };
        self.load = correction.step(pose, measured);
        let ((force, moment), to_world) = (split(&self.load), attitude(&pose));
        let (force, moment) =
            (to_world * force, to_world * (moment - self.reference_m.cross(&force)));
        join(force, moment).iter().copied().for_each(&mut put);
        if let Some([area_m2, length_m]) = self.reference_size {
            let per_n = if self.wind_m_s < STILL_M_S { 0.0 } else { 1.0 / (pressure_pa * area_m2) };
            (per_n * join(force, moment / length_m)).iter().copied().for_each(put);
        }
    }
}
