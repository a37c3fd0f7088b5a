//! Filters the elevation into loads and water velocities, block by block (overlap-save).

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Waves;
use super::drift::SlowDrift;
use super::surface::SeaSurface;
use crate::floater::{Floater, MAX_STRIPS};
use crate::numeric::fade_in;
use crate::{Vector3, Vector6};

const BLOCK: usize = 4096;
/// What is thrown away at each end of a block, where the filters wrap round.
const MARGIN: usize = BLOCK / 4;

/// What the waves do at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WaveEffects {
    pub(crate) elevation_m: f64,
    pub(crate) first_order: Vector6,
    pub(crate) drift: Vector6,
    /// The velocity that each strip feels, in x, y and z.
    pub(crate) water_m_s: [[f32; 3]; MAX_STRIPS],
}

impl WaveEffects {
    pub(crate) const CALM: Self = Self {
        elevation_m: 0.0,
        first_order: Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        drift: Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        water_m_s: [[0.0; 3]; MAX_STRIPS],
    };
}

/// A response on each line of a block's spectrum. It is empty if it is zero on all of them.
type Filter = Vec<Complex64>;

/// The waves that travel in one direction.
struct WaveTrain {
    surface: SeaSurface,
    elevation_m: Vec<f64>,
    /// The six loads, and then three velocities for each strip.
    filters: Vec<Filter>,
}

impl WaveTrain {
    fn new(mut surface: SeaSurface, floater: &Floater, heading_rad: f64, omegas: &[f64]) -> Self {
        let loads: Vec<_> = omegas.iter().copied().map(floater.wave_loads(heading_rad)).collect();
        let mut filters: Vec<Filter> =
            (0..6).map(|motion| loads.iter().map(|line| line.0[motion]).collect()).collect();
        let numbers: Vec<_> =
            omegas.iter().map(|&omega| floater.water.wave_number(omega)).collect();
        let travel = Vector3::new(heading_rad.cos(), heading_rad.sin(), 0.0);
        for strip in &floater.strips {
            let orbit = |(&omega, &k): (&f64, &f64)| {
                let delay = Complex64::cis(-k * strip.at_m.dot(&travel));
                (floater.water.orbit_of(omega, k, strip.at_m.z), delay)
            };
            let orbits: Vec<_> = omegas.iter().zip(&numbers).map(orbit).collect();
            for (&level, &upright) in strip.felt(travel).iter().zip(&strip.felt(Vector3::z())) {
                let line = |&([along, up], delay): &([f64; 2], Complex64)| {
                    Complex64::new(along * level, up * upright) * delay
                };
                filters.push(
                    orbits.iter().filter(|_| level != 0.0 || upright != 0.0).map(line).collect(),
                );
            }
        }
        let mut elevation_m = vec![0.0; BLOCK];
        surface.fill(&mut elevation_m[2 * MARGIN..]);
        Self { surface, elevation_m, filters }
    }

    /// Moves on by one block, and returns that block's spectrum.
    fn next_spectrum(&mut self, forward: &dyn RealToComplex<f64>) -> Vec<Complex64> {
        self.elevation_m.copy_within(2 * MARGIN.., 0);
        self.surface.fill(&mut self.elevation_m[2 * MARGIN..]);
        // Tapered ends keep the cut from ringing through the filters into what is kept.
        let taper = |n: usize| fade_in(n.min(BLOCK - n) as f64 / (MARGIN / 2) as f64);
        let mut tapered: Vec<_> = (0..BLOCK).map(|n| self.elevation_m[n] * taper(n)).collect();
        let mut spectrum = forward.make_output_vec();
        let done = forward.process(&mut tapered, &mut spectrum);
        debug_assert!(done.is_ok(), "the buffers are the plan's own size");
        spectrum
    }
}

/// The effects on the sea's grid, from the sample before time 0 on.
pub(crate) struct WaveEffectsStream {
    trains: Vec<WaveTrain>,
    /// The frequency of each line of a block's spectrum.
    omegas: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    drift: Option<SlowDrift>,
    ready: std::vec::IntoIter<WaveEffects>,
}

impl WaveEffectsStream {
    pub(crate) fn new(waves: &Waves, floater: &Floater, seed: u64, duration_s: f64) -> Self {
        let omegas: Vec<_> =
            (0..=BLOCK / 2).map(|n| TAU * n as f64 / (BLOCK as f64 * waves.grid_s)).collect();
        let train = |(direction, &heading_rad)| {
            let surface = SeaSurface::new(waves, direction, seed, duration_s, MARGIN + 1);
            WaveTrain::new(surface, floater, heading_rad, &omegas)
        };
        let mut planner = RealFftPlanner::new();
        Self {
            trains: waves.headings_rad.iter().enumerate().map(train).collect(),
            omegas,
            forward: planner.plan_fft_forward(BLOCK),
            inverse: planner.plan_fft_inverse(BLOCK),
            drift: SlowDrift::new(waves, floater),
            ready: Vec::new().into_iter(),
        }
    }

    fn next_block(&mut self) -> Vec<WaveEffects> {
        let spectra: Vec<_> =
            self.trains.iter_mut().map(|train| train.next_spectrum(&*self.forward)).collect();
        let mut block = vec![WaveEffects::CALM; BLOCK - 2 * MARGIN];
        for (n, effects) in block.iter_mut().enumerate() {
            effects.elevation_m =
                self.trains.iter().map(|train| train.elevation_m[MARGIN + n]).sum();
        }
        for output in 0..self.trains[0].filters.len() {
            let filters = || self.trains.iter().map(|train| &train.filters[output]);
            if filters().all(Vec::is_empty) {
                continue;
            }
            let mut lines = self.inverse.make_input_vec();
            for (filter, spectrum) in filters().zip(&spectra) {
                lines.iter_mut().zip(filter).zip(spectrum).for_each(|((sum, a), b)| *sum += a * b);
            }
            for (effects, sample) in block.iter_mut().zip(self.samples(lines)) {
                match output.checked_sub(6) {
                    None => effects.first_order[output] = sample,
                    Some(index) => effects.water_m_s[index / 3][index % 3] = sample as f32,
                }
            }
        }
        if let Some(drift) = &self.drift {
            let whole =
                |line: usize| spectra.iter().map(|spectrum| spectrum[line]).sum::<Complex64>();
            let loads = drift.loads(&|filter| {
                self.samples(
                    self.omegas
                        .iter()
                        .enumerate()
                        .map(|(line, &omega)| whole(line) * filter(omega))
                        .collect(),
                )
            });
            for (n, effects) in block.iter_mut().enumerate() {
                effects.drift = Vector6::from_fn(|motion, _| loads[motion][n]);
            }
        }
        block
    }

    /// The kept part of the block that has this spectrum.
    fn samples(&self, mut lines: Vec<Complex64>) -> Vec<f64> {
        (lines[0].im, lines[BLOCK / 2].im) = (0.0, 0.0);
        let mut samples = self.inverse.make_output_vec();
        let done = self.inverse.process(&mut lines, &mut samples);
        debug_assert!(done.is_ok(), "the buffers are the plan's own, and the end lines are real");
        samples[MARGIN..BLOCK - MARGIN].iter().map(|sample| sample / BLOCK as f64).collect()
    }

    pub(crate) fn next(&mut self) -> WaveEffects {
        loop {
            match self.ready.next() {
                Some(effects) => return effects,
                None => self.ready = self.next_block().into_iter(),
            }
        }
    }
}
