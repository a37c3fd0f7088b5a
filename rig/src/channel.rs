//! What a channel is for: its role, its location, its direction and its abort limit.
//!
//! The standard names imply these. A rig file can state them for any other name, and a recording
//! keeps what was stated as attributes of the channel.

use std::fmt;

use serde::Deserialize;
use shakedown_base::units::Quantity;

/// The locations that the standard names imply.
const PLATFORM: &str = "platform";
const SPECIMEN: &str = "specimen";

/// What the program does with a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChannelRole {
    /// An accelerometer on the platform. Vibration tests are controlled on it.
    Control,
    /// An accelerometer on the specimen or the person.
    Response,
    /// One force of the force plate or the balance.
    Force,
    /// One moment of the force plate or the balance.
    Moment,
    /// The load cell of the crush column.
    CrushForce,
    /// An anemometer or a Pitot tube.
    Wind,
    /// A channel that is only recorded.
    Monitor,
}

impl ChannelRole {
    const ALL: [Self; 7] = [
        Self::Control,
        Self::Response,
        Self::Force,
        Self::Moment,
        Self::CrushForce,
        Self::Wind,
        Self::Monitor,
    ];

    /// Its name in files.
    pub const fn name(self) -> &'static str {
        ["control", "response", "force", "moment", "crush-force", "wind", "monitor"][self as usize]
    }

    /// The SI units that a channel with this role can have. A monitor can have any.
    pub const fn units(self) -> &'static [&'static str] {
        match self {
            Self::Control | Self::Response => &["m/s^2"],
            Self::Force | Self::CrushForce => &["N"],
            Self::Moment => &["N m"],
            Self::Wind => &["m/s", "Pa"],
            Self::Monitor => &[],
        }
    }

    /// Whether a channel with this role must have a direction.
    pub const fn needs_direction(self) -> bool {
        matches!(self, Self::Control | Self::Response | Self::Force | Self::Moment)
    }
}

/// The direction in which a sensor measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Direction {
    X,
    Y,
    Z,
}

impl Direction {
    /// All three, in order.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// Its name in files and channels.
    pub const fn name(self) -> &'static str {
        ["x", "y", "z"][self as usize]
    }

    fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|direction| direction.name() == name)
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One row of the channel table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelInfo {
    /// What the program does with the channel.
    pub role: ChannelRole,
    /// Where the sensor is, such as `knee`.
    pub location: Option<String>,
    /// The direction in which it measures.
    pub direction: Option<Direction>,
    /// The magnitude, in SI, at which the rig is stopped.
    pub limit: Option<f64>,
}

impl ChannelInfo {
    /// Describes the channel `name`, whose SI unit is `unit`. The attributes `role`, `location`,
    /// `direction` and `limit` take precedence over what the name implies.
    pub fn of(name: &str, unit: &str, attributes: &[(String, String)]) -> Self {
        let stated = |key: &str| {
            attributes.iter().find(|attribute| attribute.0 == key).map(|found| found.1.as_str())
        };
        let role_named = |name| ChannelRole::ALL.into_iter().find(|role| role.name() == name);
        let (role, location, direction) = implied_by(name);
        Self {
            role: stated("role").and_then(role_named).unwrap_or(role),
            location: stated("location").or(location).map(str::to_owned),
            direction: stated("direction").and_then(Direction::named).or(direction),
            limit: stated("limit").and_then(|text| text.parse::<Quantity>().ok()?.value_in(unit)),
        }
    }

    /// Whether the sensor is on the platform itself.
    pub fn is_on_platform(&self) -> bool {
        self.role == ChannelRole::Control || self.location.as_deref() == Some(PLATFORM)
    }
}

/// The role, location and direction of the standard names.
fn implied_by(name: &str) -> (ChannelRole, Option<&'static str>, Option<Direction>) {
    let directed =
        name.rsplit_once('_').and_then(|(stem, end)| Some((stem, Direction::named(end)?)));
    let (stem, direction) = directed.map_or((name, None), |(stem, end)| (stem, Some(end)));
    let (role, location) = match (stem, direction) {
        ("accel_platform", Some(_)) => (ChannelRole::Control, Some(PLATFORM)),
        ("accel_specimen", Some(_)) => (ChannelRole::Response, Some(SPECIMEN)),
        ("force", Some(_)) => (ChannelRole::Force, None),
        ("moment", Some(_)) => (ChannelRole::Moment, None),
        ("crush_force", None) => (ChannelRole::CrushForce, None),
        ("pitot" | "wind_speed", None) => (ChannelRole::Wind, None),
        _ => return (ChannelRole::Monitor, None, None),
    };
    (role, location, direction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standard_name_implies_its_role_and_any_other_name_is_a_monitor() {
        let control = ChannelInfo::of("accel_platform_y", "m/s^2", &[]);
        assert_eq!((control.role, control.direction), (ChannelRole::Control, Some(Direction::Y)));
        assert_eq!(ChannelInfo::of("crush_force", "N", &[]).role, ChannelRole::CrushForce);
        for name in ["crush_froce", "knee_z", "force", "aero_force_x"] {
            assert_eq!(ChannelInfo::of(name, "N", &[]).role, ChannelRole::Monitor, "{name}");
        }
    }

    #[test]
    fn stated_attributes_take_precedence_over_the_name() {
        let stated = [("role", "response"), ("location", "knee"), ("limit", "2 g")];
        let attributes = stated.map(|(key, text)| (key.to_owned(), text.to_owned()));
        let info = ChannelInfo::of("accel_platform_z", "m/s^2", &attributes);
        assert_eq!((info.role, info.location.as_deref()), (ChannelRole::Response, Some("knee")));
        assert_eq!((info.direction, info.limit), (Some(Direction::Z), Some(2.0 * 9.80665)));
    }
}
