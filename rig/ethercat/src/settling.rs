//! Finds out when the coupling capacitors of the IEPE inputs have charged to their sensors' bias.

use std::f64::consts::TAU;

use shakedown_base::units::Quantity;

use crate::io::{Inputs, Sensor, SensorStatus};
use crate::kinds::DeviceWiring;
use crate::segment::BusSegment;

/// An input has settled when what is left of the bias is below this share of its range: 1 mg for
/// a sensor of 100 mV/g on 10 V.
const SETTLED_SHARE: f64 = 1e-5;
/// The means that are compared are each taken over this many time constants.
const WINDOW: f64 = 0.5;
/// A 16-bit input cannot show the end of the charge, so these windows are added if any was seen.
const MARGIN_WINDOWS: u32 = 4;
/// A bias of the whole range settles in 12 time constants. The wait ends after this many windows or this time.
const MAX_WINDOWS: u32 = 40;
const MAX_WAIT_S: f64 = 180.0;

/// Watches one AC-coupled IEPE input.
pub(crate) struct SettlingInput {
    pub sensor: Sensor,
    index: usize,
    window_cycles: u32,
    windows_left: u32,
    cycles: u32,
    sum: f64,
    was_clipped: bool,
    last_mean: Option<f64>,
    /// The quiet windows that must still pass.
    quiet_windows_left: u32,
}

impl SettlingInput {
    pub(crate) fn all_of(segment: &BusSegment, cycle_s: f64) -> Vec<Self> {
        let is_iepe = |sensor: &Sensor| {
            segment.devices().iter().any(|device| {
                matches!(device.wiring(), DeviceWiring::Analog(channels)
                    if channels.iter().any(|it| it.iepe && it.name == sensor.name))
            })
        };
        let watch = |(index, sensor): (usize, &Sensor)| {
            let (_, corner) = sensor.calibration.iter().find(|(key, _)| key == "ac_coupling")?;
            let corner_hz =
                corner.parse::<Quantity>().ok()?.value_in("Hz").filter(|hz| *hz > 0.0)?;
            let window_s = WINDOW / (TAU * corner_hz);
            Some(Self {
                sensor: sensor.clone(),
                index,
                window_cycles: (window_s.min(MAX_WAIT_S) / cycle_s).ceil() as u32,
                windows_left: ((MAX_WAIT_S / window_s) as u32).clamp(1, MAX_WINDOWS),
                cycles: 0,
                sum: 0.0,
                was_clipped: false,
                last_mean: None,
                quiet_windows_left: 1,
            })
        };
        segment
            .sensors()
            .iter()
            .enumerate()
            .filter(|(_, sensor)| is_iepe(sensor))
            .filter_map(watch)
            .collect()
    }

    pub(crate) fn has_settled(&self) -> bool {
        self.quiet_windows_left == 0
    }

    /// Whether it is worth waiting for any longer.
    pub(crate) fn is_pending(&self) -> bool {
        !self.has_settled() && self.windows_left > 0
    }

    pub(crate) fn add(&mut self, inputs: &Inputs) {
        self.sum += self.sensor.mean(&inputs.samples);
        self.was_clipped |= inputs.sensor_status[self.index] == SensorStatus::Clipped;
        self.cycles += 1;
        if self.cycles < self.window_cycles || !self.is_pending() {
            return;
        }
        let mean = std::mem::take(&mut self.sum) / f64::from(std::mem::take(&mut self.cycles));
        self.windows_left -= 1;
        let Some(last_mean) = self.last_mean.replace(mean) else { return };
        // The change of an exponential gives what is left of it, whatever the input's own offset is.
        let left = (mean - last_mean).abs() / WINDOW.exp_m1();
        if std::mem::take(&mut self.was_clipped) || left > SETTLED_SHARE * self.sensor.full_scale {
            self.quiet_windows_left = 1 + MARGIN_WINDOWS;
        } else {
            self.quiet_windows_left -= 1;
        }
    }
}
