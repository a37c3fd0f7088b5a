//! Natural frequency and damping of a mass on a spring and damper, from its transmissibility.

use nalgebra::{Matrix2, Vector2};
use num_complex::Complex64;

/// A peak lower than this is not a resonance. Critical damping still peaks at 1.15.
const MIN_PEAK: f64 = 1.1;
/// The lines that are fitted, as multiples of the peak's frequency.
const SPAN: std::ops::RangeInclusive<f64> = 0.6..=1.4;
const MIN_LINES: usize = 4;
/// The fit must leave at most this share of the squared error that a rigid specimen would.
const MAX_UNEXPLAINED: f64 = 0.3;
/// A peak of noise can be higher than the resonance, so this many of the highest peaks are tried.
const PEAKS_TRIED: usize = 16;
const ITERATIONS: usize = 50;

/// One resonance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resonance {
    /// The undamped natural frequency, `√(k/m) / 2π`.
    pub natural_hz: f64,
    /// The share of critical damping, `c / 2√(km)`.
    pub damping_ratio: f64,
}

impl Resonance {
    /// Motion of the mass over motion of the base: `(k + jωc) / (k − mω² + jωc)`.
    pub fn transmissibility(self, frequency_hz: f64) -> Complex64 {
        let r = frequency_hz / self.natural_hz;
        let support = Complex64::new(1.0, 2.0 * self.damping_ratio * r);
        support / (support - r * r)
    }
}

#[derive(Clone, Copy)]
struct FittedLine {
    frequency_hz: f64,
    response: Complex64,
    weight: f64,
}

/// Fits [`Resonance::transmissibility`] around the highest peak of `response`, by least squares.
///
/// `weights` say how far each line is trusted; coherence serves well. Lines of weight zero and
/// lines that are not finite are left out. Returns `None` if no resonance lies among the rest.
pub fn fit_base_excited(
    frequencies_hz: &[f64],
    response: &[Complex64],
    weights: &[f64],
) -> Option<Resonance> {
    let lines: Vec<FittedLine> = (frequencies_hz.iter().zip(response).zip(weights))
        .map(|((&frequency_hz, &response), &weight)| FittedLine { frequency_hz, response, weight })
        .filter(|line| line.frequency_hz > 0.0 && line.response.is_finite())
        .filter(|line| line.weight > 0.0 && line.weight.is_finite())
        .collect();
    let band_hz = lines.first()?.frequency_hz..=lines.last()?.frequency_hz;

    let mut peaks: Vec<FittedLine> = (lines.array_windows())
        .filter(|[below, line, above]| {
            line.response.norm() >= below.response.norm().max(above.response.norm()).max(MIN_PEAK)
        })
        .map(|[_, line, _]| *line)
        .collect();
    let prominence = |line: &FittedLine| line.weight * (line.response.norm() - 1.0);
    peaks.sort_by(|a, b| prominence(b).total_cmp(&prominence(a)));
    (peaks.iter().take(PEAKS_TRIED))
        .filter_map(|peak| fit_around(peak, &lines))
        .find(|mode| band_hz.contains(&mode.natural_hz))
}

fn fit_around(peak: &FittedLine, lines: &[FittedLine]) -> Option<Resonance> {
    let is_near = |line: &FittedLine| SPAN.contains(&(line.frequency_hz / peak.frequency_hz));
    let near: Vec<FittedLine> = lines.iter().copied().filter(is_near).collect();
    if near.len() < MIN_LINES {
        return None;
    }
    // At the natural frequency, |T|² = 1 + 1 / (2ζ)².
    let damping_ratio = 0.5 / (peak.response.norm_sqr() - 1.0).sqrt();
    let mut mode = Resonance { natural_hz: peak.frequency_hz, damping_ratio };
    for _ in 0..ITERATIONS {
        let Some(better) = improve(mode, &near) else { break };
        mode = better;
    }
    let rigid_error = squared_error(&near, |_| Complex64::ONE);
    let error = squared_error(&near, |frequency_hz| mode.transmissibility(frequency_hz));
    (error <= MAX_UNEXPLAINED * rigid_error).then_some(mode)
}

/// One Gauss-Newton step in the logarithms of both parameters, which keeps them positive,
/// halved until it helps. `None` at the minimum.
fn improve(mode: Resonance, lines: &[FittedLine]) -> Option<Resonance> {
    let (mut normal, mut gradient) = (Matrix2::<f64>::zeros(), Vector2::<f64>::zeros());
    for line in lines {
        let r = line.frequency_hz / mode.natural_hz;
        let damper = Complex64::new(0.0, 2.0 * mode.damping_ratio * r);
        let common = -r * r / (1.0 - r * r + damper).powi(2);
        let slopes = [common * (2.0 + damper), common * damper];
        let residual = line.response - mode.transmissibility(line.frequency_hz);
        normal += line.weight * Matrix2::from_fn(|a, b| (slopes[a].conj() * slopes[b]).re);
        gradient += line.weight * Vector2::from_fn(|a, _| (slopes[a].conj() * residual).re);
    }
    let step = normal.try_inverse()? * gradient;
    let error = |mode: Resonance| squared_error(lines, |hz| mode.transmissibility(hz));
    let present = error(mode);
    (0..10)
        .map(|halvings| step * 0.5_f64.powi(halvings))
        .map(|step| Resonance {
            natural_hz: mode.natural_hz * step.x.exp(),
            damping_ratio: mode.damping_ratio * step.y.exp(),
        })
        .find(|&trial| error(trial) < present)
}

fn squared_error(lines: &[FittedLine], model: impl Fn(f64) -> Complex64) -> f64 {
    let error =
        |line: &FittedLine| line.weight * (line.response - model(line.frequency_hz)).norm_sqr();
    lines.iter().map(error).sum()
}
