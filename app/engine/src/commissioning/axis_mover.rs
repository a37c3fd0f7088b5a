//! Moves single sliders while the rig file cannot be trusted.
//!
//! The supervisor needs the platform's pose, which is unknown until the axes and homes have been
//! verified. These moves are instead relative, short and slow, so that the brakes can end any of
//! them at once, and this module has its own checks.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use shakedown_ethercat::{
    AxisInput, Bus, BusError, BusHealth, BusSettings, DriveRequest, DriveState, Inputs, Outputs,
    describe_error_code,
};

use super::context::StepContext;
use super::{AnswerField, OperatorLink};
use crate::Error;
use crate::connection::{start_bus, start_error};

const MOVE_S: f64 = 2.0;
const SETTLING_S: f64 = 0.3;
/// The time that drives have to switch on or off, their brakes included.
const SWITCHING_S: f64 = 5.0;
/// No linear sensor may get further than this from its first reading.
const MAX_TRAVEL_M: f64 = 7e-3;
/// A move may need this share of the rated torque beyond what holds the platform.
const MOVING_TORQUE_SHARE: f64 = 0.3;
/// A lost frame is made up for by the next one. This many in a row end the step.
const MAX_LOST_FRAMES: u32 = 3;

pub(super) struct AxisMover {
    bus: Bus,
    pub inputs: Inputs,
    outputs: Outputs,
    /// The inputs when the bus had started.
    pub first: Vec<AxisInput>,
    operator: Arc<OperatorLink>,
    cycle_s: f64,
    rated_torque_nm: f64,
    is_fast: bool,
    lost_frames: u32,
}

impl AxisMover {
    /// Starts the bus with the brakes closed, and clears old faults.
    /// Drives that take a torque limit get their rated torque.
    pub(super) fn connect(context: &StepContext) -> Result<Self, Error> {
        Self::on(Self::start_bus(context)?.map_err(start_error)?, context)
    }

    /// The first half of [`Self::connect`], for a caller that can mend what the devices refuse.
    pub(super) fn start_bus(context: &StepContext) -> Result<Result<Bus, BusError>, Error> {
        let mut settings = BusSettings::from(&context.rig);
        settings.axes.iter_mut().for_each(|axis| axis.peak_torque_nm = axis.rated_torque_nm);
        Ok(start_bus(context.link()?, settings, &context.options).map(|(bus, _)| bus))
    }

    /// The second half.
    pub(super) fn on(bus: Bus, context: &StepContext) -> Result<Self, Error> {
        let rig = &context.rig;
        let mut mover = Self {
            inputs: bus.segment().inputs(),
            bus,
            outputs: Outputs { lamp: true, ..Outputs::default() },
            first: Vec::new(),
            operator: Arc::clone(&context.operator),
            cycle_s: rig.cycle_s,
            rated_torque_nm: rig.drivetrain.rated_torque_nm,
            is_fast: context.options.fast,
            lost_frames: 0,
        };
        mover.outputs.request = DriveRequest::Reset;
        mover.cycles(SETTLING_S).try_for_each(|_| mover.exchange())?;
        mover.outputs.request = DriveRequest::Disable;
        mover.first = mover.inputs.axes[..rig.axis_count()].to_vec();
        Ok(mover)
    }

    pub(super) fn axes(&self) -> &[AxisInput] {
        &self.inputs.axes[..self.first.len()]
    }

    pub(super) fn cycles(&self, duration_s: f64) -> std::ops::Range<usize> {
        0..(duration_s / self.cycle_s).round() as usize
    }

    /// How far the linear sensor that the rig file puts on `axis` has moved, if there is one.
    pub(super) fn sensed_travel_m(&self, axis: usize) -> Option<f64> {
        Some(self.inputs.axes[axis].linear_sensor_m? - self.first[axis].linear_sensor_m?)
    }

    /// One cycle, which fails only if the bus does or the operator stops the step.
    pub(super) fn exchange(&mut self) -> Result<(), Error> {
        self.bus.wait_for_cycle();
        self.bus.exchange(&self.outputs, &mut self.inputs);
        let is_healthy = self.inputs.health == BusHealth::Healthy;
        self.lost_frames = if is_healthy { 0 } else { self.lost_frames + 1 };
        if self.lost_frames >= MAX_LOST_FRAMES {
            return Err(Error::failed(
                "the devices have stopped answering: check the cables and the PC",
            ));
        }
        self.operator.check_not_stopped()
    }

    /// One cycle with power on the motors.
    fn guarded_exchange(&mut self) -> Result<(), Error> {
        self.exchange()?;
        if self.inputs.emergency_stop || self.inputs.guard_open {
            return Err(Error::failed("the emergency stop is pressed or the guard is open"));
        }
        let switches = self.bus.limit_switches();
        for (axis, input) in self.axes().iter().enumerate() {
            let (number, travel_m) = (axis + 1, self.sensed_travel_m(axis).unwrap_or(0.0));
            let reason = match input.state {
                DriveState::Fault { code } => {
                    format!("drive {number} reports fault {}", describe_error_code(code))
                }
                _ if switches.lower[axis] || switches.upper[axis] => {
                    format!("a limit switch of slider {number} is open")
                }
                _ if travel_m.is_nan() => format!("linear sensor {number} reports an error"),
                _ if travel_m.abs() > MAX_TRAVEL_M => {
                    format!("slider {number} has moved more than {} mm", MAX_TRAVEL_M * 1e3)
                }
                _ if input.torque_nm.abs() >= self.rated_torque_nm => {
                    format!(
                        "motor {number} needs its rated torque: is the platform empty and free?"
                    )
                }
                _ => continue,
            };
            return Err(Error::failed(reason));
        }
        Ok(())
    }

    /// Whether every motor has lost its power, which it does only once its brake has closed.
    pub(super) fn are_off(&self) -> bool {
        self.axes().iter().all(|axis| axis.state != DriveState::Enabled)
            && !self.bus.has_energised_drive()
    }

    /// Gives every motor power, where it stands.
    pub(super) fn enable(&mut self) -> Result<(), Error> {
        self.outputs.target_m = self.inputs.axes.map(|axis| axis.position_m);
        // The stops are read once more before the drives are asked for anything.
        self.guarded_exchange()?;
        self.outputs.request = DriveRequest::Enable;
        for _ in self.cycles(SWITCHING_S) {
            self.guarded_exchange()?;
            if self.axes().iter().all(|axis| axis.state == DriveState::Enabled) {
                return self.cycles(SETTLING_S).try_for_each(|_| self.guarded_exchange());
            }
        }
        Err(Error::failed(
            "the drives do not switch on: check their main power and safe torque off",
        ))
    }

    /// Closes the brakes and removes the torque. Nothing interrupts this.
    pub(super) fn disable(&mut self) {
        self.outputs.request = DriveRequest::Disable;
        for _ in self.cycles(SWITCHING_S) {
            // An error has been reported already, or will be by the next cycle.
            let _ = self.exchange();
            if self.are_off() || self.lost_frames >= MAX_LOST_FRAMES {
                break;
            }
        }
    }

    /// Takes one drive to a position, in the rig file's scale and direction.
    pub(super) fn move_to(&mut self, axis: usize, position_m: f64) -> Result<(), Error> {
        let (from_m, holding_nm) = (self.outputs.target_m[axis], self.axes()[axis].torque_nm);
        let distance_m = position_m - from_m;
        for cycle in self.cycles(MOVE_S + SETTLING_S) {
            let time = (cycle as f64 * self.cycle_s / MOVE_S).min(1.0);
            self.outputs.target_m[axis] = from_m + distance_m * (time - (TAU * time).sin() / TAU);
            self.guarded_exchange()?;
            let extra_nm = (self.axes()[axis].torque_nm - holding_nm).abs();
            if extra_nm > MOVING_TORQUE_SHARE * self.rated_torque_nm {
                return Err(Error::failed(format!(
                    "motor {} needs {extra_nm:.1} N m to move: look for a closed brake or an \
                     obstacle",
                    axis + 1
                )));
            }
        }
        Ok(())
    }

    /// Asks the operator, who may reach into the machine, so the motors lose their power first.
    pub(super) fn ask(
        &mut self,
        text: String,
        fields: Vec<AnswerField>,
    ) -> Result<Vec<f64>, Error> {
        self.disable();
        if !self.are_off() {
            return Err(Error::failed("a drive does not switch off: press the emergency stop"));
        }
        self.operator.ask(text, fields);
        loop {
            self.exchange()?;
            if let Some(values) = self.operator.take_answer() {
                return Ok(values);
            }
            if self.is_fast {
                std::thread::sleep(Duration::from_secs_f64(self.cycle_s));
            }
        }
    }
}

impl Drop for AxisMover {
    fn drop(&mut self) {
        self.disable();
    }
}
