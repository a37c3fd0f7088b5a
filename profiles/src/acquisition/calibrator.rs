//! Compares an accelerometer with the hand calibrator that it is mounted on.

use shakedown_base::units::readable;
use shakedown_dsp::{Segmentation, Welch};
use shakedown_rig::Sensor;

use super::settings::CalibratorTable;
use crate::{Setup, TestResults, Unsuitable, Verdict};

/// The name of the result that is the reading over the calibrator's level. The true sensitivity is
/// the rig file's times this factor.
pub const CALIBRATION_FACTOR: &str = "calibration_factor";

/// The tone is measured in blocks of this length.
const BLOCK_S: f64 = 1.0;

/// The tone is the power within this share of the calibrator's frequency, and at least this band.
const FREQUENCY_TOLERANCE: f64 = 0.03;
const MIN_HALF_BAND_HZ: f64 = 4.0;

/// The tone must be this share of the channel's power.
const MIN_PURITY: f64 = 0.95;

/// The blocks may differ by this share.
const MAX_SPREAD: f64 = 0.01;

/// A larger change is a mistake, such as a peak value that was taken for an rms.
const MAX_FACTOR: f64 = 1.3;

pub(super) struct CalibratorMeter {
    sensor: Sensor,
    level_m_s2: f64,
    frequency_hz: f64,
    spectrum: Welch,
    /// The power of the tone in each block, and the power of all but the lowest lines.
    blocks: Vec<[f64; 2]>,
}

impl CalibratorMeter {
    pub(super) fn new(table: &CalibratorTable, setup: &Setup) -> Result<Self, Unsuitable> {
        let (sensor, frequency_hz) = (setup.require_sensor(&table.channel)?, table.frequency.si());
        Unsuitable::unless(sensor.unit == "m/s^2", || {
            format!("{} is no accelerometer, so a hand calibrator cannot set it", sensor.name)
        })?;
        let rate_hz = setup.rig.rate_hz() * sensor.samples_per_cycle as f64;
        // Nearer to the sample rate, an input's anti-alias filter would pass for a low sensitivity.
        Unsuitable::unless((10.0..=rate_hz / 6.0).contains(&frequency_hz), || {
            format!(
                "{} is sampled at {rate_hz} Hz, which suits calibrators from 10 to {:.0} Hz: use \
                 such a calibrator, or raise the terminal's samples_per_cycle",
                sensor.name,
                rate_hz / 6.0
            )
        })?;
        let segmentation =
            Segmentation::hann(setup.rig.cycles(BLOCK_S) * sensor.samples_per_cycle)?;
        Ok(Self {
            sensor: sensor.clone(),
            level_m_s2: table.level.si(),
            frequency_hz,
            spectrum: Welch::new(1, rate_hz, segmentation),
            blocks: Vec::new(),
        })
    }

    pub(super) fn push(&mut self, samples: &[f64]) {
        self.spectrum.push(&[&samples[self.sensor.range()]]);
        if self.spectrum.averages() == 0 {
            return;
        }
        let half_band_hz = (FREQUENCY_TOLERANCE * self.frequency_hz).max(MIN_HALF_BAND_HZ);
        let (lines_hz, psd) = (self.spectrum.frequencies_hz(), self.spectrum.psd(0));
        let power = |counts: &dyn Fn(f64) -> bool| {
            let lines = lines_hz.iter().zip(&psd).filter(|line| counts(*line.0));
            lines.map(|line| line.1).sum::<f64>() * self.spectrum.resolution_hz()
        };
        let tone = power(&|hz| (hz - self.frequency_hz).abs() <= half_band_hz);
        // A hand that holds the calibrator moves it at a few hertz.
        self.blocks.push([tone, power(&|hz| hz >= self.frequency_hz / 2.0)]);
        self.spectrum.reset();
    }

    /// Gives the verdict, and the factor if the calibration holds.
    pub(super) fn judge(&self, findings: &mut TestResults) {
        let mean = |part: usize| {
            self.blocks.iter().map(|block| block[part]).sum::<f64>() / self.blocks.len() as f64
        };
        let (name, rms_m_s2, purity) = (&self.sensor.name, mean(0).sqrt(), mean(0) / mean(1));
        let errors = self.blocks.iter().map(|block| (block[0].sqrt() / rms_m_s2 - 1.0).abs());
        let (spread, factor) = (errors.fold(0.0, f64::max), rms_m_s2 / self.level_m_s2);
        let reading = format!(
            "{name} reads {} rms, which is {:.2} % of the calibrator's {}",
            readable(rms_m_s2, "m/s^2"),
            100.0 * factor,
            readable(self.level_m_s2, "m/s^2")
        );
        findings.verdict = if purity.is_nan() || purity < MIN_PURITY {
            Verdict::Fail(format!(
                "{name} shows no clean tone at {}: check that this sensor is on the calibrator, \
                 that it is tight, and that the calibrator is on",
                readable(self.frequency_hz, "Hz")
            ))
        } else if spread > MAX_SPREAD {
            Verdict::Fail(format!(
                "the reading of {name} changed by {:.1} % during the calibration: let the \
                 calibrator settle, hold it still, and try again",
                100.0 * spread
            ))
        } else if !(1.0 / MAX_FACTOR..=MAX_FACTOR).contains(&factor) {
            Verdict::Fail(format!(
                "{reading}, and no sensor drifts that far: check that the level is an rms, and \
                 enter the sensitivity from the sensor's data sheet first"
            ))
        } else {
            findings.figure(CALIBRATION_FACTOR, factor, "");
            Verdict::Pass(reading)
        };
    }
}
