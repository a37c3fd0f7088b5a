//! Filters the elevation into loads and water velocities, block by block (overlap-save).

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Waves;
use super::surface::SeaSurface;
use crate::floater::{Floater, MAX_STRIPS, Phasors};
use crate::numeric::{Curve, fade_in};
use crate::{Vector3, Vector6};

const BLOCK: usize = 4096;
/// What is thrown away at each end of a block, where the filters wrap round.
const MARGIN: usize = BLOCK / 4;
/// Loads fade to nothing between the table's last frequency and this multiple of it.
const BEYOND_TABLE: f64 = 1.25;

/// What the waves do at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WaveEffects {
    pub(crate) elevation_m: f64,
    pub(crate) first_order: Vector6,
    pub(crate) drift: Vector6,
    /// Upwards at a column's end, and elsewhere along the waves' travel.
    pub(crate) water_m_s: [f32; MAX_STRIPS],
}

impl WaveEffects {
    pub(crate) const CALM: Self = Self {
        elevation_m: 0.0,
        first_order: Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        drift: Vector6::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        water_m_s: [0.0; MAX_STRIPS],
    };
}

/// A response on each line of a block's spectrum.
type Filter = Vec<Complex64>;

/// The effects on the sea's grid, from the sample before time 0 on.
pub(crate) struct WaveEffectsStream {
    surface: SeaSurface,
    elevation_m: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    first_order: [Filter; 6],
    drift: Option<[Filter; 6]>,
    water: Vec<Filter>,
    ready: std::vec::IntoIter<WaveEffects>,
}

fn from_table(table: &Curve<Phasors>, omega: f64) -> Phasors {
    table.at(omega) * fade_in((BEYOND_TABLE - omega / table.end()) / (BEYOND_TABLE - 1.0))
}

impl WaveEffectsStream {
    pub(crate) fn new(waves: &Waves, floater: &Floater, seed: u64, duration_s: f64) -> Self {
        let heading_rad = waves.heading_rad;
        let omegas = || (0..=BLOCK / 2).map(|n| TAU * n as f64 / (BLOCK as f64 * waves.grid_s));
        let filters = |loads: &dyn Fn(f64) -> Phasors| {
            let lines: Vec<_> = omegas().map(loads).collect();
            std::array::from_fn(|motion| lines.iter().map(|line| line.0[motion]).collect())
        };
        let first_order = match floater.excitation.as_ref().and_then(|e| e.towards(heading_rad)) {
            Some(table) => filters(&|omega| from_table(&table, omega)),
            None => filters(&|omega| floater.long_wave_loads(omega, heading_rad)),
        };
        let drift = floater.drift.as_ref().and_then(|drift| drift.towards(heading_rad));
        let numbers: Vec<_> = omegas().map(|omega| floater.water.wave_number(omega)).collect();
        let travel = Vector3::new(heading_rad.cos(), heading_rad.sin(), 0.0);
        let water = floater.strips.iter().map(|strip| {
            let velocity = |(omega, &k): (f64, &f64)| {
                let [along, up] = floater.water.orbit_of(omega, k, strip.at_m.z);
                let at_origin = if strip.is_end { Complex64::I * up } else { along.into() };
                at_origin * Complex64::cis(-k * strip.at_m.dot(&travel))
            };
            omegas().zip(&numbers).map(velocity).collect()
        });
        let mut surface = SeaSurface::new(waves, seed, duration_s, MARGIN + 1);
        let mut elevation_m = vec![0.0; BLOCK];
        surface.fill(&mut elevation_m[2 * MARGIN..]);
        let mut planner = RealFftPlanner::new();
        Self {
            surface,
            elevation_m,
            forward: planner.plan_fft_forward(BLOCK),
            inverse: planner.plan_fft_inverse(BLOCK),
            first_order,
            // Short waves are reflected whole, so their drift stays at the table's last value.
            drift: drift
                .map(|table| filters(&|omega| Phasors(table.at(omega).0.map(|d| d.re.into())))),
            water: water.collect(),
            ready: Vec::new().into_iter(),
        }
    }

    fn next_block(&mut self) -> Vec<WaveEffects> {
        self.elevation_m.copy_within(2 * MARGIN.., 0);
        self.surface.fill(&mut self.elevation_m[2 * MARGIN..]);
        // Tapered ends keep the cut from ringing through the filters into what is kept.
        let taper = |n: usize| fade_in(n.min(BLOCK - n) as f64 / (MARGIN / 2) as f64);
        let mut tapered: Vec<_> = (0..BLOCK).map(|n| self.elevation_m[n] * taper(n)).collect();
        let mut spectrum = self.forward.make_output_vec();
        let done = self.forward.process(&mut tapered, &mut spectrum);
        debug_assert!(done.is_ok(), "the buffers are the plan's own size");
        let through = |filter: &Filter| self.filtered(&spectrum, |line| filter[line]);

        let elevation_m = &self.elevation_m[MARGIN..BLOCK - MARGIN];
        let first_order = self.first_order.each_ref().map(through);
        let water: Vec<_> = self.water.iter().map(through).collect();
        let drift = self.drift.as_ref().map(|filters| {
            // Newman's approximation, Re(Σ aD e^(iφ) · conj Σ a e^(iφ)), which has no sum frequencies.
            let quadrature = self.filtered(&spectrum, |_| Complex64::I);
            filters.each_ref().map(|filter| {
                let real = through(filter);
                let imaginary = self.filtered(&spectrum, |line| filter[line] * Complex64::I);
                let product = |n: usize| real[n] * elevation_m[n] + imaginary[n] * quadrature[n];
                (0..real.len()).map(product).collect::<Vec<_>>()
            })
        });
        let effects = |n: usize| WaveEffects {
            elevation_m: elevation_m[n],
            first_order: Vector6::from_fn(|motion, _| first_order[motion][n]),
            drift: Vector6::from_fn(|motion, _| drift.as_ref().map_or(0.0, |d| d[motion][n])),
            water_m_s: std::array::from_fn(|strip| water.get(strip).map_or(0.0, |w| w[n] as f32)),
        };
        (0..elevation_m.len()).map(effects).collect()
    }

    /// The kept part of the block, through a filter.
    fn filtered(&self, spectrum: &[Complex64], filter: impl Fn(usize) -> Complex64) -> Vec<f64> {
        let line = |n: usize| spectrum[n] * filter(n) / BLOCK as f64;
        let mut lines: Vec<_> = (0..=BLOCK / 2).map(line).collect();
        (lines[0].im, lines[BLOCK / 2].im) = (0.0, 0.0);
        let mut samples = self.inverse.make_output_vec();
        let done = self.inverse.process(&mut lines, &mut samples);
        debug_assert!(done.is_ok(), "the buffers are the plan's own, and the end lines are real");
        samples[MARGIN..BLOCK - MARGIN].to_vec()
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
