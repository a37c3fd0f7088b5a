//! An ideal pulse, and the gentle motion around it that starts and ends at rest at home.

use std::f64::consts::{PI, TAU};

use shakedown_base::written_choice;
use shakedown_rig::Dof;

use crate::MotionLaw;

/// The share of its width that a saw-tooth takes to fall, and a trapezoid to rise or fall.
const EDGE: f64 = 0.1;

written_choice! {
    pub(super) enum PulseShape {
        HalfSine = "half-sine",
        #[serde(alias = "sawtooth")]
        SawTooth = "saw-tooth",
        Trapezoid = "trapezoid",
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse {
    pub dof: Dof,
    pub shape: PulseShape,
    /// Negative for a pulse in the other direction.
    pub peak_m_s2: f64,
    pub width_s: f64,
}

/// Positions on successive cycles, and the one on which the pulse begins.
pub(super) struct PulsePath {
    pub positions_m: Vec<f64>,
    pub onset: usize,
}

impl Pulse {
    /// The ideal acceleration, with time counted from the pulse's start.
    pub(super) fn at(&self, time_s: f64) -> f64 {
        let u = time_s / self.width_s;
        self.peak_m_s2
            * match self.shape {
                _ if !(0.0..=1.0).contains(&u) => 0.0,
                PulseShape::HalfSine => (PI * u).sin(),
                PulseShape::SawTooth => (u / (1.0 - EDGE)).min((1.0 - u) / EDGE),
                PulseShape::Trapezoid => (u.min(1.0 - u) / EDGE).min(1.0),
            }
    }

    pub(super) fn velocity_change_m_s(&self) -> f64 {
        self.peak_m_s2
            * self.width_s
            * match self.shape {
                PulseShape::HalfSine => 2.0 / PI,
                PulseShape::SawTooth => 0.5,
                PulseShape::Trapezoid => 1.0 - EDGE,
            }
    }

    /// The pulse between two opposite ones of `compensation` times its peak, which each take half
    /// its velocity change. A slow move before and after centres the stroke on home.
    pub(super) fn path(&self, compensation: f64, cycle_s: f64) -> PulsePath {
        let main: Vec<f64> = (0..=(self.width_s / cycle_s).ceil() as usize)
            .map(|n| self.at(n as f64 * cycle_s))
            .collect();
        let gentle_m_s2 = compensation * self.peak_m_s2.abs();
        let cycles = (self.velocity_change_m_s().abs() / 2.0 / (0.75 * gentle_m_s2) / cycle_s)
            .ceil()
            .max(4.0) as usize;
        // Flat in its middle half, with raised-cosine ends.
        let plateau =
            |n: usize| (TAU * (n.min(cycles - n) as f64 / cycles as f64).min(0.25)).sin().powi(2);
        let height = -main.iter().sum::<f64>() / 2.0 / (0..cycles).map(plateau).sum::<f64>();
        let side = || (0..cycles).map(|n| height * plateau(n));

        let (mut position_m, mut velocity_m_s) = (0.0, 0.0);
        let integrate = |acceleration: f64| {
            position_m += velocity_m_s * cycle_s;
            velocity_m_s += acceleration * cycle_s;
            position_m
        };
        let stroke: Vec<f64> =
            side().chain(main.iter().copied()).chain(side()).map(integrate).collect();
        let (low_m, high_m) =
            stroke.iter().fold((0.0, 0.0), |(low, high), &at| (at.min(low), at.max(high)));
        let lift_m = -(low_m + high_m) / 2.0;

        let slow_move = |from_m: f64, to_m: f64| {
            let cycles =
                ((TAU * (to_m - from_m).abs() / gentle_m_s2).sqrt() / cycle_s).ceil() as usize;
            (0..=cycles).map(move |n| {
                from_m
                    + (to_m - from_m)
                        * MotionLaw::Cycloidal.position(n as f64 / cycles.max(1) as f64)
            })
        };
        let mut positions_m: Vec<f64> = slow_move(0.0, lift_m).collect();
        let onset = positions_m.len() + cycles;
        positions_m.extend(
            stroke.iter().map(|at_m| at_m + lift_m).chain(slow_move(position_m + lift_m, 0.0)),
        );
        PulsePath { positions_m, onset }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_is_met_exactly_and_all_else_stays_within_the_compensation() {
        for shape in [PulseShape::HalfSine, PulseShape::SawTooth, PulseShape::Trapezoid] {
            let pulse = Pulse { dof: Dof::Z, shape, peak_m_s2: -30.0, width_s: 0.03 };
            let PulsePath { positions_m, onset } = pulse.path(0.08, 1e-3);
            let padded = [&[0.0][..], &positions_m, &[0.0]].concat();
            for (n, [before, here, after]) in padded.array_windows().enumerate() {
                let (acceleration, time_s) =
                    ((before - 2.0 * here + after) / 1e-6, (n as f64 - onset as f64) * 1e-3);
                let allowed =
                    if (0.0..=0.03).contains(&time_s) { 1e-6 } else { 0.08 * 30.0 * 1.01 };
                assert!(
                    (acceleration - pulse.at(time_s)).abs() <= allowed,
                    "{shape:?} at {time_s} s"
                );
            }
        }
    }
}
