//! Meters a person's dose twice, by the accelerometers and by the encoders, and keeps the higher.

use shakedown_dsp::{Dose, DoseMeter};

use crate::limits::StopPath;
use crate::{DailyDose, Dof, Exposure, Rig, Sensor, exposure};

/// The highest gain of the weightings Wk and Wd.
const MAX_WEIGHTING: f64 = 1.06;

#[derive(Debug)]
pub(super) struct DoseMeters {
    by_sensors: Vec<(Dof, Sensor, DoseMeter)>,
    by_encoders: [DoseMeter; 3],
    exposure: Exposure,
}

impl DoseMeters {
    pub(super) fn new(rig: &Rig, sensors: &[(Dof, Sensor)], earlier: DailyDose) -> Self {
        let meter = |(dof, sensor): &(Dof, Sensor)| {
            let rate_hz = rig.rate_hz() * sensor.samples_per_cycle as f64;
            (*dof, sensor.clone(), exposure::meter(*dof, rate_hz))
        };
        Self {
            by_sensors: sensors.iter().map(meter).collect(),
            by_encoders: Dof::LINEAR.map(|dof| exposure::meter(dof, rig.rate_hz())),
            exposure: Exposure { earlier, ..Exposure::default() },
        }
    }

    pub(super) fn set_earlier(&mut self, earlier: DailyDose) {
        self.exposure.earlier = earlier;
    }

    pub(super) fn exposure(&self) -> Exposure {
        self.exposure
    }

    /// The exposure with the most that a `stop` from here can add. That matters under a low cap.
    pub(super) fn exposure_after(&self, stop: &StopPath) -> Exposure {
        let mut exposure = self.exposure;
        for (dose, peak_m_s2) in exposure.doses.iter_mut().zip(&stop.peak_accelerations()) {
            let added = (MAX_WEIGHTING * peak_m_s2).powi(4) * stop.duration_s();
            dose.vdv = (dose.vdv.powi(4) + added).sqrt().sqrt();
        }
        exposure
    }

    /// Takes one cycle's samples, and the platform's acceleration by the encoders.
    pub(super) fn step(&mut self, samples: &[f64], platform_m_s2: [f64; 3]) {
        for (index, meter) in self.by_encoders.iter_mut().enumerate() {
            meter.step(platform_m_s2[index]);
            self.exposure.doses[index] = meter.dose();
        }
        for (dof, sensor, meter) in &mut self.by_sensors {
            samples[sensor.range()].iter().for_each(|&sample| meter.step(sample));
            let dose = &mut self.exposure.doses[dof.index()];
            *dose = higher(meter.dose(), *dose);
        }
    }
}

/// The higher of each measure. A measure that is not a number wins, because it ends the test.
fn higher(one: Dose, other: Dose) -> Dose {
    let max = |one: f64, other: f64| if one.is_nan() || one > other { one } else { other };
    Dose {
        rms: max(one.rms, other.rms),
        vdv: max(one.vdv, other.vdv),
        mtvv: max(one.mtvv, other.mtvv),
        ..one
    }
}
