//! Laws of motion from rest to rest: the share of the way covered after a share `u` of the time.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};
use shakedown_rig::VibrationMode;

use super::optimiser::optimise;

/// How a move is shared out over its time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum MotionLaw {
    /// The lowest peak acceleration, with steps in it.
    ConstantAcceleration,
    /// `3u² - 2u³`: the lowest peak speed of these.
    Cubic,
    /// `u - sin(2πu) / 2π`: no step in acceleration.
    #[default]
    Cycloidal,
    /// G. Incerti's `1 - Σ X (1 - u)^λ`, whose exponents can be tuned to a machine's modes.
    RealExponent {
        /// The λ.
        exponents: [f64; 3],
        /// The X, which make position, speed and acceleration start at zero.
        weights: [f64; 3],
    },
}

impl MotionLaw {
    /// The exponents of the polynomial 3-4-5 law.
    pub const POLYNOMIAL: [f64; 3] = [3.0, 4.0, 5.0];

    /// The real-exponent law, unless two exponents meet, where it is singular.
    pub fn real_exponent(exponents: [f64; 3]) -> Option<Self> {
        let derivatives = Matrix3::from_fn(|order, term| {
            let lambda = exponents[term];
            [1.0, lambda, lambda * (lambda - 1.0)][order]
        });
        let weights = derivatives.lu().solve(&Vector3::x())?;
        weights
            .iter()
            .all(|weight| weight.is_finite())
            .then(|| Self::RealExponent { exponents, weights: weights.into() })
    }

    /// The real-exponent law that leaves the least vibration in `modes`; with none, the cycloidal law.
    pub fn tuned(modes: &[VibrationMode], duration_s: f64) -> Self {
        Self::real_exponent(optimise(modes, duration_s))
            .filter(|_| !modes.is_empty())
            .unwrap_or_default()
    }

    /// The share of the way at `u`, which is held within 0 to 1.
    pub fn position(&self, u: f64) -> f64 {
        match (self, u) {
            (_, ..=0.0) => 0.0,
            (_, 1.0..) => 1.0,
            (Self::ConstantAcceleration, ..=0.5) => 2.0 * u * u,
            (Self::ConstantAcceleration, _) => 1.0 - 2.0 * (1.0 - u) * (1.0 - u),
            (Self::Cubic, _) => u * u * (3.0 - 2.0 * u),
            (Self::Cycloidal, _) => u - (TAU * u).sin() / TAU,
            (Self::RealExponent { exponents, weights }, _) => {
                1.0 - exponents
                    .iter()
                    .zip(weights)
                    .map(|(&lambda, x)| x * (1.0 - u).powf(lambda))
                    .sum::<f64>()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn peak_speed_and_acceleration_are_the_tabulated_ones() {
        let polynomial = MotionLaw::real_exponent(MotionLaw::POLYNOMIAL).unwrap();
        for (law, speed, acceleration) in [
            (MotionLaw::ConstantAcceleration, 2.0, 4.0),
            (MotionLaw::Cubic, 1.5, 6.0),
            (MotionLaw::Cycloidal, 2.0, TAU),
            (polynomial, 1.875, 10.0 / 3f64.sqrt()),
        ] {
            let y: Vec<f64> = (-2..=10_002).map(|n| law.position(f64::from(n) / 1e4)).collect();
            let peak_speed = y.array_windows().map(|[a, b]| (b - a) * 1e4).fold(0.0, f64::max);
            let peak_acceleration = y
                .array_windows()
                .map(|[a, b, c]| (a - 2.0 * b + c).abs() * 1e8)
                .fold(0.0, f64::max);
            assert_relative_eq!(peak_speed, speed, max_relative = 1e-3);
            assert_relative_eq!(peak_acceleration, acceleration, max_relative = 1e-3);
        }
    }

    #[test]
    fn equal_exponents_are_no_law() {
        assert_eq!(MotionLaw::real_exponent([3.0, 3.0, 5.0]), None);
    }
}
