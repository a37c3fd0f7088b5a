//! A sea, as its elevation at the floater's origin on an even grid of time.

mod drift;
mod effects;
mod file;
mod ndbc;
mod spectrum;
mod spreading;
mod surface;
mod water;

use std::f64::consts::TAU;

pub(crate) use effects::{WaveEffects, WaveEffectsStream};
pub(crate) use file::WavesTable;
use num_complex::Complex64;
use shakedown_base::written_choice;
pub(crate) use surface::synthesise;
pub(crate) use water::Water;

use crate::numeric::Curve;

/// Cubics between this many samples in a period are right to 1 %, and to 0.02 % at a third of it.
const SAMPLES_PER_PERIOD: f64 = 8.0;
/// The share of the variance that may be sampled more coarsely than that.
const COARSE_SHARE: f64 = 1e-3;

/// Where the elevation comes from.
#[derive(Debug, Clone)]
enum WaveSource {
    /// A density in m²·s/rad against rad/s, given random phases.
    Spectrum(Curve<f64>),
    /// Frequencies in rad/s and complex amplitudes in m: the sum of a·cos(ωt + φ).
    Components(Vec<(f64, Complex64)>),
    /// The elevation itself, resampled to a grid of its own.
    Record { samples_m: Vec<f64>, grid_s: f64 },
}

/// How the variance of a sea is spread: m² at each of some rising frequencies in rad/s.
#[derive(Debug, Clone)]
pub(crate) struct VarianceDistribution(Vec<(f64, f64)>);

impl VarianceDistribution {
    fn of_spectrum(density: &Curve<f64>) -> Self {
        let piece = |[(low, a), (high, b)]: &[(f64, f64); 2]| (*high, (a + b) / 2.0 * (high - low));
        Self(density.points().array_windows().map(piece).collect())
    }

    fn of_components(components: &[(f64, Complex64)]) -> Self {
        let mut lines: Vec<_> = components.iter().map(|c| (c.0, c.1.norm_sqr() / 2.0)).collect();
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(lines)
    }

    pub(crate) fn total_m2(&self) -> f64 {
        self.0.iter().map(|line| line.1).sum()
    }

    /// The frequency up to which `share` of the variance lies.
    pub(crate) fn quantile_rad_s(&self, share: f64) -> f64 {
        let mut left_m2 = share * self.total_m2();
        let reached = self.0.iter().find(|line| {
            left_m2 -= line.1;
            left_m2 <= 0.0
        });
        reached.or(self.0.last()).map_or(0.0, |line| line.0)
    }

    fn grid_s(&self) -> f64 {
        let top_rad_s = self.quantile_rad_s(1.0 - COARSE_SHARE).max(4.0 * self.quantile_rad_s(0.5));
        TAU / (SAMPLES_PER_PERIOD * top_rad_s)
    }
}

written_choice! {
    /// Which of the floater's drift loads act.
    pub(crate) enum DriftMethod { Full = "full", Newman = "newman", None = "none", }
}

/// Waves that are not calm.
#[derive(Debug, Clone)]
pub(crate) struct Waves {
    source: WaveSource,
    pub(crate) variance: VarianceDistribution,
    /// The spacing of the elevation's samples, which depends on the sea alone.
    pub(crate) grid_s: f64,
    /// The direction of travel, from +x towards +y.
    pub(crate) heading_rad: f64,
    /// The directions that share the waves' variance equally. A long-crested sea has one.
    pub(crate) headings_rad: Vec<f64>,
    pub(crate) ramp_s: f64,
    pub(crate) drift: DriftMethod,
}
