//! Checks one axis against a model of its drive: following error, torque, heat, travel and speed.

use super::{StopReason, require};
use crate::{AxisInput, Drivetrain, Rig};

/// A drive this near its peak torque for [`SATURATED_FOR_S`] no longer follows its set-point.
const SATURATED_SHARE: f64 = 0.97;
const SATURATED_FOR_S: f64 = 0.004;

/// The share by which the drives' lag may differ from the rig file's.
const LAG_TOLERANCE: f64 = 0.5;

/// A slider may overshoot the speed limit on its set-point by this factor.
const OVERSPEED: f64 = 1.1;

/// Not even a collision accelerates a motor this many times faster than its peak torque can.
const IMPOSSIBLE_ACCELERATION: f64 = 6.0;

/// A slider is stuck if, for [`STUCK_FOR_S`], it is off its set-point by the first of these shares
/// of the allowed following error, and moves by less than the second.
const STUCK_ERROR_SHARE: f64 = 0.02;
const STUCK_TRAVEL_SHARE: f64 = 0.001;
const STUCK_FOR_S: f64 = 0.015;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct AxisCheck {
    axis: usize,
    /// Where a drive with the stated lag would have the slider.
    expected_m: f64,
    /// The recent peak of the distance by which that drive trails its set-point.
    pub trail_m: f64,
    saturated_s: f64,
    /// The windings' temperature rise, as a share of that at rated torque.
    pub heat: f64,
    /// Where the slider has stood, and for how long, while its set-point was elsewhere.
    stuck_at_m: f64,
    stuck_s: f64,
}

impl AxisCheck {
    pub(super) fn new(axis: usize) -> Self {
        Self { axis, ..Self::default() }
    }

    /// Advances the model by one cycle. `target_m` is given while the drive should follow it.
    pub(super) fn advance(&mut self, rig: &Rig, input: &AxisInput, target_m: Option<f64>) {
        let (drivetrain, cycle_s, at_m) = (&rig.drivetrain, rig.cycle_s, input.position_m);
        let share = (cycle_s / (drivetrain.lag_s + drivetrain.delay_s)).min(1.0);
        match target_m {
            Some(target_m) => {
                let trail_m = target_m - self.expected_m;
                self.expected_m += share * trail_m;
                self.trail_m = trail_m.abs().max(self.trail_m * (1.0 - share / 2.0));
            }
            None => (self.expected_m, self.trail_m) = (at_m, 0.0),
        }
        let saturated = input.torque_nm.abs() >= SATURATED_SHARE * drivetrain.peak_torque_nm;
        self.saturated_s = if saturated { self.saturated_s + cycle_s } else { 0.0 };
        if input.torque_nm.is_finite() {
            self.heat = drivetrain.heat_after(self.heat, input.torque_nm, cycle_s);
        }
        let allowed_m = drivetrain.following_error_m;
        let is_stuck = (at_m - self.expected_m).abs() > STUCK_ERROR_SHARE * allowed_m
            && (at_m - self.stuck_at_m).abs() < STUCK_TRAVEL_SHARE * allowed_m;
        (self.stuck_at_m, self.stuck_s) =
            if is_stuck { (self.stuck_at_m, self.stuck_s + cycle_s) } else { (at_m, 0.0) };
    }

    /// Whether the slider stands still although its drive is trying to move it.
    pub(super) fn is_stuck(&self) -> bool {
        self.stuck_s >= STUCK_FOR_S
    }

    /// Tells a jump of the encoder's count from motion, by the acceleration that it would need.
    pub(super) fn check_encoder(
        &self,
        drivetrain: &Drivetrain,
        at_m: f64,
        acceleration_m_s2: f64,
    ) -> Result<(), StopReason> {
        let by_motor_m_s2 =
            drivetrain.peak_torque_nm / drivetrain.inertia_kg_m2 * drivetrain.travel_per_rad_m();
        let possible_m_s2 =
            IMPOSSIBLE_ACCELERATION * by_motor_m_s2.max(drivetrain.acceleration_m_s2);
        let error_m = (at_m - self.expected_m).abs();
        require(
            acceleration_m_s2.abs() <= possible_m_s2,
            StopReason::EncoderJump { axis: self.axis, error_m },
        )
    }

    /// `speed_m_s` is zero while it is not known.
    pub(super) fn check(
        &self,
        drivetrain: &Drivetrain,
        (low_m, high_m): (f64, f64),
        at_m: f64,
        speed_m_s: f64,
    ) -> Result<(), StopReason> {
        let (axis, slack_m) = (self.axis, drivetrain.following_error_m);
        let error_m = (at_m - self.expected_m).abs();
        let follows = error_m <= slack_m + LAG_TOLERANCE * self.trail_m;
        require(follows, StopReason::FollowingError { axis, error_m })?;
        require(self.saturated_s < SATURATED_FOR_S, StopReason::Torque { axis })?;
        require(self.heat <= 1.0, StopReason::Heating { axis })?;
        let slack_m = slack_m + self.trail_m;
        require(
            (low_m - slack_m..=high_m + slack_m).contains(&at_m),
            StopReason::Overtravel { axis },
        )?;
        require(speed_m_s.abs() <= OVERSPEED * drivetrain.speed_m_s, StopReason::Overspeed { axis })
    }
}
