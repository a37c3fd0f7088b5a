//! Aerodynamic loads as results: their means, and their parts in phase with a motion.

use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
use shakedown_rig::{Dof, Sensor, Wrench, WrenchChannels};

use crate::{Setup, TestResults};

/// The channels that the rig works out once the model's own loads are known.
#[derive(Debug, Clone)]
pub(crate) struct LoadChannels {
    loads: WrenchChannels,
    coefficients: Option<WrenchChannels>,
    wind: Option<Sensor>,
}

impl LoadChannels {
    pub(crate) fn of(setup: &Setup) -> Option<Self> {
        Some(Self {
            loads: WrenchChannels::find(&setup.sensors, "aero_")?,
            coefficients: WrenchChannels::find(&setup.sensors, "coefficient_"),
            wind: setup.wind_sensor().cloned(),
        })
    }

    pub(crate) fn load(&self, samples: &[f64]) -> Wrench {
        self.loads.read(samples)
    }
}

/// Running means of the loads, their coefficients and the wind.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MeanLoads {
    pub load: Wrench,
    pub coefficients: Option<Wrench>,
    pub wind_m_s: Option<f64>,
    cycles: f64,
}

impl MeanLoads {
    pub(crate) fn add(&mut self, channels: &LoadChannels, samples: &[f64]) {
        self.cycles += 1.0;
        self.load += (channels.load(samples) - self.load) / self.cycles;
        if let Some(coefficients) = &channels.coefficients {
            let mean = self.coefficients.get_or_insert_default();
            *mean += (coefficients.read(samples) - *mean) / self.cycles;
        }
        if let Some(wind) = &channels.wind {
            let mean = self.wind_m_s.get_or_insert_default();
            *mean += (wind.mean(samples) - *mean) / self.cycles;
        }
    }

    pub(crate) fn report(&self, findings: &mut TestResults) {
        self.wind_m_s
            .into_iter()
            .for_each(|wind_m_s| findings.figure("mean_wind_speed", wind_m_s, "m/s"));
        for (component, name) in BALANCE_CHANNELS.iter().enumerate().filter(|_| self.cycles > 0.0) {
            findings.figure(format!("mean_{name}"), self.load[component], wrench_unit(component));
        }
        for (name, coefficient) in BALANCE_CHANNELS.iter().zip(self.coefficients.iter().flatten()) {
            findings.figure(format!("coefficient_{name}"), *coefficient, "");
        }
    }
}

/// Reports each load over a motion in `dof` as `-(stiffness + iω damping)`: both are positive where they resist.
pub(crate) fn report_derivatives(
    dof: Dof,
    hz: f64,
    per_motion: &[Complex64],
    findings: &mut TestResults,
) {
    const UNITS: [[[&str; 2]; 2]; 2] = [
        [["N/m", "N s/m"], ["N/rad", "N s/rad"]],
        [["N m/m", "N m s/m"], ["N m/rad", "N m s/rad"]],
    ];
    for (component, (name, ratio)) in BALANCE_CHANNELS.iter().zip(per_motion).enumerate() {
        let [stiffness, damping] = UNITS[component / 3][dof.index() / 3];
        findings.figure(format!("stiffness_{name}_by_{dof}"), -ratio.re, stiffness);
        findings.figure(format!("damping_{name}_by_{dof}"), -ratio.im / (TAU * hz), damping);
    }
}
