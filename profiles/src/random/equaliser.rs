//! Measures how the rig answers its drive, cross-axis terms included, and works out the correction.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use num_complex::Complex64;
use shakedown_dsp::{Frf, Segmentation, Welch, h1};
use shakedown_rig::{Motion, Pose, Rig, Sensor};

use super::settings::Random;
use crate::control::{MAX_CORRECTION, nominal_response};
use crate::{Setup, Unsuitable};

/// The weight that old averages keep when a new one arrives.
const MEMORY: f64 = 0.96;

/// Below this coherence a line is not trusted, and is played uncorrected.
const MIN_COHERENCE: f64 = 0.5;

/// What is known on one line.
#[derive(Debug, Clone)]
struct LineCorrection {
    /// The inverse of the response, over that of the nominal response.
    inverse: DMatrix<Complex64>,
    /// The share of each axis's power that the drive explains. The rig's own noise is the rest.
    coherence: Vec<f64>,
    /// The share of each axis's target that the notches leave.
    notch: Vec<f64>,
}

/// How the drive should differ from what the rig file predicts.
#[derive(Debug, Clone)]
pub(super) struct DriveMatrix {
    spacing_hz: f64,
    /// `None` where nothing trustworthy has been measured.
    lines: Vec<Option<LineCorrection>>,
    /// The kurtosis to give each axis's noise.
    pub kurtosis: Vec<f64>,
}

impl DriveMatrix {
    pub(super) fn none(random: &Random) -> Self {
        Self {
            spacing_hz: 1.0,
            lines: Vec::new(),
            kurtosis: vec![random.kurtosis; random.axes.len()],
        }
    }

    fn line(&self, hz: f64) -> Option<&LineCorrection> {
        self.lines.get((hz / self.spacing_hz).round() as usize)?.as_ref()
    }

    pub(super) fn inverse(&self, hz: f64) -> DMatrix<Complex64> {
        let axes = self.kurtosis.len();
        self.line(hz).map_or_else(|| DMatrix::identity(axes, axes), |line| line.inverse.clone())
    }

    /// The share of an axis's target that is left after notching.
    pub(super) fn notch(&self, axis: usize, hz: f64) -> f64 {
        self.line(hz).map_or(1.0, |line| line.notch[axis])
    }

    /// The share of an axis's target that the drive should supply.
    pub(super) fn power_share(&self, axis: usize, hz: f64) -> f64 {
        self.line(hz).map_or(1.0, |line| line.notch[axis] * line.coherence[axis])
    }

    /// Whether the response has been measured on at least half of a band.
    pub(super) fn covers(&self, [low_hz, high_hz]: [f64; 2]) -> bool {
        let probes = (0..100).map(|probe| low_hz + (high_hz - low_hz) * f64::from(probe) / 99.0);
        probes.filter(|&hz| self.line(hz).is_some()).count() >= 50
    }
}

pub(super) struct Equaliser {
    random: Random,
    rig: Rig,
    /// The control accelerometers, then the notches' channels.
    sensors: Vec<Sensor>,
    /// The drives' accelerations, then the sensors.
    spectra: Welch,
    drive: Motion,
    row: Vec<[f64; 1]>,
}

impl Equaliser {
    pub(super) fn new(random: &Random, setup: &Setup) -> Result<Self, Unsuitable> {
        let controls = random.axes.iter().map(|axis| setup.control_sensor(axis.dof));
        let responses = random.notches.iter().map(|notch| setup.require_sensor(&notch.channel));
        let sensors: Vec<Sensor> =
            controls.chain(responses).map(|sensor| sensor.cloned()).collect::<Result<_, _>>()?;
        let rig = &setup.rig;
        let segmentation = Segmentation::hann(rig.cycles(random.equaliser_segment_s()))?;
        let channels = random.axes.len() + sensors.len();
        let spectra =
            Welch::new(channels, rig.rate_hz(), segmentation).up_to_hz(random.band_hz()[1] + 1.0);
        Ok(Self {
            random: random.clone(),
            rig: rig.clone(),
            sensors,
            spectra,
            drive: Motion::default(),
            row: Vec::new(),
        })
    }

    /// Takes the pose that was sent on a cycle, and that cycle's samples.
    pub(super) fn push(&mut self, drive: Pose, samples: &[f64]) {
        self.drive = self.drive.then(drive, self.rig.cycle_s);
        if drive == Pose::zeros() {
            // With no drive there is no response to measure, so the earlier averages keep their
            // weight.
            return self.spectra.break_segment();
        }
        self.row.clear();
        self.row.extend(
            self.random.axes.iter().map(|axis| [self.drive.acceleration[axis.dof.index()]]),
        );
        self.row.extend(self.sensors.iter().map(|sensor| [sensor.mean(samples)]));
        let averages = self.spectra.averages();
        self.spectra.push(&self.row.iter().map(|sample| &sample[..]).collect::<Vec<_>>());
        if self.spectra.averages() > averages {
            self.spectra.forget(MEMORY);
        }
    }

    pub(super) fn correction(&self) -> DriveMatrix {
        let (axes, spacing_hz) = (&self.random.axes, self.spectra.resolution_hz());
        if self.spectra.averages() < axes.len() + 2 {
            return DriveMatrix::none(&self.random);
        }
        // Axes may have different bands, and each line is solved for those that are driven on it.
        let mut solutions: BTreeMap<Vec<usize>, Vec<Frf>> = BTreeMap::new();
        let lines = self.spectra.frequencies_hz().into_iter().enumerate().map(|(line, hz)| {
            let is_driven = |&axis: &usize| {
                axes[axis].spectrum.area(hz - spacing_hz / 2.0, hz + spacing_hz / 2.0) > 0.0
            };
            let driven: Vec<usize> = (0..axes.len()).filter(is_driven).collect();
            if driven.is_empty() {
                return None;
            }
            let solve = || {
                (0..self.sensors.len())
                    .map(|sensor| h1(&self.spectra, &driven, axes.len() + sensor))
                    .collect()
            };
            let responses = solutions.entry(driven.clone()).or_insert_with(solve);
            self.correct_line(line, hz, &driven, responses)
        });
        DriveMatrix { spacing_hz, lines: lines.collect(), ..DriveMatrix::none(&self.random) }
    }

    fn correct_line(
        &self,
        line: usize,
        hz: f64,
        driven: &[usize],
        responses: &[Frf],
    ) -> Option<LineCorrection> {
        let axes = self.random.axes.len();
        let nominal = nominal_response(&self.rig, hz);
        let (mut response, mut coherence) = (DMatrix::identity(axes, axes), vec![1.0; axes]);
        for &output in driven {
            coherence[output] =
                Some(responses[output].coherence[line]).filter(|&c| c >= MIN_COHERENCE)?;
            for (input, &column) in driven.iter().enumerate() {
                response[(output, column)] = responses[output].response[input][line] / nominal;
            }
        }
        let inverse = response
            .try_inverse()
            .filter(|inverse| inverse.iter().all(|z| z.norm() <= MAX_CORRECTION))?;

        let mut notch = vec![1.0; axes];
        for (limit, response) in
            self.random.notches.iter().map(|notch| notch.limit.at(hz)).zip(&responses[axes..])
        {
            let from_axis = |axis: usize| {
                let paths = driven
                    .iter()
                    .enumerate()
                    .map(|(input, &row)| response.response[input][line] * inverse[(row, axis)]);
                (paths.sum::<Complex64>() / nominal).norm_sqr()
                    * self.random.axes[axis].spectrum.at(hz)
                    * notch[axis]
            };
            let powers: Vec<f64> = (0..axes).map(from_axis).collect();
            notch
                .iter_mut()
                .zip(shares_under(limit, &powers))
                .for_each(|(notch, share)| *notch *= share);
        }
        Some(LineCorrection { inverse, coherence, notch })
    }
}

/// The share to keep of each power so that their sum is within `limit`. Minor ones are left alone.
fn shares_under(limit: f64, powers: &[f64]) -> Vec<f64> {
    let is_minor = |power: f64| power <= limit / (2.0 * powers.len() as f64);
    let (total, minor): (f64, f64) =
        (powers.iter().sum(), powers.iter().filter(|&&power| is_minor(power)).sum());
    let binds = limit > 0.0 && total > limit;
    powers
        .iter()
        .map(
            |&power| {
                if binds && !is_minor(power) { (limit - minor) / (total - minor) } else { 1.0 }
            },
        )
        .collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use nalgebra::Matrix6;
    use rand::{Rng, SeedableRng};
    use shakedown_rig::Dof;

    use super::*;
    use crate::control::test_plant::{TestPlant, profile_text};

    /// Drives x and z of a plant with white noise for 40 s.
    fn measure(gain: Matrix6<f64>, lag_s: f64) -> (DriveMatrix, Rig) {
        let axis = "{ band = ['4 Hz', '25 Hz'], rms = '1 m/s^2' }";
        let keys = format!("duration = '1 min'\naxis.x = {axis}\naxis.z = {axis}");
        let random = Random::read(&profile_text("random", &keys)).unwrap();
        let mut plant = TestPlant::new("shaker", gain, lag_s);
        let mut equaliser = Equaliser::new(&random, &plant.setup).unwrap();
        let mut noise = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..40_000 {
            let drive = [Dof::X, Dof::Z].map(|dof| dof.pose(noise.random_range(-1e-5..1e-5)));
            equaliser.push(drive[0] + drive[1], &plant.samples);
            plant.step(drive[0] + drive[1]);
        }
        (equaliser.correction(), plant.setup.rig)
    }

    #[test]
    fn the_correction_is_the_inverse_of_the_plants_response_matrix() {
        let (mut gain, lag_s) = (Matrix6::identity() * 0.8, 0.014);
        gain[(0, 2)] = 0.3;
        let (correction, rig) = measure(gain, lag_s);
        for hz in [5.0, 12.0, 24.0] {
            // Three cycles of delay, and the sampled first-order lag.
            let (back, pole) = (Complex64::cis(-TAU * hz * 1e-3), (-1e-3 / lag_s).exp());
            let response =
                back.powi(3) * (1.0 - pole) / (1.0 - pole * back) / nominal_response(&rig, hz);
            let matrix = DMatrix::from_row_slice(2, 2, &[0.8, 0.3, 0.0, 0.8]).map(|g| response * g);
            let product = matrix * correction.inverse(hz);
            assert!((product - DMatrix::identity(2, 2)).norm() < 0.02, "{hz} Hz");
        }
    }

    #[test]
    fn a_response_that_would_need_over_three_times_the_drive_is_not_trusted() {
        assert!(measure(Matrix6::identity() * 0.4, 0.01).0.covers([4.0, 25.0]));
        assert!(!measure(Matrix6::identity() * 0.25, 0.01).0.covers([4.0, 25.0]));
    }

    #[test]
    fn a_notch_lowers_the_strong_axes_to_its_limit_and_leaves_a_minor_one_alone() {
        assert_eq!(shares_under(10.0, &[4.0, 5.0]), [1.0, 1.0]);
        assert_eq!(shares_under(10.0, &[1.0, 12.0, 24.0]), [1.0, 0.25, 0.25]);
    }
}
