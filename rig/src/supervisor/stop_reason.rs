//! Why the rig stopped, in the operator's words.

use shakedown_base::units::readable;

use crate::{Dof, LimitUsage, Sensor, WeightCheck};

/// Why motion ended early. Axes, sensors and devices count from zero.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "`describe` says what each one means")]
pub enum StopReason {
    Operator,
    Dose(Dof),
    /// The test gave up, and has its own words for why.
    Test,
    EmergencyStop,
    Guard,
    SetPoint(LimitUsage),
    InvalidSetPoint,
    PersonAcceleration {
        dof: Dof,
        measured_m_s2: f64,
    },
    Overload {
        force_n: f64,
    },
    /// A measured load on a link or on the balance.
    Load(LimitUsage),
    NoWind,
    WorkerFailed,
    WorkerStalled,
    Disk,
    FramesLost,
    WorkingCounter {
        expected: u16,
        received: u16,
    },
    DeviceNotOperational {
        position: usize,
    },
    DriveFault {
        axis: usize,
        code: u16,
    },
    DriveDisabled {
        axis: usize,
    },
    EnableTimedOut {
        axis: usize,
    },
    InvalidReading,
    NoPose,
    OutsideWorkspace(Dof),
    Overtravel {
        axis: usize,
    },
    /// A slider was asked to go further into an open limit switch.
    LimitSwitch {
        axis: usize,
    },
    Overspeed {
        axis: usize,
    },
    Torque {
        axis: usize,
    },
    Heating {
        axis: usize,
    },
    FollowingError {
        axis: usize,
        error_m: f64,
    },
    SensorMismatch {
        axis: usize,
        difference_m: f64,
    },
    SensorClipped {
        sensor: usize,
    },
    SensorError {
        sensor: usize,
    },
    Accelerometer {
        dof: Dof,
        gain: f64,
    },
    SensorInvalid {
        sensor: usize,
    },
    SensorStale {
        sensor: usize,
    },
    SensorFrozen {
        sensor: usize,
    },
    SensorSilent {
        sensor: usize,
    },
    ChannelLimit {
        sensor: usize,
        value: f64,
        limit: f64,
    },
    LoadCell {
        cell_n: f64,
        motors_n: f64,
    },
    LoadCellGain {
        gain: f64,
    },
    OverloadByTorque {
        force_n: f64,
    },
    Weight(WeightCheck),
    Jam {
        axis: usize,
    },
    EncoderJump {
        axis: usize,
        error_m: f64,
    },
    Stall {
        duration_s: f64,
    },
}

pub(super) fn percent(gain: f64) -> i64 {
    (100.0 * gain).round() as i64
}

pub(super) fn name_of(sensor: usize, sensors: &[Sensor]) -> &str {
    sensors.get(sensor).map_or("a sensor", |sensor| &sensor.name)
}

impl StopReason {
    /// Whether it latches until the operator resets it.
    pub fn is_fault(self) -> bool {
        !matches!(
            self,
            Self::Operator | Self::Dose(_) | Self::Test | Self::NoWind | Self::Weight(_)
        )
    }

    /// Whether equipment failed, as opposed to someone or some limit ending the test.
    pub fn is_failure(self) -> bool {
        use StopReason::{EmergencyStop, Guard, Load, Overload, PersonAcceleration, SetPoint};
        let is_protection = matches!(
            self,
            EmergencyStop
                | Guard
                | SetPoint(_)
                | PersonAcceleration { .. }
                | Overload { .. }
                | Load(_)
                | Self::OverloadByTorque { .. }
                | Self::ChannelLimit { .. }
        );
        self.is_fault() && !is_protection
    }

    /// Whether it can be the mere effect of a failure. A jam jolts the platform and loads a link
    /// before its following error shows, and a loose accelerometer makes a control loop ring.
    pub(super) fn may_be_symptom(self) -> bool {
        use StopReason::{ChannelLimit, Load, PersonAcceleration, SetPoint, Test};
        matches!(
            self,
            Test | SetPoint(_) | Load(_) | PersonAcceleration { .. } | ChannelLimit { .. }
        )
    }

    /// Whether it is the better account of a stop that `first` began.
    pub(super) fn supersedes(self, first: Self) -> bool {
        match first {
            _ if first.may_be_symptom() && first.is_fault() => self.is_failure(),
            Self::Accelerometer { .. } | Self::LoadCell { .. } | Self::LoadCellGain { .. } => {
                matches!(
                    self,
                    Self::FollowingError { .. } | Self::Torque { .. } | Self::SensorFrozen { .. }
                )
            }
            _ => self.is_fault() && !first.is_fault(),
        }
    }

    /// What happened and what to do about it.
    pub fn describe(self, sensors: &[Sensor]) -> String {
        let (what, remedy) = self.words(sensors);
        if remedy.is_empty() { what } else { format!("{what}: {remedy}") }
    }

    fn words(self, sensors: &[Sensor]) -> (String, &'static str) {
        const CHECK_CABLES: &str = "check the EtherCAT cables and the devices' power";
        const LOOK_FOR_JAM: &str =
            "look for a jam or an obstruction, and check the specimen's mass";
        const CHECK_LOAD_CELL: &str = "check the cell's sensitivity and cable, and that the platform \
            touches nothing else. If they are right, check the rated torque, the friction and the \
            travel per turn in the rig file";
        const CHECK_TERMINAL: &str = "check the sensor, its cable and its terminal";
        const CHECK_TUNING: &str = "check the drives' tuning and scaling";
        const REPORT: &str = "keep the recording and report this as a defect";
        let name = |sensor: usize| name_of(sensor, sensors);
        match self {
            Self::Operator => ("stopped by the operator".into(), ""),
            Self::Dose(dof) => (
                format!("the person's vibration dose in {dof} has reached the daily cap"),
                "do not expose them again today",
            ),
            Self::Test => ("the test could not go on".into(), ""),
            Self::EmergencyStop => {
                ("the emergency stop was pressed".into(), "make the rig safe, release it and reset")
            }
            Self::Guard => ("the guard is open".into(), "close it and reset"),
            Self::SetPoint(need) => {
                (format!("a set-point was refused because {need}"), "lower the level")
            }
            Self::InvalidSetPoint => {
                ("the test asked for a pose that this rig does not have".into(), REPORT)
            }
            Self::PersonAcceleration { dof, measured_m_s2 } => (
                format!(
                    "{} was measured in {dof}, close to the limit for a person",
                    readable(measured_m_s2, "m/s^2")
                ),
                "lower the level and ask them to stand still; after a jolt, look for a jam",
            ),
            Self::Overload { force_n } => (
                format!("the crush load cell is overloaded at {}", readable(force_n, "N")),
                "clear the column, and raise the platform",
            ),
            Self::Load(LimitUsage { limit, needed, allowed }) => {
                let [load, most] = [needed, allowed].map(|value| readable(value, limit.unit()));
                (
                    format!("overload: {limit} is {load}, and its limit {most}"),
                    "lower the wind or the motion, and check the model's mass",
                )
            }
            Self::NoWind => (
                "the wind did not settle at the specimen's speed".into(),
                "check the tunnel and the anemometer, or write `still_air = true` in the profile",
            ),
            Self::WorkerFailed => ("a worker thread crashed".into(), REPORT),
            Self::WorkerStalled => (
                "a worker thread stalled".into(),
                "close other programs, check the disk, and run `shakedown doctor`",
            ),
            Self::Disk => ("the recording could not go on".into(), ""),
            Self::FramesLost => ("EtherCAT frames were lost".into(), CHECK_CABLES),
            Self::WorkingCounter { expected, received } => (
                format!(
                    "devices have dropped off the bus (working counter {received} of {expected})"
                ),
                CHECK_CABLES,
            ),
            Self::DeviceNotOperational { position } => (
                format!("device {} on the bus is no longer operational", position + 1),
                CHECK_CABLES,
            ),
            Self::DriveFault { axis, code } => (
                match code {
                    // The drive's process data has no code, and the master asks for it afterwards.
                    0 => format!("drive {} reports a fault", axis + 1),
                    _ => format!(
                        "drive {} reports fault {}",
                        axis + 1,
                        shakedown_ethercat::describe_error_code(code)
                    ),
                },
                "look the code up in the drive's manual, mend the cause and reset",
            ),
            Self::DriveDisabled { axis } => (
                format!("drive {} has switched off", axis + 1),
                "check its mains supply and safe torque off",
            ),
            Self::EnableTimedOut { axis } => (
                format!("drive {} did not enable", axis + 1),
                "check its mains supply and safe torque off",
            ),
            Self::InvalidReading => {
                ("a reading is not a number".into(), "check the calibration in the rig file")
            }
            Self::NoPose => (
                "the slider positions fit no pose of the mechanism".into(),
                "check the home offsets and directions in the rig file",
            ),
            Self::OutsideWorkspace(dof) => {
                (format!("the platform left the workspace in {dof}"), CHECK_TUNING)
            }
            Self::Overtravel { axis } => {
                (format!("slider {} left its travel", axis + 1), CHECK_TUNING)
            }
            Self::LimitSwitch { axis } => (
                format!("slider {} has reached a limit switch", axis + 1),
                "reset, jog away from it, and check the travel and the home in the rig file",
            ),
            Self::Overspeed { axis } => (format!("slider {} is too fast", axis + 1), CHECK_TUNING),
            Self::Torque { axis } => {
                (format!("motor {} is at its peak torque", axis + 1), LOOK_FOR_JAM)
            }
            Self::Heating { axis } => (
                format!("motor {} has worked above its rated torque for too long", axis + 1),
                "let it cool, and lower the level or the load",
            ),
            Self::FollowingError { axis, error_m } => (
                format!("slider {} has a following error of {}", axis + 1, readable(error_m, "m")),
                LOOK_FOR_JAM,
            ),
            Self::SensorMismatch { axis, difference_m } => (
                format!(
                    "slider {}'s encoder and linear sensor differ by {}",
                    axis + 1,
                    readable(difference_m, "m")
                ),
                "check the coupling and both sensors, and in the rig file their axes, directions \
                 and homes, the counts per turn and the travel per turn",
            ),
            Self::SensorClipped { sensor } => (
                format!("{} is clipped", name(sensor)),
                "check the sensor and its cable, then lower the level or widen its range",
            ),
            Self::SensorError { sensor } => {
                (format!("{} reports an error", name(sensor)), "check the sensor and its cable")
            }
            Self::Accelerometer { dof, gain } => (
                format!(
                    "the platform's accelerometer shows {} % of the encoders' motion in {dof}",
                    percent(gain)
                ),
                "check that it is fixed and connected, and its direction, sensitivity and AC \
                 coupling. If they are right, check the backlash, the geometry, and the drives' \
                 wiring and scaling",
            ),
            Self::SensorInvalid { sensor } => (
                format!("the terminal marks the data of {} as invalid", name(sensor)),
                CHECK_TERMINAL,
            ),
            Self::SensorStale { sensor } => (
                format!("the terminal has stopped sending new samples of {}", name(sensor)),
                "check the terminal and its power",
            ),
            Self::SensorFrozen { sensor } => {
                (format!("{} is frozen at one value", name(sensor)), CHECK_TERMINAL)
            }
            Self::SensorSilent { sensor } => (
                format!(
                    "the accelerometer {} shows only noise while the platform moves",
                    name(sensor)
                ),
                "check that it is fixed and connected",
            ),
            Self::ChannelLimit { sensor, value, limit } => {
                let unit = sensors.get(sensor).map_or("", |sensor| &sensor.unit);
                let [value, limit] = [value, limit].map(|number| readable(number, unit));
                (
                    format!("{} reached {value}, beyond its limit of {limit}", name(sensor)),
                    "lower the level, or check the specimen and the sensor",
                )
            }
            Self::LoadCell { cell_n, motors_n } => {
                let [cell, motors] = [cell_n, motors_n].map(|force_n| readable(force_n, "N"));
                let readings = format!("it reads {cell}, and the motors press with {motors}");
                match cell_n < -0.2 * motors_n && motors_n > 0.0 {
                    true => (
                        format!("the load cell is reversed ({readings})"),
                        "correct its wiring, or the sign of its sensitivity",
                    ),
                    false => (
                        format!("the load cell and the motors' torque disagree ({readings})"),
                        CHECK_LOAD_CELL,
                    ),
                }
            }
            Self::LoadCellGain { gain } => (
                format!(
                    "the load cell and the motors' torque disagree (it shows {} % of their force)",
                    percent(gain)
                ),
                CHECK_LOAD_CELL,
            ),
            Self::OverloadByTorque { force_n } => (
                format!("the motors' torque shows an overload of {}", readable(force_n, "N")),
                "clear the column, and raise the platform",
            ),
            Self::Weight(weight) => (weight.to_string(), weight.remedy()),
            Self::Jam { axis } => (
                format!("slider {} does not move although its motor pushes", axis + 1),
                "look for a jam",
            ),
            Self::EncoderJump { axis, error_m } => (
                format!(
                    "slider {}'s encoder jumped, which leaves a following error of {}",
                    axis + 1,
                    readable(error_m, "m")
                ),
                "check the encoder, its cable and its coupling, and then its home",
            ),
            Self::Stall { duration_s } => (
                format!(
                    "the computer stalled for {} with the drives on",
                    readable(duration_s, "s")
                ),
                "close other programs, and run `shakedown doctor`",
            ),
        }
    }
}
