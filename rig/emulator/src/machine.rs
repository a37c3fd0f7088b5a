//! What the emulated devices are wired to: the physics, the safety circuit and the lamp.

use shakedown_rig::{MAX_AXES, Rig};

use crate::plant::{MotorDemand, Plant};
use crate::sensors::EmulatedSensor;

pub(crate) struct EmulatedMachine {
    /// True time, which only frames advance.
    pub now_ns: u64,
    pub cycle_ns: u64,
    pub plant: Plant,
    pub sensors: Vec<EmulatedSensor>,
    pub demands: [MotorDemand; MAX_AXES],
    /// Until the lamp is lit or a drive enabled, physics and noise stand still, so that the length
    /// of the master's start-up leaves no trace in the samples.
    pub is_running: bool,
    /// How long the physics has run.
    pub running_s: f64,
    /// Where the switches at the lower and the upper end of each axis open.
    pub switches_m: [[f64; 2]; MAX_AXES],
    /// A drive has found its zero, which it would forget if the rig were powered up anew.
    pub has_homed: bool,
    pub lamp_lit: bool,
    pub fan_is_on: bool,
    pub emergency_stop_pressed: bool,
    pub guard_open: bool,
    /// The safety relay has dropped: no drive can give torque.
    pub torque_off: bool,
}

impl EmulatedMachine {
    pub(crate) fn new(plant: Plant, sensors: Vec<EmulatedSensor>, rig: &Rig) -> Self {
        let (low_m, high_m) = (rig.drivetrain.travel_low_m, rig.drivetrain.travel_high_m);
        Self {
            switches_m: std::array::from_fn(|axis| [low_m[axis], high_m[axis]]),
            has_homed: false,
            now_ns: 0,
            cycle_ns: (rig.cycle_s * 1e9).round() as u64,
            plant,
            sensors,
            demands: [MotorDemand::Braked; MAX_AXES],
            is_running: false,
            running_s: 0.0,
            lamp_lit: false,
            fan_is_on: false,
            emergency_stop_pressed: false,
            guard_open: false,
            torque_off: false,
        }
    }

    pub(crate) fn cycle_s(&self) -> f64 {
        self.cycle_ns as f64 * 1e-9
    }

    /// Whether a slider has reached the switch at its upper end, or else at its lower one.
    pub(crate) fn is_on_switch(&self, axis: usize, is_upper: bool) -> bool {
        let ([low_m, high_m], at_m) = (self.switches_m[axis], self.plant.slider_m(axis));
        if is_upper { at_m >= high_m } else { at_m <= low_m }
    }

    /// The sensor of the channel `name`.
    pub(crate) fn sensor(&self, name: &str) -> EmulatedSensor {
        self.sensors.iter().find(|sensor| sensor.name == name).cloned().unwrap_or_default()
    }

    /// Moves the rig through one cycle under the drives' demands.
    pub(crate) fn step(&mut self) {
        self.is_running |= self.lamp_lit || self.demands.iter().any(|d| *d != MotorDemand::Braked);
        if self.is_running {
            self.plant.step(&self.demands, self.fan_is_on);
            self.running_s += self.cycle_s();
        }
    }
}
