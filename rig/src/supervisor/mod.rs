//! The safety supervisor: one state machine between whoever asks for motion and the drives.
//!
//! On each cycle, [`Supervisor::observe`] takes what the rig reported and [`Supervisor::command`]
//! turns a request into outputs. Neither allocates.

mod accelerometer;
mod axis;
mod column;
mod dose;
mod gain;
mod low_pass;
mod monitor;
mod results;
mod silence;
mod stop_reason;
mod weight;

use std::fmt;

use shakedown_base::channel::ChannelTable;
use shakedown_ethercat::LimitSwitches;

use crate::limits::{SetPoint, StopPath};
use crate::{
    DailyDose, Dof, DriveRequest, DriveState, Exposure, Inputs, LimitUsage, Motion, MotionEnvelope,
    MotorHeat, Outputs, Pose, Rig, RigidBody, Sensor, Specimen,
};
use column::LOADED_N;
use dose::DoseMeters;
use monitor::InputMonitor;
pub use results::{CrossCheckResults, SensorWarning};
pub use stop_reason::StopReason;
pub use weight::WeightCheck;
use weight::WeightMeter;

/// The time for brakes to open, and for the platform to settle before they close.
const SETTLING_S: f64 = 0.15;

/// Drives that have not enabled by now never will.
const ENABLING_S: f64 = 3.0;

/// How long the drives are told to clear their faults before the rig is judged again.
const RESETTING_S: f64 = 0.2;

/// After an operator's stop the platform rises off a loaded column at this speed, which it reaches
/// in this time, until the force is this low.
const UNLOADING_M_S: f64 = 5e-3;
const UNLOADING_RAMP_S: f64 = 0.1;
const UNLOADED_N: f64 = 10.0;

/// A platform that moves this many times more than its encoders say has a drive with the wrong scale.
const WRONG_SCALE_GAIN: f64 = 1.5;

/// A step of a set-point that is no larger than this is rounding.
const STANDSTILL_M: f64 = 1e-12;

fn require(holds: bool, cause: StopReason) -> Result<(), StopReason> {
    if holds { Ok(()) } else { Err(cause) }
}

/// The control accelerometers, each with its direction.
fn control_sensors(sensors: &[Sensor]) -> Vec<(Dof, Sensor)> {
    Dof::LINEAR.into_iter().filter_map(|dof| Some((dof, sensors.control(dof)?.clone()))).collect()
}

/// The state of the rig.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum RigState {
    /// Nothing has been heard from the bus.
    #[default]
    Offline,
    /// All is well and the brakes are on.
    Ready,
    /// The drives hold the platform still.
    Enabled,
    /// The platform follows set-points.
    Running,
    /// A test is holding still, and can go on.
    Paused,
    /// The platform is coming to rest along one path; then the brakes close.
    Stopping,
    /// The brakes are on, and stay on until the operator resets.
    Fault,
}

impl fmt::Display for RigState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(
            ["offline", "ready", "enabled", "running", "paused", "stopping", "fault"]
                [*self as usize],
        )
    }
}

/// What is asked of the rig on one cycle. A request that the state does not allow moves nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MotionRequest {
    /// Come to rest, with the brakes on.
    Rest,
    /// Power the drives and hold the platform where it is.
    Enable,
    /// Go to this pose.
    Run(Pose),
    /// Go to this pose, as part of a pause.
    Pause(Pose),
}

/// A state with what it needs to remember.
#[derive(Debug, Clone, Copy)]
enum SupervisorPhase {
    Offline,
    Ready,
    Enabling { settled_s: f64 },
    Enabled,
    Running,
    Paused,
    Stopping { along_s: f64 },
    Unloading,
    Fault,
    Resetting,
}

/// Guards one rig with one specimen on it.
#[derive(Debug)]
pub struct Supervisor {
    rig: Rig,
    load: RigidBody,
    envelope: MotionEnvelope,
    monitor: InputMonitor,
    /// With a person on board.
    dose: Option<DoseMeters>,
    weight_meter: WeightMeter,
    weight: Option<WeightCheck>,
    max_stall_s: f64,
    /// The warnings that have been given. There is room for all that can come.
    warnings: Vec<SensorWarning>,
    /// The force on the column that a stop has left there.
    column_load_n: Option<f64>,
    has_unloaded: bool,
    limit_switches: LimitSwitches,
    phase: SupervisorPhase,
    phase_s: f64,
    cause: Option<StopReason>,
    set_point: SetPoint,
    stop_path: StopPath,
    outputs: Outputs,
}

impl Supervisor {
    /// A supervisor that has not heard from the bus yet. `earlier` counts only for a person.
    pub fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor], earlier: DailyDose) -> Self {
        let envelope = MotionEnvelope::new(rig, specimen);
        let set_point = SetPoint { platform: Motion::default(), sliders: Motion::default() };
        Self {
            rig: rig.clone(),
            load: specimen.body,
            stop_path: envelope.stop_from(&set_point),
            envelope,
            monitor: InputMonitor::new(rig, specimen, sensors),
            dose: specimen.person.then(|| DoseMeters::new(rig, &control_sensors(sensors), earlier)),
            weight_meter: WeightMeter::new(rig, specimen, sensors),
            weight: None,
            max_stall_s: rig.tolerances().stall_s,
            warnings: Vec::with_capacity(sensors.len()),
            column_load_n: None,
            has_unloaded: false,
            limit_switches: LimitSwitches::default(),
            phase: SupervisorPhase::Offline,
            phase_s: 0.0,
            cause: None,
            set_point,
            outputs: Outputs::default(),
        }
    }

    /// The state of the rig.
    pub fn state(&self) -> RigState {
        match self.phase {
            SupervisorPhase::Offline => RigState::Offline,
            SupervisorPhase::Ready | SupervisorPhase::Enabling { .. } => RigState::Ready,
            SupervisorPhase::Enabled => RigState::Enabled,
            SupervisorPhase::Running => RigState::Running,
            SupervisorPhase::Paused => RigState::Paused,
            SupervisorPhase::Stopping { .. } | SupervisorPhase::Unloading => RigState::Stopping,
            SupervisorPhase::Fault | SupervisorPhase::Resetting => RigState::Fault,
        }
    }

    /// Why motion last ended early: the first fault if there was one, or else the first stop.
    /// A failure that explains a jolt takes its place.
    pub fn cause(&self) -> Option<StopReason> {
        self.cause
    }

    /// Whether a reset is under way.
    pub fn is_resetting(&self) -> bool {
        matches!(self.phase, SupervisorPhase::Resetting)
    }

    /// The pose by the encoders.
    pub fn measured_pose(&self) -> Pose {
        self.monitor.pose()
    }

    /// The pose that the drives were last given.
    pub fn commanded_pose(&self) -> Pose {
        self.set_point.platform.pose
    }

    /// The dose so far, with a person on board.
    pub fn exposure(&self) -> Option<Exposure> {
        self.dose.as_ref().map(DoseMeters::exposure)
    }

    /// The heat in the motors.
    pub fn heat(&self) -> MotorHeat {
        self.monitor.heat()
    }

    /// Takes over the heat that earlier tests have left in the motors.
    pub fn set_heat(&mut self, heat: MotorHeat) {
        self.monitor.set_heat(heat);
    }

    /// Replaces the dose that the person had before this test.
    pub fn set_earlier_dose(&mut self, earlier: DailyDose) {
        self.dose.iter_mut().for_each(|dose| dose.set_earlier(earlier));
    }

    /// Refuses from now on to enable the drives. In return, an open guard, a pressed emergency stop
    /// and a drive's fault are no faults, so that people can work at the sensors while they record.
    pub fn keep_brakes_closed(&mut self) {
        self.monitor.keeps_brakes_closed =
            matches!(self.phase, SupervisorPhase::Offline | SupervisorPhase::Ready);
    }

    /// How the sensors compare with their second sources so far.
    pub fn cross_checks(&self) -> CrossCheckResults {
        let braked = || self.weight_meter.result(&self.rig, self.monitor.pose(), false);
        CrossCheckResults { weight: self.weight.or_else(braked), ..self.monitor.gains() }
    }

    /// A warning about a sensor that has not been given before.
    pub fn take_warning(&mut self) -> Option<SensorWarning> {
        let is_new = |now: &SensorWarning| !self.warnings.iter().any(|&given| now.repeats(given));
        let warning = self.monitor.warnings().find(is_new).filter(|_| self.cause.is_none())?;
        self.warnings.push(warning);
        Some(warning)
    }

    /// The force that a stop has left on the crush column, if it is loaded.
    pub fn column_load_n(&self) -> Option<f64> {
        self.column_load_n
    }

    /// Takes note that the computer has missed `count` cycles before the next frame.
    pub fn note_missed_cycles(&mut self, count: u64) {
        self.monitor.note_missed_cycles();
        let duration_s = count as f64 * self.rig.cycle_s;
        if self.is_following() && duration_s > self.max_stall_s {
            self.stop(StopReason::Stall { duration_s });
        }
    }

    /// Takes note of the limit switches. A slider whose switch is open may only move away from it.
    pub fn note_limit_switches(&mut self, switches: LimitSwitches) {
        self.limit_switches = switches;
    }

    /// Checks what the rig reported on this cycle.
    pub fn observe(&mut self, inputs: &Inputs) {
        self.phase_s += self.rig.cycle_s;
        let command = self.is_following().then_some(&self.set_point);
        let verdict = self.monitor.check(inputs, command, &self.envelope);
        if matches!(self.phase, SupervisorPhase::Offline) && self.monitor.is_fresh() {
            self.hold_where_it_rests();
            self.enter(SupervisorPhase::Ready);
        }
        match (self.phase, verdict) {
            (SupervisorPhase::Resetting, _) if self.phase_s < RESETTING_S => {}
            (SupervisorPhase::Resetting, _) => {
                self.cause = verdict.err();
                self.enter(if verdict.is_ok() {
                    SupervisorPhase::Ready
                } else {
                    SupervisorPhase::Fault
                });
            }
            (_, Err(cause)) => self.stop(cause),
            (SupervisorPhase::Ready, Ok(())) if self.weight.is_none() => {
                self.weight_meter.add(inputs);
            }
            (SupervisorPhase::Enabling { settled_s }, Ok(())) => {
                self.await_drives(inputs, settled_s);
            }
            _ => {}
        }
        if self.is_following() && self.cause.is_some_and(StopReason::may_be_symptom) {
            self.monitor.suspected_failure().into_iter().for_each(|cause| self.stop(cause));
        }
        self.meter_dose(inputs);
    }

    /// Ends any motion along the stop path. A cause that is a fault then latches.
    ///
    /// After an operator's stop the platform also rises off a loaded crush column.
    pub fn stop(&mut self, cause: StopReason) {
        if self.cause.is_none_or(|first| cause.supersedes(first)) {
            self.cause = Some(cause);
            if cause.is_fault() {
                self.note_column_load();
            }
        }
        if cause.is_fault() || !matches!(self.phase, SupervisorPhase::Unloading) {
            self.come_to_rest();
        }
    }

    /// The operator's reset. The fault clears only if its cause has gone.
    pub fn reset(&mut self) {
        if matches!(self.phase, SupervisorPhase::Fault) {
            self.enter(SupervisorPhase::Resetting);
        }
    }

    /// Turns this cycle's request into outputs that are within every limit.
    pub fn command(&mut self, request: MotionRequest) -> Outputs {
        use SupervisorPhase::{Enabled, Enabling, Paused, Ready, Running};
        match (self.phase, request) {
            (Ready, _) if self.monitor.keeps_brakes_closed => {}
            (Ready, MotionRequest::Enable) if self.monitor.is_fresh() => self.enable(),
            (Enabled | Running | Paused, MotionRequest::Run(pose)) => self.follow(pose, Running),
            (Enabled | Running | Paused, MotionRequest::Pause(pose)) => self.follow(pose, Paused),
            (Enabling { .. } | Enabled, MotionRequest::Rest) | (Running | Paused, _) => {
                self.come_to_rest();
            }
            _ => {}
        }
        if matches!(self.phase, SupervisorPhase::Unloading) {
            self.unload();
        }
        if let SupervisorPhase::Stopping { along_s } = self.phase {
            self.follow_stop_path(along_s + self.rig.cycle_s);
        }
        self.outputs.target_m = self.set_point.sliders.pose.into();
        self.outputs.request = match self.phase {
            SupervisorPhase::Offline | Ready | SupervisorPhase::Fault => DriveRequest::Disable,
            SupervisorPhase::Resetting => DriveRequest::Reset,
            _ => DriveRequest::Enable,
        };
        self.outputs
    }

    /// Whether the drives should be following the set-point.
    fn is_following(&self) -> bool {
        use SupervisorPhase::{Enabled, Paused, Running, Stopping, Unloading};
        matches!(self.phase, Enabled | Running | Paused | Stopping { .. } | Unloading)
    }

    fn enter(&mut self, phase: SupervisorPhase) {
        (self.phase, self.phase_s) = (phase, 0.0);
    }

    fn hold_where_it_rests(&mut self) {
        if let Ok(resting) = SetPoint::at_rest(&self.rig, self.monitor.pose()) {
            self.set_point = resting;
            self.envelope.stretch_to(&resting);
        }
    }

    fn enable(&mut self) {
        (self.cause, self.column_load_n, self.has_unloaded) = (None, None, false);
        self.hold_where_it_rests();
        let weight_nm = self
            .rig
            .effort(&self.set_point.platform, &self.load, &Pose::zeros())
            .map(|effort| effort.torques_nm);
        let rated_nm = self.rig.drivetrain.rated_torque_nm;
        self.outputs.torque_offset_nm =
            weight_nm.unwrap_or_default().map(|t| t.clamp(-rated_nm, rated_nm)).into();
        self.enter(SupervisorPhase::Enabling { settled_s: 0.0 });
    }

    fn await_drives(&mut self, inputs: &Inputs, settled_s: f64) {
        let mut drives = inputs.axes.iter().take(self.rig.axis_count());
        match drives.position(|drive| drive.state != DriveState::Enabled) {
            Some(axis) if self.phase_s > ENABLING_S => {
                self.stop(StopReason::EnableTimedOut { axis });
            }
            Some(_) => self.phase = SupervisorPhase::Enabling { settled_s: 0.0 },
            None if settled_s >= SETTLING_S => {
                self.weight = self.weight_meter.result(&self.rig, self.monitor.pose(), true);
                self.enter(SupervisorPhase::Enabled);
            }
            None => {
                // The brakes have opened by the second half of the settling time.
                if settled_s < SETTLING_S / 2.0 {
                    self.weight_meter.restart();
                }
                self.weight_meter.add(inputs);
                self.phase = SupervisorPhase::Enabling { settled_s: settled_s + self.rig.cycle_s };
            }
        }
    }

    fn follow(&mut self, pose: Pose, phase: SupervisorPhase) {
        match self.admit(pose) {
            Ok(set_point) => {
                self.envelope.tighten_to(&set_point);
                (self.set_point, self.phase) = (set_point, phase);
            }
            Err(cause) => self.stop(cause),
        }
    }

    fn admit(&self, pose: Pose) -> Result<SetPoint, StopReason> {
        let is_valid = |dof: &Dof| match pose[dof.index()] {
            0.0 => true,
            value => value.is_finite() && self.rig.dofs().contains(dof),
        };
        if !Dof::ALL.iter().all(is_valid) {
            return Err(StopReason::InvalidSetPoint);
        }
        let next = self.set_point.then(&self.rig, pose);
        let next =
            next.map_err(|reach| StopReason::SetPoint(LimitUsage::out_of_reach(reach.leg)))?;
        let LimitSwitches { lower, upper } = self.limit_switches;
        for axis in 0..self.rig.axis_count() {
            let step_m = next.sliders.pose[axis] - self.set_point.sliders.pose[axis];
            let is_blocked =
                lower[axis] && step_m < -STANDSTILL_M || upper[axis] && step_m > STANDSTILL_M;
            require(!is_blocked, StopReason::LimitSwitch { axis })?;
        }
        self.envelope.breach(&next).map_or(Ok(next), |need| Err(StopReason::SetPoint(need)))
    }

    fn come_to_rest(&mut self) {
        match self.phase {
            SupervisorPhase::Enabled
            | SupervisorPhase::Running
            | SupervisorPhase::Paused
            | SupervisorPhase::Unloading => {
                // A drive with the wrong scale would multiply the stop's deceleration under a person.
                let gain = self.monitor.motion_gain();
                let softer = (self.dose.is_some() && gain > WRONG_SCALE_GAIN)
                    .then(|| self.envelope.softer_stop_from(&self.set_point, gain));
                self.stop_path =
                    softer.flatten().unwrap_or_else(|| self.envelope.stop_from(&self.set_point));
                self.enter(SupervisorPhase::Stopping { along_s: 0.0 });
            }
            SupervisorPhase::Offline
            | SupervisorPhase::Ready
            | SupervisorPhase::Enabling { .. } => self.apply_brakes(),
            SupervisorPhase::Stopping { .. }
            | SupervisorPhase::Fault
            | SupervisorPhase::Resetting => {}
        }
    }

    fn follow_stop_path(&mut self, time_s: f64) {
        self.phase = SupervisorPhase::Stopping { along_s: time_s };
        // The path was found to be within reach when its first point was admitted.
        if let Ok(next) = self.set_point.then(&self.rig, self.stop_path.pose_at(time_s)) {
            self.set_point = next;
        }
        let is_operators = self.cause == Some(StopReason::Operator) && !self.has_unloaded;
        let must_unload = is_operators && self.monitor.column_force_n() > LOADED_N;
        if time_s >= self.stop_path.duration_s() && must_unload {
            self.has_unloaded = true;
            self.enter(SupervisorPhase::Unloading);
        } else if time_s >= self.stop_path.duration_s() + SETTLING_S {
            self.apply_brakes();
        }
    }

    /// Raises the platform by one cycle, until the column is free or the platform is at home height.
    fn unload(&mut self) {
        let speed_m_s = UNLOADING_M_S * (self.phase_s / UNLOADING_RAMP_S).min(1.0);
        let pose = self.commanded_pose() + Dof::Z.pose(speed_m_s * self.rig.cycle_s);
        match self.admit(pose) {
            Ok(next) if self.monitor.column_force_n() > UNLOADED_N && pose.z < 0.0 => {
                self.set_point = next;
            }
            _ => self.come_to_rest(),
        }
    }

    fn note_column_load(&mut self) {
        let force_n = Some(self.monitor.column_force_n()).filter(|&force_n| force_n > LOADED_N);
        self.column_load_n = self.column_load_n.or(force_n.filter(|_| self.is_following()));
    }

    fn apply_brakes(&mut self) {
        self.note_column_load();
        self.enter(match (self.cause, self.phase) {
            (Some(cause), _) if cause.is_fault() => SupervisorPhase::Fault,
            (_, SupervisorPhase::Offline) => SupervisorPhase::Offline,
            _ => SupervisorPhase::Ready,
        });
    }

    fn meter_dose(&mut self, inputs: &Inputs) {
        let (Some(dose), Some(limits)) = (&mut self.dose, &self.rig.person) else { return };
        dose.step(&inputs.samples, self.monitor.acceleration_m_s2());
        let stop = StopPath::new(&self.set_point.platform, &self.rig.gentle_stop, self.rig.cycle_s);
        if let Some(dof) = dose.exposure_after(&stop).spent_in(limits) {
            self.stop(StopReason::Dose(dof));
        }
    }
}
