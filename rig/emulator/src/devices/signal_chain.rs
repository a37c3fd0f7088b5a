//! One analogue input, from what its sensor feels to the converter's counts.

use std::f64::consts::TAU;

use shakedown_ethercat::ChannelWiring;

use super::NoiseSource;
use crate::fault::{FaultKind, InjectedFault};
use crate::machine::EmulatedMachine;
use crate::plant::SignalId;
use crate::sensors::EmulatedSensor;

/// A powered IEPE sensor's signal rides on this voltage.
const IEPE_BIAS_V: f64 = 11.0;
/// The last of the bias is dropped, so that the length of the master's wait leaves no trace in the samples.
const CHARGED_V: f64 = 1e-4;

/// How an input is set up. Signals are in the input's own unit: V, V/V or A.
#[derive(Clone, Copy, Default)]
pub(super) struct InputSettings {
    pub samples_per_cycle: usize,
    /// The signal at a count of zero and at `full_scale_counts`.
    pub zero: f64,
    pub range: f64,
    pub full_scale_counts: f64,
    /// The largest count that the converter can give.
    pub max_counts: f64,
    /// Of sensor and input together, for one root hertz.
    pub noise_density: f64,
    /// The corner of the AC coupling; zero for none.
    pub corner_hz: f64,
    pub has_iepe_current: bool,
    /// It measures a bridge, and gives that no supply.
    pub lacks_bridge_supply: bool,
}

/// One conversion.
pub(super) struct Conversion {
    pub counts: i32,
    pub is_under_range: bool,
    pub is_over_range: bool,
}

#[derive(Default)]
pub(super) struct SignalChain {
    wiring: Option<ChannelWiring>,
    sensor: EmulatedSensor,
    pub fault: Option<FaultKind>,
    settings: InputSettings,
    /// None for a sensor that the physics does not know, which then feels nothing.
    signal: Option<SignalId>,
    sensitivity: f64,
    bias: f64,
    noise: f64,
    /// The charge that the coupling capacitor would have if it had always been connected, and the
    /// share of the signal that one sample adds to it.
    blocked: f64,
    charging: f64,
    /// What the capacitor still lacks of that since the current was switched on.
    uncharged: f64,
    /// The cycle's samples without `uncharged`. They stand still for as long as the physics does.
    coupled: Vec<f64>,
    has_converted: bool,
    last_counts: f64,
}

impl SignalChain {
    /// The input with this number, from zero, and whichever of `channels` is wired to it.
    pub(super) fn new(input: usize, channels: &[ChannelWiring], machine: &EmulatedMachine) -> Self {
        let wiring = channels.iter().find(|channel| channel.input == input).cloned();
        let sensor = wiring.as_ref().map(|wiring| machine.sensor(&wiring.name)).unwrap_or_default();
        Self { wiring, sensor, ..Self::default() }
    }

    pub(super) fn samples_per_cycle(&self) -> usize {
        self.settings.samples_per_cycle
    }

    pub(super) fn inject(&mut self, fault: &InjectedFault) {
        if fault.strikes_sensor(&self.sensor) {
            self.fault = Some(fault.kind());
        }
    }

    pub(super) fn start(&mut self, settings: InputSettings, machine: &mut EmulatedMachine) {
        let count = settings.samples_per_cycle;
        let rate_hz = count as f64 / machine.cycle_s();
        // An IEPE sensor without its current is dead, and so is a bridge without its supply.
        let live = self.wiring.as_ref().filter(|sensor| {
            count > 0
                && (!sensor.iepe || settings.has_iepe_current)
                && !settings.lacks_bridge_supply
        });
        self.signal = match self.signal {
            Some(signal) if count == self.samples_per_cycle() => Some(signal),
            _ => live.and_then(|_| machine.plant.signal_of(&self.sensor, count)),
        };
        self.sensitivity = live.map_or(0.0, |sensor| sensor.sensitivity);
        self.bias = if live.is_some_and(|sensor| sensor.iepe) { IEPE_BIAS_V } else { 0.0 };
        self.noise = settings.noise_density * (rate_hz / 2.0).sqrt();
        self.charging =
            if count > 0 { 1.0 - (-TAU * settings.corner_hz / rate_hz).exp() } else { 0.0 };
        (self.settings, self.coupled, self.has_converted) = (settings, vec![0.0; count], false);
        (self.blocked, self.uncharged) = if self.charging > 0.0 {
            (self.sensor_output(0, machine), self.bias)
        } else {
            (0.0, 0.0)
        };
    }

    /// Converts the cycle's samples, and gives each to `store` with its number.
    pub(super) fn convert(
        &mut self,
        noise: &mut NoiseSource,
        machine: &EmulatedMachine,
        mut store: impl FnMut(usize, Conversion),
    ) {
        let InputSettings { zero, range, full_scale_counts, max_counts, .. } = self.settings;
        let counts_per_unit = full_scale_counts / (range - zero);
        let is_new = machine.is_running || !std::mem::replace(&mut self.has_converted, true);
        for sample in 0..self.coupled.len() {
            if is_new {
                let input = self.sensor_output(sample, machine) + self.noise * noise.draw();
                self.coupled[sample] = input - self.blocked;
                self.blocked += self.charging * self.coupled[sample];
            }
            self.uncharged *= if self.uncharged > CHARGED_V { 1.0 - self.charging } else { 0.0 };
            let counts = match self.fault {
                Some(FaultKind::AccelerometerClipped) => f64::INFINITY,
                Some(kind) if kind.holds_last_value() => self.last_counts,
                _ => (self.coupled[sample] + self.uncharged - zero) * counts_per_unit,
            };
            self.last_counts = counts;
            let limited = counts.clamp(-max_counts, max_counts);
            store(
                sample,
                Conversion {
                    counts: (limited + 0.5_f64.copysign(limited)) as i32,
                    is_under_range: counts < -full_scale_counts,
                    is_over_range: counts > full_scale_counts,
                },
            );
        }
    }

    fn sensor_output(&self, sample: usize, machine: &EmulatedMachine) -> f64 {
        let felt = match (self.fault, self.signal) {
            (None, Some(signal)) => machine.plant.sample(signal, sample),
            _ => 0.0,
        };
        let age_s =
            machine.cycle_s() * (1.0 - (sample + 1) as f64 / self.samples_per_cycle() as f64);
        self.bias + self.sensitivity * (felt + self.sensor.errors.at(machine.running_s - age_s))
    }
}
