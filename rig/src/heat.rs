//! The heat in the motors' windings, which outlasts a test.

use crate::{Drivetrain, Limit, MAX_AXES, RehearsalResults};

/// Each motor's temperature rise, as a share of the steady rise at its rated torque.
///
/// The model is of first order, so heat from before a test decays beside what the test adds.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct MotorHeat(pub [f64; MAX_AXES]);

impl MotorHeat {
    /// The heat that is left after `duration_s` without current.
    pub fn after_cooling(self, drivetrain: &Drivetrain, duration_s: f64) -> Self {
        let left = (-duration_s.max(0.0) / drivetrain.heating_time_s).exp();
        Self(self.0.map(|heat| heat * left))
    }

    /// The heat at the end of a rehearsed test that starts with this much.
    ///
    /// It also raises the forecast's need of each motor's rated torque, which assumed cold motors.
    pub fn after_test(self, drivetrain: &Drivetrain, forecast: &mut RehearsalResults) -> Self {
        let rated_nm = drivetrain.rated_torque_nm;
        let warmed = -(-forecast.duration_s / drivetrain.heating_time_s).exp_m1();
        let mut heat = self.after_cooling(drivetrain, forecast.duration_s);
        for need in &mut forecast.needs {
            if let Limit::Heating(axis) = need.limit {
                need.needed = need.needed.hypot(heat.0[axis].sqrt() * rated_nm);
            }
        }
        for (heat, axis) in heat.0.iter_mut().zip(&forecast.axes) {
            *heat += (axis.torque_rms_nm / rated_nm).powi(2) * warmed;
        }
        heat
    }

    /// The heat of the warmest motor.
    pub fn highest(self) -> f64 {
        self.0.into_iter().fold(0.0, f64::max)
    }
}
