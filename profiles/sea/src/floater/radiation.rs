//! The water's reaction to the floater's own motion: added mass, and the memory of past waves.

use std::f64::consts::{FRAC_2_PI, PI};

use crate::numeric::{Curve, fade_in};
use crate::{Matrix6, Vector6};

/// The memory reaches back at most this many taps, and this long.
const MAX_TAPS: usize = 384;
const MAX_MEMORY_S: f64 = 60.0;
/// Beyond the table, damping falls as ω⁻³ and ends at this multiple of its last frequency.
const TAIL: f64 = 2.0;
/// A pair of motions is left out if its kernel is below this share of the strongest.
const NEGLIGIBLE: f64 = 1e-6;
/// Products are summed this many at a time, which the compiler turns into vector code.
const LANES: usize = 8;

/// Added mass and damping against frequency in rad/s.
#[derive(Debug, Clone)]
pub(crate) struct Radiation {
    pub(crate) mass_at_infinity: Matrix6,
    mass: Option<Curve<Matrix6>>,
    /// From zero at 0 rad/s to zero at the tail's end, or empty.
    damping: Vec<(f64, Matrix6)>,
}

fn symmetric(matrix: Matrix6) -> Matrix6 {
    (matrix + matrix.transpose()) / 2.0
}

impl Radiation {
    /// An added mass that is the same at every frequency, and so has no memory.
    pub(super) fn constant(mass: Matrix6) -> Self {
        Self { mass_at_infinity: symmetric(mass), mass: None, damping: Vec::new() }
    }

    pub(super) fn new(
        mass: Curve<Matrix6>,
        damping: &Curve<Matrix6>,
        mass_at_infinity: Option<Matrix6>,
    ) -> Self {
        let (top, last) = (damping.end(), damping.at(damping.end()));
        let tail = (1..8).map(|n| 1.0 + (TAIL - 1.0) * f64::from(n) / 8.0);
        let damping = std::iter::once((0.0, Matrix6::zeros()))
            .chain(damping.points().iter().copied().filter(|point| point.0 > 0.0))
            .chain(tail.map(|ratio| (top * ratio, last / ratio.powi(3))))
            .chain([(TAIL * top, Matrix6::zeros())])
            .map(|(omega, damping)| (omega, symmetric(damping)))
            .collect();
        let mut radiation = Self { mass_at_infinity: Matrix6::zeros(), mass: None, damping };
        radiation.mass_at_infinity =
            symmetric(mass_at_infinity.unwrap_or_else(|| radiation.ogilvie(&mass)));
        Self { mass: Some(mass), ..radiation }
    }

    /// The same with more mass, which does not depend on the frequency.
    pub(super) fn with_mass(self, more: Matrix6) -> Self {
        let mass = self.mass.map(|mass| mass.mapped(|_, own| own + more));
        Self { mass_at_infinity: self.mass_at_infinity + more, mass, ..self }
    }

    /// Ogilvie's A∞ = A(ω) + ∫ K(t) sin ωt dt / ω, as the median over the table.
    fn ogilvie(&self, mass: &Curve<Matrix6>) -> Matrix6 {
        let tap_s = self.longest_tap_s() / 4.0;
        let kernel = self.taps(tap_s, 4 * MAX_TAPS);
        let estimate = |&(omega, mass): &(f64, Matrix6)| {
            let term = |(n, tap): (usize, &Matrix6)| tap * (omega * tap_s * n as f64).sin();
            mass + kernel.iter().enumerate().map(term).sum::<Matrix6>() / omega
        };
        let estimates: Vec<_> = mass.points().iter().filter(|p| p.0 > 0.0).map(estimate).collect();
        Matrix6::from_fn(|i, j| {
            let mut terms: Vec<_> = estimates.iter().map(|estimate| estimate[(i, j)]).collect();
            terms.sort_by(f64::total_cmp);
            terms.get(terms.len() / 2).copied().unwrap_or_default()
        })
    }

    pub(crate) fn mass_at(&self, omega_rad_s: f64) -> Matrix6 {
        self.mass.as_ref().map_or(self.mass_at_infinity, |mass| symmetric(mass.at(omega_rad_s)))
    }

    /// K(t) = (2/π) ∫ B(ω) cos ωt dω, exact for a B of straight pieces that ends at zero.
    pub(crate) fn kernel(&self, time_s: f64) -> Matrix6 {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
        let piece = |[(low, before), (high, after)]: &[(f64, Matrix6); 2]| {
            let (middle, half) = ((high + low) / 2.0, (high - low) / 2.0);
            (before - after) * (middle * sinc(middle * time_s) * sinc(half * time_s))
        };
        self.damping.array_windows().map(piece).sum::<Matrix6>() * FRAC_2_PI
    }

    /// Taps this far apart, or nearer, sample the kernel without aliasing.
    pub(crate) fn longest_tap_s(&self) -> f64 {
        self.damping.last().map_or(f64::INFINITY, |(top_rad_s, _)| PI / top_rad_s)
    }

    /// The kernel times the trapezoidal rule's weights, faded out over its second half.
    fn taps(&self, tap_s: f64, most: usize) -> Vec<Matrix6> {
        let count = ((MAX_MEMORY_S / tap_s) as usize).clamp(1, most).next_multiple_of(LANES);
        let weight = |n| if n == 0 { 0.5 } else { fade_in(2.0 - 2.0 * n as f64 / count as f64) };
        (0..count).map(|n| self.kernel(n as f64 * tap_s) * (weight(n) * tap_s)).collect()
    }
}

/// The convolution of the kernel with past velocities, taken at every few steps back.
#[derive(Debug, Clone)]
pub(crate) struct RadiationMemory {
    /// The motion that is loaded, the motion that causes it, and their taps.
    kernels: Vec<(usize, usize, Vec<f32>)>,
    taps: usize,
    /// The past velocities, newest first. There is one history for each step between two taps, so
    /// that each sum reads memory in order. Each is stored twice in a row, so that no sum wraps
    /// round.
    histories: Vec<[Vec<f32>; 6]>,
    steps: usize,
    /// The trapezoidal rule's leading error (Euler-Maclaurin), which acts like this much mass.
    pub(crate) spurious_mass: Matrix6,
}

impl RadiationMemory {
    /// `mass` is the floater's, against which a kernel may be negligible.
    pub(crate) fn new(radiation: &Radiation, mass: &Matrix6, step_s: f64) -> Self {
        let stride = (radiation.longest_tap_s().min(1.0) / step_s).clamp(1.0, 1e3) as usize;
        let tap_s = stride as f64 * step_s;
        let taps = radiation.taps(tap_s, MAX_TAPS);
        let strength = |i: usize, j: usize| {
            let peak = taps.iter().map(|tap| tap[(i, j)].abs()).fold(0.0, f64::max);
            peak / (mass[(i, i)] * mass[(j, j)]).sqrt()
        };
        let strengths = Matrix6::from_fn(strength);
        let kernels = (0..36)
            .map(|n| (n / 6, n % 6))
            .filter(|&pair| strengths[pair] > NEGLIGIBLE * strengths.max())
            .map(|(i, j)| (i, j, taps.iter().map(|tap| tap[(i, j)] as f32).collect()))
            .collect();
        Self {
            kernels,
            taps: taps.len(),
            histories: vec![std::array::from_fn(|_| vec![0.0; 2 * taps.len()]); stride],
            steps: 0,
            spurious_mass: radiation.kernel(0.0) * (tap_s * tap_s / 12.0),
        }
    }

    /// Takes this step's velocity and returns the load that opposes the motion.
    pub(crate) fn resist(&mut self, velocity: &Vector6) -> Vector6 {
        let stride = self.histories.len();
        let newest = self.taps - 1 - (self.steps / stride) % self.taps;
        let histories = &mut self.histories[self.steps % stride];
        self.steps += 1;
        for (history, &speed) in histories.iter_mut().zip(velocity) {
            // Subnormal numbers, which a long decay would reach, are slow to multiply.
            let speed = if speed.abs() < 1e-20 { 0.0 } else { speed as f32 };
            (history[newest], history[newest + self.taps]) = (speed, speed);
        }
        let mut load = Vector6::zeros();
        for (loaded, moving, kernel) in &self.kernels {
            load[*loaded] += dot(kernel, &histories[*moving][newest..]);
        }
        load
    }
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.into_iter().map(f64::from).sum()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use num_complex::Complex64;

    use super::*;

    /// The impedance of a memory that behaves like an oscillator: s / (s² + s + 1).
    fn impedance(omega: f64) -> Complex64 {
        Complex64::new(0.0, omega) / Complex64::new(1.0 - omega * omega, omega)
    }

    /// That memory, with an added mass of 2 at infinite frequency that it is not told of.
    fn radiation() -> Radiation {
        let curve = |term: fn(f64) -> f64| {
            let omegas = (1..=600).map(|n| f64::from(n) * 0.02);
            Curve::new(omegas.map(|omega| (omega, Matrix6::identity() * term(omega)))).unwrap()
        };
        Radiation::new(curve(|w| 2.0 + impedance(w).im / w), &curve(|w| impedance(w).re), None)
    }

    #[test]
    fn a_missing_mass_at_infinity_follows_from_the_rest() {
        assert_relative_eq!(radiation().mass_at_infinity[(2, 2)], 2.0, max_relative = 1e-3);
    }

    #[test]
    fn the_memory_has_the_impedance_of_its_table_at_any_step() {
        for step_s in [0.005, 0.025, 0.1] {
            let mut memory = RadiationMemory::new(&radiation(), &Matrix6::identity(), step_s);
            for n in 0..(80.0 / step_s) as usize {
                let speed = Complex64::cis(0.7 * n as f64 * step_s);
                let load = memory.resist(&(Vector6::z() * speed.re))[2];
                if n as f64 * step_s > 60.0 {
                    assert_relative_eq!(load, (impedance(0.7) * speed).re, epsilon = 3e-3);
                }
            }
        }
    }
}
