//! The standard wave spectra, as densities in m²·s/rad against rad/s.

use std::f64::consts::TAU;

use super::VarianceDistribution;
use crate::numeric::Curve;

/// Samples `shape` over `band_rad_s` and scales it so that 4·√m₀ is `height_m`.
fn with_height(
    height_m: f64,
    [low, high]: [f64; 2],
    shape: impl Fn(f64) -> f64,
) -> Option<Curve<f64>> {
    let omegas = || (0..=2000).map(|n| low + (high - low) * f64::from(n) / 2000.0);
    let sampled = |size: f64| Curve::new(omegas().map(|omega| (omega, size * shape(omega))));
    sampled((height_m / 4.0).powi(2) / VarianceDistribution::of_spectrum(&sampled(1.0)?).total_m2())
}

/// JONSWAP, which with a `gamma` of 1 is Pierson-Moskowitz. It ends at six times the peak.
pub(super) fn jonswap(height_m: f64, period_s: f64, gamma: f64) -> Option<Curve<f64>> {
    let peak = TAU / period_s;
    with_height(height_m, [0.4 * peak, 6.0 * peak], |omega| {
        let x = omega / peak;
        let sigma = if x <= 1.0 { 0.07 } else { 0.09 };
        let enhancement = gamma.powf((-0.5 * ((x - 1.0) / sigma).powi(2)).exp());
        x.powi(-5) * (-1.25 * x.powi(-4)).exp() * enhancement
    })
}

pub(super) fn white(height_m: f64, band_rad_s: [f64; 2]) -> Option<Curve<f64>> {
    with_height(height_m, band_rad_s, |_| 1.0)
}
