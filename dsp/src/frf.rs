//! Frequency response functions from averaged spectra, with their coherence and confidence.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::Welch;
use crate::confidence::student_t;

/// Inputs count as linearly dependent where the others explain all but this share of one input's
/// power.
const MIN_INDEPENDENT_SHARE: f64 = 1e-12;

/// The response of one output to each of several inputs, on the lines of a [`Welch`].
///
/// Every field is NaN on a line where an input is silent or is a mixture of the others.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frf {
    /// Output over input, at `[input][line]`. The phase is negative where the output lags.
    pub response: Vec<Vec<Complex64>>,
    /// The share of the output's power that all inputs together explain (multiple coherence).
    pub coherence: Vec<f64>,
    /// Half-width of the 95 % band on `|response|`, in its unit, at `[input][line]`.
    /// It covers random error, not leakage, and is infinite until averages outnumber inputs.
    pub radius95: Vec<Vec<f64>>,
}

/// The H1 estimate, which solves `Gxx H = Gxy` and is unbiased by noise on the output.
///
/// `inputs` and `output` are channels of `spectra`.
pub fn h1(spectra: &Welch, inputs: &[usize], output: usize) -> Frf {
    let gxx: Vec<Vec<_>> =
        inputs.iter().map(|&a| inputs.iter().map(|&b| spectra.csd(a, b)).collect()).collect();
    let gxy: Vec<_> = inputs.iter().map(|&a| spectra.csd(a, output)).collect();
    let gyy = spectra.psd(output);
    let (count, lines) = (inputs.len(), gyy.len());
    let coverage = coverage_factor(spectra.degrees_of_freedom() - 2.0 * count as f64);

    let mut frf = Frf {
        response: vec![vec![Complex64::new(f64::NAN, f64::NAN); lines]; count],
        coherence: vec![f64::NAN; lines],
        radius95: vec![vec![f64::NAN; lines]; count],
    };
    for (line, &gyy) in gyy.iter().enumerate() {
        let Some(inverse) = invert(&DMatrix::from_fn(count, count, |a, b| gxx[a][b][line])) else {
            continue;
        };
        let gxy = DVector::from_fn(count, |a, _| gxy[a][line]);
        let response = &inverse * &gxy;
        let coherent = gxy.dotc(&response).re;
        let noise = (gyy - coherent).max(0.0);
        frf.coherence[line] = (coherent / gyy).clamp(0.0, 1.0);
        for input in 0..count {
            frf.response[input][line] = response[input];
            frf.radius95[input][line] = coverage.map_or(f64::INFINITY, |factor| {
                factor * (noise * inverse[(input, input)].re).sqrt()
            });
        }
    }
    frf
}

/// The H2 estimate `Gyy / Gyx` of one input, which is unbiased by noise on that input.
pub fn h2(spectra: &Welch, input: usize, output: usize) -> Frf {
    over_coherence(h1(spectra, &[input], output), 1.0)
}

/// The Hv estimate `√(H1 H2)`, which is unbiased where noise is the same share of both signals.
pub fn hv(spectra: &Welch, input: usize, output: usize) -> Frf {
    over_coherence(h1(spectra, &[input], output), 0.5)
}

/// `H2 = H1 / γ²`, and to first order all three estimates have the same relative random error.
fn over_coherence(mut frf: Frf, exponent: f64) -> Frf {
    for (line, coherence) in frf.coherence.iter().enumerate() {
        frf.response[0][line] /= coherence.powf(exponent);
        frf.radius95[0][line] /= coherence.powf(exponent);
    }
    frf
}

/// `t / √ν`. H1 is a linear regression that leaves `ν` degrees of freedom to the noise `Gnn`, so
/// its error along `H`, over `√(Gnn · Gxx⁻¹ / ν)`, follows Student's t.
fn coverage_factor(freedom: f64) -> Option<f64> {
    Some(student_t(0.05, freedom)? / freedom.sqrt())
}

/// Inverts with a unit diagonal, so that inputs of very different size do not look singular.
fn invert(gxx: &DMatrix<Complex64>) -> Option<DMatrix<Complex64>> {
    let rms = gxx.diagonal().map(|power| power.re.sqrt());
    let scale = |matrix: &DMatrix<Complex64>| {
        matrix.map_with_location(|a, b, value| value / (rms[a] * rms[b]))
    };
    let inverse = scale(gxx).lu().try_inverse()?;
    // Each diagonal term is one over the share of that input which the others do not explain.
    let distinct = |term: &Complex64| term.re > 0.0 && term.norm() < 1.0 / MIN_INDEPENDENT_SHARE;
    inverse.diagonal().iter().all(distinct).then(|| scale(&inverse))
}
