//! The floater's undamped natural modes, each named after the motion that leads it.

use super::Floater;
use crate::frame::attitude;
use crate::{Matrix6, Vector6};

/// A mode whose ω² is nearer to zero than this, a period of over five hours, is not restored.
pub(super) const NEUTRAL_RAD2_S2: f64 = 1e-7;

/// ω² of the mode that each motion leads. There are none unless the mass is positive.
fn squared_frequencies(mass: &Matrix6, stiffness: &Matrix6) -> Option<Vector6> {
    let lower = mass.cholesky()?.unpack();
    let inverse = lower.try_inverse()?;
    let reduced = inverse * (stiffness + stiffness.transpose()) * inverse.transpose() / 2.0;
    let modes = reduced.try_symmetric_eigen(f64::EPSILON, 1000)?;
    // Each motion's share of each mode's kinetic energy: its shape times its momentum.
    let mut shares =
        (inverse.transpose() * modes.eigenvectors).component_mul(&(lower * modes.eigenvectors));
    let mut squares = Vector6::zeros();
    for _ in 0..6 {
        let (largest, _) = shares.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let (motion, mode) = (largest % 6, largest / 6);
        squares[motion] = modes.eigenvalues[mode];
        shares.row_mut(motion).fill(f64::NEG_INFINITY);
        shares.column_mut(mode).fill(f64::NEG_INFINITY);
    }
    Some(squares)
}

impl Floater {
    /// ω² for each motion about `displacement`, with the added mass at that same frequency. It is
    /// negative for an unstable motion.
    pub(super) fn squared_frequencies(&self, displacement: &Vector6) -> Option<Vector6> {
        self.squared_frequencies_with(displacement, self.stiffness(displacement)?, Matrix6::zeros())
    }

    /// The same at rest, with the inertia and the stiffness that the lines have as lumped masses.
    pub(super) fn squared_frequencies_with_dynamic_lines(&self) -> Option<Vector6> {
        let (mass, stiffness) =
            self.mooring.lumped_mass_terms(&self.rest, self.volume_m3.cbrt())?;
        self.squared_frequencies_with(&self.rest, self.stiffness(&self.rest)? + stiffness, mass)
    }

    fn squared_frequencies_with(
        &self,
        displacement: &Vector6,
        stiffness: Matrix6,
        lines: Matrix6,
    ) -> Option<Vector6> {
        let body = self.body.turned(&attitude(displacement)).mass() + lines;
        let mut squares = squared_frequencies(&self.mass(), &stiffness)?;
        for (motion, square) in squares.iter_mut().enumerate() {
            for _ in 0..30 {
                let mass = body + self.radiation.mass_at(square.max(0.0).sqrt());
                // Near a resonance of the water itself, added mass can outweigh the body.
                let Some(next) = squared_frequencies(&mass, &stiffness) else { break };
                *square = (*square + next[motion]) / 2.0;
            }
        }
        Some(squares)
    }
}
