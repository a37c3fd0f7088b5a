//! The faults that can be injected, and how they are written: `KIND[:AXIS]@TIME`.
//! A sensor's fault names a channel in place of the axis.

use std::fmt;
use std::str::FromStr;

use shakedown_base::units::Time;

use crate::sensors::EmulatedSensor;

/// What goes wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultKind {
    /// The emergency stop is pressed; its relay takes the torque away half a second later.
    EmergencyStop,
    /// The guard is opened.
    Guard,
    /// A drive trips on overcurrent.
    DriveFault,
    /// A slider seizes.
    Jam,
    /// The cable to a drive breaks, cutting off that drive and every device behind it.
    CableBreak,
    /// Twenty frames in a row are lost.
    FrameLoss,
    /// One frame is lost.
    FrameDrop,
    /// The platform's accelerometer comes loose, and gives only noise.
    AccelerometerOff,
    /// The platform's accelerometer saturates.
    AccelerometerClipped,
    /// An encoder's count leaps by a sixteenth of a turn.
    EncoderJump,
    /// A channel keeps its last value, and its device marks the data as invalid.
    SensorInvalid,
    /// A channel keeps its last value, and its device reports nothing wrong.
    SensorFrozen,
    /// A channel keeps its last value, and its device's cycle counter stops.
    SensorStale,
    /// A drive sends an emergency message about its temperature, and goes on working.
    DriveWarning,
    /// One reply comes back only after the next frame has been sent.
    LateReply,
}

impl FaultKind {
    /// Whether the channel that it strikes keeps its last value.
    pub(crate) fn holds_last_value(self) -> bool {
        matches!(self, Self::SensorInvalid | Self::SensorFrozen | Self::SensorStale)
    }
}

/// What the part after the colon can name.
#[derive(PartialEq)]
enum FaultTarget {
    Nothing,
    Axis,
    Direction,
    Channel,
}

const KINDS: [(&str, FaultKind, FaultTarget); 15] = [
    ("estop", FaultKind::EmergencyStop, FaultTarget::Nothing),
    ("guard", FaultKind::Guard, FaultTarget::Nothing),
    ("drive-fault", FaultKind::DriveFault, FaultTarget::Axis),
    ("jam", FaultKind::Jam, FaultTarget::Axis),
    ("cable-break", FaultKind::CableBreak, FaultTarget::Axis),
    ("frame-loss", FaultKind::FrameLoss, FaultTarget::Nothing),
    ("frame-drop", FaultKind::FrameDrop, FaultTarget::Nothing),
    ("accelerometer-off", FaultKind::AccelerometerOff, FaultTarget::Direction),
    ("accelerometer-clipped", FaultKind::AccelerometerClipped, FaultTarget::Direction),
    ("encoder-jump", FaultKind::EncoderJump, FaultTarget::Axis),
    ("sensor-invalid", FaultKind::SensorInvalid, FaultTarget::Channel),
    ("sensor-frozen", FaultKind::SensorFrozen, FaultTarget::Channel),
    ("sensor-stale", FaultKind::SensorStale, FaultTarget::Channel),
    ("drive-warning", FaultKind::DriveWarning, FaultTarget::Axis),
    ("late-reply", FaultKind::LateReply, FaultTarget::Nothing),
];
const DIRECTIONS: [&str; 3] = ["x", "y", "z"];

/// A fault and its moment.
#[derive(Debug, Clone, PartialEq)]
pub struct InjectedFault {
    text: String,
    kind: FaultKind,
    /// An axis or a direction, from zero.
    target: Option<usize>,
    channel: Option<String>,
    time_s: f64,
}

impl InjectedFault {
    /// What goes wrong.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// When, counted from the cycle in which the lamp is first lit.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// The axis that is struck, from zero, if this kind of fault strikes one. Unless it is named
    /// it is the first; for a cable break the second, so that one drive stays on the bus.
    pub(crate) fn axis(&self) -> Option<usize> {
        let default = usize::from(self.kind == FaultKind::CableBreak);
        KINDS
            .iter()
            .any(|(_, kind, target)| *kind == self.kind && *target == FaultTarget::Axis)
            .then_some(self.target.unwrap_or(default))
    }

    /// The channel that is struck, if this kind of fault names one.
    pub(crate) fn channel(&self) -> Option<&str> {
        self.channel.as_deref()
    }

    pub(crate) fn strikes_sensor(&self, sensor: &EmulatedSensor) -> bool {
        match self.kind {
            FaultKind::AccelerometerOff | FaultKind::AccelerometerClipped => {
                sensor.is_on_platform(self.target.map(|target| DIRECTIONS[target]))
            }
            _ => self.channel() == Some(&sensor.name),
        }
    }
}

impl fmt::Display for InjectedFault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Why a text is not a fault.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseFaultError(String);

impl FromStr for InjectedFault {
    type Err = ParseFaultError;

    fn from_str(text: &str) -> Result<Self, ParseFaultError> {
        parse(text.trim()).map_err(ParseFaultError)
    }
}

fn parse(text: &str) -> Result<InjectedFault, String> {
    let (what, when) = text.split_once('@').ok_or_else(|| {
        format!("\"{text}\" has no time: write KIND[:AXIS]@TIME, as in drive-fault:2@40s")
    })?;
    let (name, target) = what.split_once(':').map_or((what, None), |(n, t)| (n, Some(t.trim())));
    let name = name.trim();
    let (_, kind, takes) = KINDS.iter().find(|entry| entry.0 == name).ok_or_else(|| {
        format!("\"{name}\" is not a fault: use one of {}", KINDS.map(|entry| entry.0).join(", "))
    })?;
    let time_s = when.parse::<Time>()?.si();
    if time_s < 0.0 {
        return Err(format!("\"{when}\" is before the start: write a time from 0 s on"));
    }
    let (target, channel) = match (takes, target) {
        (FaultTarget::Channel, None | Some("")) => {
            return Err(format!("{name} needs a channel: write {name}:CHANNEL@{when}"));
        }
        (FaultTarget::Channel, channel) => (None, channel.map(str::to_owned)),
        _ => (target.map(|target| parse_target(name, takes, target)).transpose()?, None),
    };
    Ok(InjectedFault { text: text.to_owned(), kind: *kind, target, channel, time_s })
}

fn parse_target(name: &str, takes: &FaultTarget, text: &str) -> Result<usize, String> {
    let number = text.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    match takes {
        FaultTarget::Nothing | FaultTarget::Channel => {
            Err(format!("{name} has no axis: leave out \":{text}\""))
        }
        FaultTarget::Axis => number
            .ok_or_else(|| format!("\"{text}\" is not an axis: write a drive's number, from 1")),
        FaultTarget::Direction => DIRECTIONS
            .iter()
            .position(|direction| direction.eq_ignore_ascii_case(text))
            .or(number.filter(|number| *number < DIRECTIONS.len()))
            .ok_or_else(|| format!("\"{text}\" is not a direction: write x, y or z")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_has_a_kind_an_axis_from_one_and_a_time_in_any_unit() {
        let fault: InjectedFault = "drive-fault:2@1.5 min".parse().unwrap();
        assert_eq!(
            (fault.kind(), fault.axis(), fault.time_s()),
            (FaultKind::DriveFault, Some(1), 90.0)
        );
    }

    #[test]
    fn an_accelerometer_fails_in_the_named_direction_or_in_all() {
        let strikes = |text: &str, signal: &str| {
            let sensor = EmulatedSensor { signal: signal.to_owned(), ..Default::default() };
            text.parse::<InjectedFault>().unwrap().strikes_sensor(&sensor)
        };
        assert!(strikes("accelerometer-off:z@1s", "accel_platform_z"));
        assert!(strikes("accelerometer-off:3@1s", "accel_platform_z"));
        assert!(!strikes("accelerometer-off:z@1s", "accel_platform_x"));
        assert!(strikes("accelerometer-off@1s", "accel_platform_x"));
        assert!(!strikes("accelerometer-off@1s", "accel_specimen_x"));
    }

    #[test]
    fn a_mistake_is_answered_with_what_to_write() {
        for (text, advice) in [
            ("jam", "KIND[:AXIS]@TIME"),
            ("fire@1s", "estop, guard"),
            ("jam@4", "has no unit"),
            ("jam@-4s", "from 0 s on"),
            ("jam:0@4s", "from 1"),
            ("estop:1@4s", "leave out"),
            ("accelerometer-off:4@4s", "x, y or z"),
            ("sensor-frozen@4s", "sensor-frozen:CHANNEL@4s"),
        ] {
            let message = text.parse::<InjectedFault>().unwrap_err().to_string();
            assert!(message.contains(advice), "{text}: {message}");
        }
    }
}
