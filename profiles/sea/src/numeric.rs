//! Interpolation, root finding and fades.

use std::f64::consts::PI;
use std::ops::{Add, Mul};

/// Values on a rising, non-empty grid, joined by straight lines and held beyond the ends.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve<T>(Vec<(f64, T)>);

impl<T: Copy + Add<Output = T> + Mul<f64, Output = T>> Curve<T> {
    /// Sorts the points. There is no curve without any.
    pub(crate) fn new(points: impl IntoIterator<Item = (f64, T)>) -> Option<Self> {
        let mut points: Vec<_> = points.into_iter().collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!points.is_empty()).then_some(Self(points))
    }

    pub(crate) fn constant(value: T) -> Self {
        Self(vec![(0.0, value)])
    }

    /// The curve of other values at the same places.
    pub(crate) fn mapped(&self, map: impl Fn(f64, T) -> T) -> Self {
        Self(self.0.iter().map(|&(x, value)| (x, map(x, value))).collect())
    }

    pub(crate) fn points(&self) -> &[(f64, T)] {
        &self.0
    }

    pub(crate) fn start(&self) -> f64 {
        self.0[0].0
    }

    pub(crate) fn end(&self) -> f64 {
        self.0[self.0.len() - 1].0
    }

    pub(crate) fn at(&self, x: f64) -> T {
        let after = self.0.partition_point(|point| point.0 <= x);
        let (x0, y0) = self.0[after.saturating_sub(1)];
        match self.0.get(after).filter(|_| after > 0) {
            Some(&(x1, y1)) => y0 * ((x1 - x) / (x1 - x0)) + y1 * ((x - x0) / (x1 - x0)),
            None => y0,
        }
    }
}

/// The weights of the cubic through four even samples, a `share` of the way from second to third.
pub(crate) fn cubic_weights(share: f64) -> [f64; 4] {
    let [a, b, c, d] = [share + 1.0, share, share - 1.0, share - 2.0];
    [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0]
}

/// Rises smoothly from 0 to 1 as `share` does.
pub(crate) fn fade_in(share: f64) -> f64 {
    if share >= 1.0 { 1.0 } else { 0.5 - 0.5 * (PI * share.max(0.0)).cos() }
}

/// The positive root of a rising function that returns its value and slope: Newton's method,
/// bisecting whenever it leaves the bracket. There is none if the function does not cross zero.
pub(crate) fn rising_root(
    guess: f64,
    [mut low, mut high]: [f64; 2],
    function: impl Fn(f64) -> (f64, f64),
) -> Option<f64> {
    /// Convergence is quadratic, so what is left after such a step is far smaller.
    const LAST_STEP: f64 = 1e-7;
    /// Newton's method can be slow on a steep function, so after this many tries it is combined
    /// with bisection.
    const PATIENCE: usize = 8;
    let mut x = guess.max(low).min(high);
    for attempt in 0..200 {
        let (value, slope) = function(x);
        let next = x - value / slope;
        if (next - x).abs() <= LAST_STEP * x && slope.is_finite() {
            return Some(next);
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let trusted = low < next && next < high && (attempt < PATIENCE || attempt % 2 == 0);
        x = if trusted { next } else { (low * high).sqrt() };
    }
    None
}
