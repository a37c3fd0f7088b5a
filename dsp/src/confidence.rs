//! Confidence intervals for averages of few measurements.

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

/// Beyond this many degrees of freedom, t is the normal quantile to four figures.
const AS_GOOD_AS_NORMAL: f64 = 1e4;

/// The two-sided critical value of Student's t: |t| exceeds it with the probability `risk`.
/// `None` below one degree of freedom.
pub fn student_t(risk: f64, freedom: f64) -> Option<f64> {
    let student = StudentsT::new(0.0, 1.0, freedom.min(AS_GOOD_AS_NORMAL)).ok()?;
    (freedom >= 1.0).then(|| student.inverse_cdf(1.0 - 0.5 * risk))
}

/// The two-sided p-value of Student's t. `None` below one degree of freedom.
pub fn student_p(t: f64, freedom: f64) -> Option<f64> {
    let student = StudentsT::new(0.0, 1.0, freedom.min(AS_GOOD_AS_NORMAL)).ok()?;
    (freedom >= 1.0 && !t.is_nan()).then(|| 2.0 * student.sf(t.abs()))
}

/// The mean of repeated measurements, and the half-width of its 95 % band if there are several.
pub fn mean_with_radius95(values: &[f64]) -> (f64, Option<f64>) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    (mean, student_t(0.05, count - 1.0).map(|t| t * (variance / count).sqrt()))
}

/// The factors on a line of a PSD between which the true density lies 95 % of the time.
pub fn psd_band95(freedom: f64) -> [f64; 2] {
    [(0.975, 1.0), (0.025, -1.0)].map(|(share, side)| match ChiSquared::new(freedom) {
        Ok(chi_squared) if freedom < AS_GOOD_AS_NORMAL => freedom / chi_squared.inverse_cdf(share),
        _ => 1.0 / (1.0 + side * 1.96 * (2.0 / freedom).sqrt()),
    })
}
