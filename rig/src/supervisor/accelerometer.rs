//! Finds a loose, reversed or mis-scaled control accelerometer by comparing it with the encoders.
//!
//! A quick estimate of the gain notices a sensor that falls off. A slow one is precise enough to
//! find a wrong sensitivity during the pre-test.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::ops::RangeInclusive;

use shakedown_dsp::Biquad;

use super::StopReason;
use super::gain::GainEstimate;
use super::low_pass::LowPass;
use crate::{Dof, Rig, Sensor, Sliders};

/// The two sources are compared up to this many times the rig's band, where encoder steps do not show.
const BAND: f64 = 1.17;

/// Below this corner the sensor's AC coupling, its drift and gravity on a tilted platform would show.
const LOWEST_HZ: f64 = 0.7;

/// The filters learn their steady input for this many periods at the band's end.
const SETTLING_PERIODS: f64 = 3.0;

/// The quick averaging time, in such periods. A sensor that falls off is found in about twice this.
const QUICK_PERIODS: f64 = 2.4;

/// The quick estimate of a sound sensor's gain stays within this range.
const PLAUSIBLE_GAIN: RangeInclusive<f64> = 0.4..=2.5;

/// The quick estimate needs motion that is this many times the sensor's noise, which is averaged
/// over [`NOISE_S`].
const MIN_SIGNAL_TO_NOISE: f64 = 3.0;
const NOISE_S: f64 = 0.5;

/// The slow estimate averages over this much motion, and needs this much to begin.
const SLOW_S: f64 = 4.0;
const MIN_MOTION_S: f64 = 0.3;

/// While the level is still rising, the estimate may be off by this over the seconds of motion.
const START_ERROR_S: f64 = 0.02;

/// The standard errors that the slow estimate is allowed.
const STANDARD_ERRORS: f64 = 4.0;

/// A signal within the band, and its rate of change.
#[derive(Debug, Clone, Copy, Default)]
struct FilteredSample {
    value: f64,
    slope: f64,
}

#[derive(Debug, Clone, Copy)]
struct BandFilter {
    low_pass: LowPass,
    high_pass: Biquad,
    rate_hz: f64,
    last: f64,
}

impl BandFilter {
    fn new(rig: &Rig) -> Self {
        Self {
            low_pass: LowPass::new(BAND * rig.band_hz, rig.rate_hz()),
            high_pass: Biquad::high_pass(LOWEST_HZ, FRAC_1_SQRT_2, rig.rate_hz()),
            rate_hz: rig.rate_hz(),
            last: 0.0,
        }
    }

    fn step(&mut self, input: f64, is_settling: bool) -> FilteredSample {
        let smooth = self.low_pass.step(input);
        if is_settling {
            self.high_pass.settle_at(smooth);
        }
        let now = self.high_pass.step(smooth);
        let before = std::mem::replace(&mut self.last, now);
        FilteredSample { value: (now + before) / 2.0, slope: (now - before) * self.rate_hz }
    }
}

/// Weighted sums of products, for the fit `sensed = a · expected + b · slope`. The second term
/// takes up any small delay between the sensor and the encoders.
#[derive(Debug, Clone, Copy, Default)]
struct GainFit {
    motion_s: f64,
    expected_expected: f64,
    expected_slope: f64,
    slope_slope: f64,
    sensed_expected: f64,
    sensed_slope: f64,
    sensed_sensed: f64,
    /// The squares of the sliders' acceleration and of their jerk.
    sliders: [f64; 2],
}

impl GainFit {
    fn add(&mut self, expected: FilteredSample, sensed: f64, sliders: [f64; 2], cycle_s: f64) {
        let [slider_acceleration, slider_jerk] = &mut self.sliders;
        for (sum, term) in [
            (&mut self.motion_s, 1.0),
            (&mut self.expected_expected, expected.value * expected.value),
            (&mut self.expected_slope, expected.value * expected.slope),
            (&mut self.slope_slope, expected.slope * expected.slope),
            (&mut self.sensed_expected, sensed * expected.value),
            (&mut self.sensed_slope, sensed * expected.slope),
            (&mut self.sensed_sensed, sensed * sensed),
            (slider_acceleration, sliders[0]),
            (slider_jerk, sliders[1]),
        ] {
            *sum += cycle_s * (term - *sum / SLOW_S);
        }
    }

    fn estimate(&self, band_hz: f64, mode_hz: f64) -> Option<GainEstimate> {
        let power = Some(self.expected_expected).filter(|_| self.motion_s >= MIN_MOTION_S)?;
        let in_phase = self.sensed_expected / power;
        let slope_power = self.slope_slope - self.expected_slope.powi(2) / power;
        let quadrature = self.sensed_slope - in_phase * self.expected_slope;
        let explained = in_phase * in_phase + quadrature * quadrature / slope_power / power;
        let unexplained = (self.sensed_sensed / power - explained).max(0.0);
        let standard_error = (unexplained / (2.0 * band_hz * self.motion_s)).sqrt();

        // Below its first mode a transmission adds r / (1 - r) to the motion, with r = (f / f₀)².
        // The flex of every slider can show in this direction, however little that moves.
        let ratio = (self.sliders[1] / self.sliders[0] / (TAU * mode_hz).powi(2)).min(0.9);
        let flex = ratio / (1.0 - ratio) * (self.sliders[0] / power).sqrt().max(1.0);
        Some(GainEstimate {
            gain: explained.sqrt().copysign(in_phase),
            uncertainty: flex + STANDARD_ERRORS * standard_error + START_ERROR_S / self.motion_s,
        })
    }
}

/// The comparison in one direction.
#[derive(Debug, Clone)]
struct GainComparison {
    dof: Dof,
    sensor: Sensor,
    /// For the encoders, and for the sensor.
    filters: [BandFilter; 2],
    encoder_power: f64,
    cross_power: f64,
    noise_power: f64,
    fit: GainFit,
    estimate: Option<GainEstimate>,
}

impl GainComparison {
    fn quick_gain(&self) -> f64 {
        self.cross_power / self.encoder_power.max(f64::MIN_POSITIVE)
    }
}

/// Compares each control accelerometer with the encoders.
#[derive(Debug, Clone)]
pub(super) struct AccelerometerCheck {
    cycle_s: f64,
    band_hz: f64,
    mode_hz: f64,
    /// Motion that is weaker than this proves nothing.
    floor_m_s2: f64,
    tolerance: f64,
    /// The time since the samples were last interrupted.
    unbroken_s: f64,
    sliders: Vec<BandFilter>,
    comparisons: Vec<GainComparison>,
}

impl AccelerometerCheck {
    pub(super) fn new(rig: &Rig, load_kg: f64, sensors: &[(Dof, Sensor)]) -> Self {
        let comparison = |(dof, sensor): &(Dof, Sensor)| GainComparison {
            dof: *dof,
            sensor: sensor.clone(),
            filters: [BandFilter::new(rig); 2],
            encoder_power: 0.0,
            cross_power: 0.0,
            noise_power: 0.0,
            fit: GainFit::default(),
            estimate: None,
        };
        Self {
            cycle_s: rig.cycle_s,
            band_hz: rig.band_hz,
            mode_hz: first_mode_hz(rig, load_kg),
            floor_m_s2: rig.drivetrain.vibration_m_s2,
            tolerance: rig.tolerances().accelerometer,
            unbroken_s: 0.0,
            sliders: vec![BandFilter::new(rig); rig.axis_count()],
            comparisons: sensors.iter().map(comparison).collect(),
        }
    }

    /// The latest estimate in each direction that has moved enough to give one.
    pub(super) fn estimates(&self) -> impl Iterator<Item = (Dof, GainEstimate)> {
        self.comparisons.iter().filter_map(|each| Some((each.dof, each.estimate?)))
    }

    /// The largest factor by which the platform seems to move more than the encoders say. This takes
    /// weaker motion for evidence than the checks do.
    pub(super) fn highest_gain(&self) -> f64 {
        let moves = |each: &&GainComparison| each.encoder_power.sqrt() > self.floor_m_s2 / 5.0;
        self.comparisons
            .iter()
            .filter(moves)
            .map(|each| each.quick_gain().abs())
            .fold(0.0, f64::max)
    }

    /// Lets the filters settle again. A gap takes different parts of the motion from each source.
    pub(super) fn interrupt(&mut self) {
        self.unbroken_s = 0.0;
    }

    /// Takes one cycle's accelerations by the encoders, of the platform and of the sliders.
    /// The gains are estimated only while the drives are `following`.
    pub(super) fn step(
        &mut self,
        platform_m_s2: [f64; 3],
        sliders_m_s2: &Sliders,
        samples: &[f64],
        following: bool,
    ) -> Result<(), StopReason> {
        self.unbroken_s += self.cycle_s;
        let is_settling = self.unbroken_s < SETTLING_PERIODS / self.band_hz;
        let (mut sliders, count) = ([0.0; 2], self.sliders.len() as f64);
        for (filter, &acceleration) in self.sliders.iter_mut().zip(sliders_m_s2) {
            let FilteredSample { value, slope } = filter.step(acceleration, is_settling);
            sliders = [sliders[0] + value * value / count, sliders[1] + slope * slope / count];
        }
        let (share, floor_power) =
            (self.cycle_s * self.band_hz / QUICK_PERIODS, self.floor_m_s2.powi(2));
        let mut verdict = Ok(());
        for each in &mut self.comparisons {
            let dof = each.dof;
            let expected = each.filters[0].step(platform_m_s2[dof.index()], is_settling);
            let sensed = each.filters[1].step(each.sensor.mean(samples), is_settling).value;
            if is_settling {
                continue;
            }
            each.encoder_power += share * (expected.value.powi(2) - each.encoder_power);
            each.cross_power += share * (expected.value * sensed - each.cross_power);
            if each.encoder_power <= floor_power || !following {
                let difference = sensed - each.quick_gain() * expected.value;
                each.noise_power +=
                    (difference.powi(2) - each.noise_power) * self.cycle_s / NOISE_S;
                continue;
            }
            each.fit.add(expected, sensed, sliders, self.cycle_s);
            each.estimate = each.fit.estimate(self.band_hz, self.mode_hz);

            let gain = each.quick_gain();
            let is_clear = each.encoder_power > MIN_SIGNAL_TO_NOISE.powi(2) * each.noise_power;
            if is_clear && !PLAUSIBLE_GAIN.contains(&gain) {
                verdict = verdict.and(Err(StopReason::Accelerometer { dof, gain }));
            } else if let Some(wrong) = each.estimate.filter(|it| it.is_beyond(self.tolerance)) {
                verdict = verdict.and(Err(StopReason::Accelerometer { dof, gain: wrong.gain }));
            }
        }
        verdict
    }
}

/// The transmission's first mode under the load. A rig's band is taken to end at half of it, unless
/// its file lists a lower one. Listed modes within the band belong to the load.
fn first_mode_hz(rig: &Rig, load_kg: f64) -> f64 {
    let listed = rig.modes.iter().filter(|mode| mode.frequency_hz > rig.band_hz);
    listed
        .map(|mode| mode.frequency_hz * (mode.mass_kg / (mode.mass_kg + load_kg)).sqrt())
        .fold(2.0 * rig.band_hz.max(rig.pulse_band_hz), f64::min)
}
