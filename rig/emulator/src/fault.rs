//! The faults that can be injected, and how they are written: `KIND[:AXIS]@TIME`.

use std::fmt;
use std::str::FromStr;

use shakedown_base::units::Time;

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
}

/// What the part after the colon can name.
#[derive(PartialEq)]
enum Target {
    Nothing,
    Axis,
    Direction,
}

const KINDS: [(&str, FaultKind, Target); 10] = [
    ("estop", FaultKind::EmergencyStop, Target::Nothing),
    ("guard", FaultKind::Guard, Target::Nothing),
    ("drive-fault", FaultKind::DriveFault, Target::Axis),
    ("jam", FaultKind::Jam, Target::Axis),
    ("cable-break", FaultKind::CableBreak, Target::Axis),
    ("frame-loss", FaultKind::FrameLoss, Target::Nothing),
    ("frame-drop", FaultKind::FrameDrop, Target::Nothing),
    ("accelerometer-off", FaultKind::AccelerometerOff, Target::Direction),
    ("accelerometer-clipped", FaultKind::AccelerometerClipped, Target::Direction),
    ("encoder-jump", FaultKind::EncoderJump, Target::Axis),
];
const DIRECTIONS: [&str; 3] = ["x", "y", "z"];

/// A fault and its moment.
#[derive(Debug, Clone, PartialEq)]
pub struct Fault {
    text: String,
    kind: FaultKind,
    /// An axis or a direction, from zero.
    target: Option<usize>,
    time_s: f64,
}

impl Fault {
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
            .any(|(_, kind, target)| *kind == self.kind && *target == Target::Axis)
            .then_some(self.target.unwrap_or(default))
    }

    /// Whether this fault strikes the sensor called `name`.
    pub(crate) fn strikes_sensor(&self, name: &str) -> bool {
        matches!(self.kind, FaultKind::AccelerometerOff | FaultKind::AccelerometerClipped)
            && name.strip_prefix("accel_platform_").is_some_and(|direction| {
                self.target.is_none_or(|target| DIRECTIONS[target] == direction)
            })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Why a text is not a fault.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseFaultError(String);

impl FromStr for Fault {
    type Err = ParseFaultError;

    fn from_str(text: &str) -> Result<Self, ParseFaultError> {
        parse(text.trim()).map_err(ParseFaultError)
    }
}

fn parse(text: &str) -> Result<Fault, String> {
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
    let target = target.map(|target| parse_target(name, takes, target)).transpose()?;
    Ok(Fault { text: text.to_owned(), kind: *kind, target, time_s })
}

fn parse_target(name: &str, takes: &Target, text: &str) -> Result<usize, String> {
    let number = text.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    match takes {
        Target::Nothing => Err(format!("{name} has no axis: leave out \":{text}\"")),
        Target::Axis => number
            .ok_or_else(|| format!("\"{text}\" is not an axis: write a drive's number, from 1")),
        Target::Direction => DIRECTIONS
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
        let fault: Fault = "drive-fault:2@1.5 min".parse().unwrap();
        assert_eq!(
            (fault.kind(), fault.axis(), fault.time_s()),
            (FaultKind::DriveFault, Some(1), 90.0)
        );
    }

    #[test]
    fn an_accelerometer_fails_in_the_named_direction_or_in_all() {
        let strikes = |text: &str, name| text.parse::<Fault>().unwrap().strikes_sensor(name);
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
        ] {
            let message = text.parse::<Fault>().unwrap_err().to_string();
            assert!(message.contains(advice), "{text}: {message}");
        }
    }
}
