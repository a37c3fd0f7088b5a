//! Locates a broad peak by a curve fit, since noise decides which of its lines is the highest.

use nalgebra::{Matrix4, Vector4};

/// The fit takes the lines around the highest that reach this share of it.
const SHOULDER: f64 = 0.85;
/// The fitted curve is searched in this many steps.
const STEPS: u32 = 2000;

/// The frequency and height of the highest peak, from a cubic fitted against log frequency.
///
/// `None` if the curve is highest at an end. Frequencies must be above zero and rising.
pub fn broad_peak(frequencies_hz: &[f64], heights: &[f64]) -> Option<(f64, f64)> {
    let top = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))?;
    if top == 0 || top + 1 == heights.len() {
        return None;
    }
    let is_high = |line: &usize| heights[*line] >= SHOULDER * heights[top];
    let first = (0..=top).rev().take_while(is_high).last()?;
    let last = (top..heights.len()).take_while(is_high).last()?;
    let highest_line = (frequencies_hz[top], heights[top]);
    if last - first < 4 {
        return Some(highest_line);
    }

    let width = (frequencies_hz[last] / frequencies_hz[first]).ln();
    let powers = |u: f64| Vector4::new(1.0, u, u * u, u * u * u);
    let (mut normal, mut right) = (Matrix4::zeros(), Vector4::zeros());
    for line in first..=last {
        let row = powers((frequencies_hz[line] / frequencies_hz[first]).ln() / width);
        normal += row * row.transpose();
        right += row * heights[line];
    }
    let Some(cubic) = normal.try_inverse().map(|inverse| inverse * right) else {
        return Some(highest_line);
    };
    let at = |u: f64| (frequencies_hz[first] * (u * width).exp(), cubic.dot(&powers(u)));
    (0..=STEPS)
        .map(|step| at(f64::from(step) / f64::from(STEPS)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
}
