//! One servo axis: cascaded position, speed and current loops on a rotor with friction and a brake.
//!
//! Everything is referred to the slider, so angles are metres and torques are newtons.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use shakedown_rig::Rig;

use super::PlantSettings;

/// A seized screw holds this many times the motor's peak torque.
const JAM_OVER_PEAK: f64 = 3.0;

/// What a drive asks of its motor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MotorDemand {
    /// No current, and the brake applied.
    Braked,
    /// Cyclic synchronous position. Angles are zero where the slider's coordinate is.
    Position { target_rad: f64, torque_offset_nm: f64 },
}

/// What a drive can measure of its motor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MotorState {
    /// The true angle, before the encoder's steps.
    pub angle_rad: f64,
    pub torque_nm: f64,
    /// The interpolated set-point less the angle; zero while braked.
    pub following_error_rad: f64,
}

/// The line along which the set-point runs during one cycle.
#[derive(Debug, Clone, Copy)]
struct SetPointRamp {
    from_m: f64,
    to_m: f64,
    offset_n: f64,
}

#[derive(Debug)]
pub(super) struct Motor {
    step_s: f64,
    lever_m: f64,
    mass_kg: f64,
    peak_n: f64,
    coulomb_n: f64,
    viscous_n_s_m: f64,
    presliding_m: f64,
    brake_n: f64,
    brake_opening_s: f64,
    jam_n: f64,
    position_gain: f64,
    speed_gain_n_s_m: f64,
    integral_time_s: f64,
    /// The share of its error that the current loop, and the speed filter, remove in one step.
    smoothing: f64,
    encoder_step_m: f64,
    delay_cycles: usize,

    /// The demands that are being held back, oldest first.
    delayed: VecDeque<MotorDemand>,
    segment: Option<SetPointRamp>,
    /// The output that opens the brake, if the drive does not do that by itself.
    pub(super) brake_output: Option<bool>,
    /// How long the brake's coil has had power.
    powered_s: f64,
    travel_m: f64,
    speed_m_s: f64,
    sensed_m: f64,
    sensed_speed_m_s: f64,
    following_error_m: f64,
    integral_n: f64,
    force_n: f64,
    /// Dahl's state: the friction as a share of its sliding value.
    friction_share: f64,
}

impl Motor {
    pub(super) fn new(
        rig: &Rig,
        settings: &PlantSettings,
        axis: usize,
        step_s: f64,
        travel_m: f64,
    ) -> Self {
        let tuning = settings.tunings[axis];
        let (drivetrain, masses) = (&rig.drivetrain, rig.mechanism.masses());
        let lever_m = drivetrain.travel_per_rad_m();
        let mass_kg = drivetrain.inertia_kg_m2 / (lever_m * lever_m);
        // The loops are tuned once, for the empty platform.
        let tuned_kg = mass_kg
            + masses.slider_kg
            + masses.link_kg
            + masses.platform.mass_kg / rig.axis_count() as f64;
        Self {
            step_s,
            lever_m,
            mass_kg,
            peak_n: drivetrain.peak_torque_nm / lever_m,
            coulomb_n: drivetrain.friction_nm / lever_m,
            viscous_n_s_m: drivetrain.viscous_n_s_m,
            presliding_m: settings.presliding_m,
            brake_n: settings.brake_nm / lever_m,
            brake_opening_s: settings.brake_opening_s,
            jam_n: 0.0,
            position_gain: TAU * tuning.position_hz,
            speed_gain_n_s_m: TAU * tuning.speed_hz * tuned_kg,
            integral_time_s: tuning.integral_time_s,
            smoothing: 1.0 - (-TAU * settings.current_hz * step_s).exp(),
            encoder_step_m: f64::EPSILON,
            delay_cycles: settings.delay_cycles,
            delayed: VecDeque::with_capacity(settings.delay_cycles + 1),
            segment: None,
            brake_output: None,
            powered_s: 0.0,
            travel_m,
            speed_m_s: 0.0,
            sensed_m: travel_m,
            sensed_speed_m_s: 0.0,
            following_error_m: 0.0,
            integral_n: 0.0,
            force_n: 0.0,
            friction_share: 0.0,
        }
    }

    pub(super) fn set_encoder_step(&mut self, step_rad: f64) {
        self.encoder_step_m = step_rad * self.lever_m;
    }

    pub(super) fn jam(&mut self) {
        self.jam_n = JAM_OVER_PEAK * self.peak_n;
    }

    pub(super) fn travel_m(&self) -> f64 {
        self.travel_m
    }

    pub(super) fn speed_m_s(&self) -> f64 {
        self.speed_m_s
    }

    pub(super) fn state(&self) -> MotorState {
        MotorState {
            angle_rad: self.travel_m / self.lever_m,
            torque_nm: self.force_n * self.lever_m,
            following_error_rad: self.following_error_m / self.lever_m,
        }
    }

    /// Takes the demand for the coming cycle. Set-points may be delayed, but braking never is.
    pub(super) fn latch(&mut self, demand: MotorDemand) {
        if demand == MotorDemand::Braked || self.segment.is_none() {
            self.delayed.clear();
        }
        self.delayed.resize(self.delay_cycles + 1, demand);
        self.segment = match self.delayed.pop_front().unwrap_or(demand) {
            MotorDemand::Braked => None,
            MotorDemand::Position { target_rad, torque_offset_nm } => Some(SetPointRamp {
                from_m: self.segment.map_or(self.sensed_m, |last| last.to_m),
                to_m: target_rad * self.lever_m,
                offset_n: torque_offset_nm / self.lever_m,
            }),
        };
    }

    /// Moves the rotor through one step at its present speed.
    pub(super) fn advance(&mut self) {
        let moved_m = self.speed_m_s * self.step_s;
        self.travel_m += moved_m;
        self.friction_share = (self.friction_share + moved_m / self.presliding_m)
            / (1.0 + moved_m.abs() / self.presliding_m);
    }

    /// Runs the loops once and changes the rotor's speed under the transmission's load.
    pub(super) fn accelerate(&mut self, load_n: f64, share_of_cycle: f64) {
        let wanted_n = self.control(share_of_cycle);
        self.force_n += self.smoothing * (wanted_n - self.force_n);
        let friction_n = self.coulomb_n * self.friction_share + self.viscous_n_s_m * self.speed_m_s;
        self.speed_m_s += (self.force_n - load_n - friction_n) * self.step_s / self.mass_kg;

        let is_powered = self.brake_output.unwrap_or(self.segment.is_some());
        self.powered_s = if is_powered { self.powered_s + self.step_s } else { 0.0 };
        let holding_n =
            self.jam_n + if self.powered_s < self.brake_opening_s { self.brake_n } else { 0.0 };
        let most_m_s = holding_n * self.step_s / self.mass_kg;
        self.speed_m_s -= self.speed_m_s.clamp(-most_m_s, most_m_s);
    }

    /// A proportional position loop around a proportional-integral speed loop.
    fn control(&mut self, share_of_cycle: f64) -> f64 {
        let counts = (self.travel_m / self.encoder_step_m + 0.5_f64.copysign(self.travel_m)) as i64;
        let sensed_m = counts as f64 * self.encoder_step_m;
        let raw_speed_m_s = (sensed_m - self.sensed_m) / self.step_s;
        self.sensed_speed_m_s += self.smoothing * (raw_speed_m_s - self.sensed_speed_m_s);
        self.sensed_m = sensed_m;

        let Some(SetPointRamp { from_m, to_m, offset_n }) = self.segment else {
            (self.integral_n, self.following_error_m) = (0.0, 0.0);
            return 0.0;
        };
        self.following_error_m = from_m + share_of_cycle * (to_m - from_m) - sensed_m;
        let speed_error_m_s = self.position_gain * self.following_error_m - self.sensed_speed_m_s;
        let proportional_n = self.speed_gain_n_s_m * speed_error_m_s;
        let wanted_n = proportional_n + self.integral_n + offset_n;
        if wanted_n.abs() < self.peak_n {
            self.integral_n += proportional_n * self.step_s / self.integral_time_s;
        }
        wanted_n.clamp(-self.peak_n, self.peak_n)
    }
}
