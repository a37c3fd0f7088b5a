//! Makes the elevation on the sea's grid, one stretch after another, without end.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use realfft::RealFftPlanner;

use super::spreading::direction_of;
use super::{VarianceDistribution, WaveSource, Waves};
use crate::numeric::{Curve, fade_in};

/// The bounds on the samples in one realisation of a spectrum. The longest takes some 10 ms.
const REALISATION: [usize; 2] = [1 << 11, 1 << 17];
/// One realisation fades into the next over this many samples.
const HANDOVER: usize = 512;

/// `count` samples of one period of the sum of Re(amplitude(n)·e^(iωₙt)), for n from 1.
pub(crate) fn synthesise(count: usize, mut amplitude: impl FnMut(usize) -> Complex64) -> Vec<f64> {
    let transform = RealFftPlanner::new().plan_fft_inverse(count);
    let (mut lines, mut samples) = (transform.make_input_vec(), transform.make_output_vec());
    for (n, line) in lines.iter_mut().enumerate().take(count.div_ceil(2)).skip(1) {
        *line = amplitude(n) / 2.0;
    }
    let done = transform.process(&mut lines, &mut samples);
    debug_assert!(done.is_ok(), "the buffers are the plan's own, and the end lines are zero");
    samples
}

/// The source of the elevation's samples during a simulation or a test.
pub(super) struct SeaSurface {
    waves: Waves,
    /// The index of the waves' heading whose share of the sea this is.
    direction: usize,
    random: ChaCha8Rng,
    /// The number of the next sample; sample 0 is at time 0.
    next: i64,
    /// The samples in one period of a realisation.
    period: usize,
    /// The last realisation of a spectrum and the present one.
    realisations: [Vec<f64>; 2],
}

impl SeaSurface {
    /// Starts `lead` samples before time 0. A spectrum is realised with a period just over
    /// `duration_s`, so that the test has the spectrum's own variance and never repeats.
    pub(super) fn new(
        waves: &Waves,
        direction: usize,
        seed: u64,
        duration_s: f64,
        lead: usize,
    ) -> Self {
        let samples = (duration_s / waves.grid_s) as usize + 1;
        Self {
            waves: waves.clone(),
            direction,
            random: ChaCha8Rng::seed_from_u64(seed),
            next: -(lead as i64),
            period: samples.clamp(REALISATION[0], REALISATION[1]).next_multiple_of(64),
            realisations: Default::default(),
        }
    }

    /// Writes the next samples, in metres.
    pub(super) fn fill(&mut self, samples_m: &mut [f64]) {
        let (first, grid_s, period) = (self.next, self.waves.grid_s, self.period as i64);
        self.next += samples_m.len() as i64;
        match &self.waves.source {
            WaveSource::Components(components) => sum(components, first, grid_s, samples_m),
            WaveSource::Record { samples_m: record, .. } => {
                for (n, sample_m) in (first..).zip(samples_m) {
                    *sample_m = record[n.rem_euclid(record.len() as i64) as usize];
                }
            }
            WaveSource::Spectrum(density) => {
                for (n, sample_m) in (first..).zip(samples_m) {
                    let at = n.rem_euclid(period) as usize;
                    if self.realisations[1].is_empty() || (n > 0 && at == 0) {
                        self.realisations.swap(0, 1);
                        let directions = self.waves.headings_rad.len();
                        let is_own = |line| direction_of(line, directions) == self.direction;
                        self.realisations[1] =
                            realise(density, (self.period, grid_s), is_own, &mut self.random);
                    }
                    let [old, new] = &self.realisations;
                    *sample_m = if n >= period && at < HANDOVER {
                        let turn = FRAC_PI_2 * fade_in(at as f64 / HANDOVER as f64);
                        old[at] * turn.cos() + new[at] * turn.sin()
                    } else {
                        new[at]
                    };
                }
            }
        }
    }
}

/// One period of waves with the spectrum's amplitudes and random phases, on the lines that are wanted.
fn realise(
    density: &Curve<f64>,
    (count, grid_s): (usize, f64),
    is_wanted: impl Fn(usize) -> bool,
    random: &mut ChaCha8Rng,
) -> Vec<f64> {
    let spacing_rad_s = TAU / (count as f64 * grid_s);
    let shape = |n: usize| {
        let omega = n as f64 * spacing_rad_s;
        if (density.start()..=density.end()).contains(&omega) { density.at(omega) } else { 0.0 }
    };
    let sampled = (1..count / 2).map(shape).sum::<f64>().max(f64::MIN_POSITIVE);
    let variance_m2 = VarianceDistribution::of_spectrum(density).total_m2();
    synthesise(count, |n| {
        let amplitude_m =
            (2.0 * variance_m2 * (shape(n) / sampled)).sqrt() * f64::from(is_wanted(n));
        Complex64::from_polar(amplitude_m, TAU * random.random::<f64>())
    })
}

/// Sums the components that the grid can hold, from sample `first` on.
fn sum(components: &[(f64, Complex64)], first: i64, grid_s: f64, samples_m: &mut [f64]) {
    /// Components advance this many at a time, which the compiler turns into vector code.
    const LANES: usize = 8;
    let held: Vec<_> = components.iter().filter(|(omega, _)| omega * grid_s < PI).collect();
    samples_m.fill(0.0);
    for group in held.chunks(LANES) {
        // cos(x + h) = 2 cos h · cos x − cos(x − h)
        let [mut before, mut now, mut twice_cos] = [[0.0; LANES]; 3];
        for (lane, (omega, amplitude)) in group.iter().enumerate() {
            let at = |n: i64| (amplitude * Complex64::cis(omega * grid_s * n as f64)).re;
            (before[lane], now[lane]) = (at(first - 1), at(first));
            twice_cos[lane] = 2.0 * (omega * grid_s).cos();
        }
        for sample_m in samples_m.iter_mut() {
            *sample_m += now.iter().sum::<f64>();
            for lane in 0..LANES {
                (before[lane], now[lane]) = (now[lane], twice_cos[lane] * now[lane] - before[lane]);
            }
        }
    }
}
