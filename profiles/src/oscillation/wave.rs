//! One wave of an oscillation, with the corners of its shape rounded.

use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_base::written_choice;
use shakedown_rig::{Dof, Rig};

use crate::control::smooth_step;

written_choice! {
    pub(super) enum WaveShape { Sine = "sine", Triangle = "triangle", Square = "square", }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Wave {
    pub(super) dof: Dof,
    pub(super) shape: WaveShape,
    pub(super) amplitude: f64,
    pub(super) hz: f64,
    pub(super) phase_turns: f64,
    /// The share of a period that a corner takes.
    pub(super) rounding: f64,
}

impl Wave {
    pub(super) fn at(&self, time_s: f64) -> f64 {
        self.amplitude * self.shape.at(self.hz * time_s + self.phase_turns, self.rounding)
    }

    /// The set-point that gives this wave on a rig that lags as its file says, times `trim`.
    pub(super) fn drive(&self, rig: &Rig, time_s: f64, trim: Complex64) -> f64 {
        let time_s = time_s + rig.drivetrain.delay_s + trim.arg() / (TAU * self.hz);
        let speed =
            (self.at(time_s + rig.cycle_s) - self.at(time_s - rig.cycle_s)) / (2.0 * rig.cycle_s);
        trim.norm() * (self.at(time_s) + rig.drivetrain.lag_s * speed)
    }
}

impl WaveShape {
    /// A wave of unit peak that rises through zero at whole `turns`.
    ///
    /// `rounding` is the share of a turn that a triangle's corner or a square's edge takes, up to half.
    pub(super) fn at(self, turns: f64, rounding: f64) -> f64 {
        // All three are odd, and even about the quarter turn.
        let turns = turns - turns.round();
        let (sign, rising) = (turns.signum(), turns.abs().min(0.5 - turns.abs()));
        sign * match self {
            Self::Sine => (TAU * rising).sin(),
            Self::Square => 2.0 * smooth_step(0.5 + rising / rounding) - 1.0,
            Self::Triangle => {
                // The slope reverses along a smooth step, whose integral this is.
                let ramp = |t: f64| {
                    let u = (0.5 + (t - 0.25) / rounding).max(0.0);
                    t - 2.0 * rounding * u.powi(4) * (2.5 + u * (u - 3.0))
                };
                ramp(rising) / ramp(0.25)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn with_little_rounding_the_fundamentals_are_those_of_the_fourier_series() {
        let pi = std::f64::consts::PI;
        for (shape, fundamental) in [
            (WaveShape::Sine, 1.0),
            (WaveShape::Triangle, 8.0 / (pi * pi)),
            (WaveShape::Square, 4.0 / pi),
        ] {
            let turns = (0..10_000).map(|n| f64::from(n) / 1e4 - 3.0);
            let projection: f64 = turns.map(|t| shape.at(t, 1e-3) * (TAU * t).sin() / 5e3).sum();
            assert_abs_diff_eq!(projection, fundamental, epsilon = 1e-3);
        }
    }

    #[test]
    fn rounding_keeps_the_peak_and_leaves_no_step_in_acceleration() {
        for (shape, rounding) in [
            (WaveShape::Triangle, 0.1),
            (WaveShape::Triangle, 0.5),
            (WaveShape::Square, 0.1),
            (WaveShape::Square, 0.5),
        ] {
            let y: Vec<f64> =
                (0..=20_000).map(|n| shape.at(f64::from(n) / 1e4, rounding)).collect();
            let accelerations: Vec<f64> =
                y.array_windows().map(|[a, b, c]| a - 2.0 * b + c).collect();
            let steps: Vec<f64> = accelerations.array_windows().map(|[a, b]| b - a).collect();
            assert_abs_diff_eq!(crate::control::peak(&y), 1.0, epsilon = 1e-12);
            assert!(crate::control::peak(&steps) < 0.02 * crate::control::peak(&accelerations));
        }
    }
}
