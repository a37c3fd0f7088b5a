//! Finds the real exponents that leave the least vibration in a machine's modes.

use std::f64::consts::TAU;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;
use num_complex::Complex64;
use shakedown_rig::VibrationMode;

use super::MotionLaw;

/// The law is singular where two exponents meet.
pub(crate) const MIN_GAP: f64 = 0.5;

/// Below the first, the acceleration ends abruptly. Above the second, its peak grows for little gain.
pub(crate) const EXPONENTS: [f64; 2] = [2.5, 12.0];

/// The energy left in the modes at the end of a move of one unit, about the final rest position.
///
/// A mode's deflection `e` obeys `e'' + 2ζω e' + ω² e = -y''`. Duhamel's integral gives it at the end.
pub(crate) fn residual_energy(law: &MotionLaw, modes: &[VibrationMode], duration_s: f64) -> f64 {
    let energy = |mode: &VibrationMode| {
        let omega = TAU * mode.frequency_hz;
        let pole =
            omega * Complex64::new(-mode.damping, (1.0 - mode.damping * mode.damping).sqrt());
        let steps = (50.0 * omega * duration_s).clamp(500.0, 20_000.0) as i32;
        let (step_s, at) =
            (duration_s / f64::from(steps), |n: i32| law.position(f64::from(n) / f64::from(steps)));
        let decay = (pole * step_s).exp();
        let (mut integral, mut before, mut here) = (Complex64::ZERO, 0.0, 0.0);
        for n in 0..=steps {
            let after = at(n + 1);
            integral = integral * decay + (after - 2.0 * here + before) / step_s;
            (before, here) = (here, after);
        }
        let (deflection, rate) = (integral.im / pole.im, (pole * integral).im / pole.im);
        mode.mass_kg * (rate * rate + omega * omega * deflection * deflection) / 2.0
    };
    modes.iter().map(energy).sum()
}

struct MoveOptimisation<'a> {
    modes: &'a [VibrationMode],
    duration_s: f64,
}

/// The search runs over the logarithms of each exponent's room above its bound, so it keeps the bounds.
fn exponents_at(point: &[f64]) -> [f64; 3] {
    let first = EXPONENTS[0] + point[0].exp();
    let second = first + MIN_GAP + point[1].exp();
    [first, second, second + MIN_GAP + point[2].exp()]
}

impl CostFunction for MoveOptimisation<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        let exponents = exponents_at(point);
        let law = MotionLaw::real_exponent(exponents).filter(|_| exponents[2] <= EXPONENTS[1]);
        Ok(law
            .map_or(1e3, |law| residual_energy(&law, self.modes, self.duration_s).max(1e-300).ln()))
    }
}

/// The best exponents near those of the 3-4-5 law, which is also the answer when there are no modes.
pub(super) fn optimise(modes: &[VibrationMode], duration_s: f64) -> [f64; 3] {
    let search = || {
        let start = [0.5f64.ln(); 3];
        let corner =
            |axis: usize| start.iter().enumerate().map(|(i, x)| x + f64::from(i == axis)).collect();
        let solver = NelderMead::new((0..4).map(corner).collect()).with_sd_tolerance(1e-4).ok()?;
        let result = Executor::new(MoveOptimisation { modes, duration_s }, solver)
            .configure(|state| state.max_iters(200))
            .run()
            .ok()?;
        result.state.best_param.as_deref().map(exponents_at)
    };
    if modes.is_empty() { MotionLaw::POLYNOMIAL } else { search().unwrap_or(MotionLaw::POLYNOMIAL) }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::{Matrix2, Vector2};

    use super::*;

    /// Incerti's belt drive, moved through 30 turns: `J θ'' + C θ' + K θ = (0.015 (4e4 φ + 300 φ'), 0)`.
    const INERTIA: Vector2<f64> = Vector2::new(0.102, 1.0);
    const SHAPE: Matrix2<f64> = Matrix2::new(0.045_128, -0.002_56, -0.002_56, 0.0512);
    const DRIVE: Vector2<f64> = Vector2::new(0.015 * 30.0 * TAU, 0.0);

    fn belt_modes() -> Vec<VibrationMode> {
        let root = Matrix2::from_diagonal(&INERTIA.map(f64::sqrt));
        let unroot = root.try_inverse().unwrap();
        let eigen = (unroot * 4e4 * SHAPE * unroot).symmetric_eigen();
        let travel = eigen.eigenvectors.transpose() * root * SHAPE.try_inverse().unwrap() * DRIVE;
        let mode = |(square, travel): (&f64, &f64)| VibrationMode {
            frequency_hz: square.sqrt() / TAU,
            damping: 300.0 / 4e4 * square.sqrt() / 2.0,
            mass_kg: travel * travel,
        };
        eigen.eigenvalues.iter().zip(&travel).map(mode).collect()
    }

    /// The same energy by stepping the two equations themselves, with no use of modes.
    fn simulated_energy(exponents: [f64; 3]) -> f64 {
        let (law, h) = (MotionLaw::real_exponent(exponents).unwrap(), 1e-6_f64);
        let rest = SHAPE.try_inverse().unwrap() * DRIVE;
        let (mut twist, mut rate) = (Vector2::<f64>::zeros(), Vector2::<f64>::zeros());
        for t in (0..1_000_000).map(|n| f64::from(n) * h) {
            let y = [t - h, t, t + h].map(|t| law.position(t));
            rate -= h * (SHAPE * (4e4 * twist + 300.0 * rate)).component_div(&INERTIA)
                + rest * (y[0] - 2.0 * y[1] + y[2]) / h;
            twist += h * rate;
        }
        (rate.dot(&INERTIA.component_mul(&rate)) + twist.dot(&(4e4 * SHAPE * twist))) / 2.0
    }

    #[test]
    fn the_belt_example_leaves_its_published_energies() {
        for (exponents, energy_j) in
            [(MotionLaw::POLYNOMIAL, 1.041e-2), ([4.225, 5.492, 6.648], 2.17e-5)]
        {
            let law = MotionLaw::real_exponent(exponents).unwrap();
            assert_relative_eq!(
                residual_energy(&law, &belt_modes(), 1.0),
                energy_j,
                max_relative = 0.005
            );
        }
    }

    #[test]
    fn the_optimiser_does_as_well_as_the_published_exponents() {
        let exponents = optimise(&belt_modes(), 1.0);
        let energy_j = simulated_energy(exponents);
        println!("{exponents:?} leave {energy_j:e} J");
        assert!(energy_j <= 2.2e-5);
        assert!(exponents.array_windows().all(|[low, high]| high - low >= 0.5));
    }
}
