//! The slow drift loads of one block of waves.

use num_complex::Complex64;

use super::{DriftMethod, Waves};
use crate::floater::{Floater, Phasors, averaged};
use crate::numeric::Curve;

/// The cost grows with the square of the number of frequencies, so a finer table is thinned out.
const MAX_FREQUENCIES: usize = 64;
/// A frequency is left out if its waves have less than this share of the strongest one's variance.
const NEGLIGIBLE: f64 = 1e-7;

/// The block's elevation through a filter, which is given as a function of the frequency.
pub(super) type Filtered<'a> = &'a dyn Fn(&dyn Fn(f64) -> Complex64) -> Vec<f64>;

pub(super) enum SlowDrift {
    /// Newman's approximation, from the mean loads alone.
    Newman(Curve<Phasors>),
    /// The whole quadratic transfer function: for each first frequency, the loads against the second.
    Full(Vec<(f64, Curve<Phasors>)>),
}

impl SlowDrift {
    pub(super) fn new(waves: &Waves, floater: &Floater) -> Option<Self> {
        let drift = floater.drift.as_ref().filter(|_| waves.drift != DriftMethod::None)?;
        let curve = |table| averaged(table, waves.heading_rad, &waves.headings_rad);
        if drift.rows.is_empty() || waves.drift == DriftMethod::Newman {
            return curve(&drift.mean).map(Self::Newman);
        }
        let rows = drift.rows.iter().step_by(drift.rows.len().div_ceil(MAX_FREQUENCIES));
        rows.map(|(omega, table)| Some((*omega, curve(table)?)))
            .collect::<Option<_>>()
            .map(Self::Full)
    }

    /// The six loads at each sample. Beyond the table's ends they keep their last values, since
    /// short waves are reflected whole.
    pub(super) fn loads(&self, filtered: Filtered) -> [Vec<f64>; 6] {
        // The real and the imaginary part of Σ gain(ω) A e^(iωt).
        let analytic = |gain: &dyn Fn(f64) -> f64| {
            [Complex64::ONE, -Complex64::I].map(|turn| filtered(&|omega| turn * gain(omega)))
        };
        match self {
            Self::Newman(mean) => {
                let [real, imaginary] = analytic(&|_| 1.0);
                std::array::from_fn(|motion| {
                    let [a, b] = analytic(&|omega| mean.at(omega).0[motion].re);
                    (0..real.len()).map(|n| a[n] * real[n] + b[n] * imaginary[n]).collect()
                })
            }
            Self::Full(rows) => {
                // Each frequency of the table takes the waves round it, with the weights of a
                // linear interpolation.
                let band = |index: usize| {
                    let weights =
                        rows.iter().enumerate().map(|(row, it)| (it.0, f64::from(row == index)));
                    let weights = Curve::new(weights);
                    analytic(&|omega| weights.as_ref().map_or(0.0, |weights| weights.at(omega)))
                };
                quadratic_sum(rows, &(0..rows.len()).map(band).collect::<Vec<_>>())
            }
        }
    }
}

/// Re Σᵢ Σⱼ Q(ωᵢ, ωⱼ) zᵢ conj(zⱼ), for the analytic signals z of the `bands`. Q is Hermitian.
fn quadratic_sum(rows: &[(f64, Curve<Phasors>)], bands: &[[Vec<f64>; 2]]) -> [Vec<f64>; 6] {
    let variances: Vec<f64> =
        bands.iter().map(|band| band[0].iter().map(|x| x * x).sum()).collect();
    let floor = NEGLIGIBLE * variances.iter().copied().fold(0.0, f64::max);
    let live: Vec<_> = (0..bands.len()).filter(|&band| variances[band] > floor).collect();
    let mut loads: [_; 6] = std::array::from_fn(|_| vec![0.0; bands[0][0].len()]);
    let mut products = Vec::new();
    for (count, &i) in live.iter().enumerate() {
        for &j in &live[..=count] {
            let [first, second] = [i, j].map(|band| bands[band][0].iter().zip(&bands[band][1]));
            products.clear();
            products
                .extend(first.zip(second).map(|((a, b), (c, d))| [a * c + b * d, b * c - a * d]));
            let terms = rows[i].1.at(rows[j].0) * if i == j { 1.0 } else { 2.0 };
            for (load, term) in loads.iter_mut().zip(terms.0) {
                for (sum, [real, imaginary]) in load.iter_mut().zip(&products) {
                    *sum += term.re * real - term.im * imaginary;
                }
            }
        }
    }
    loads
}
