//! The channel table: each channel's role, its location, its direction and its abort limit.
//!
//! The standard names imply these. A rig file can state them for any other name, and a recording
//! keeps what was stated as attributes of the channel.

use serde::Deserialize;

use crate::Dof;
use crate::units::Quantity;

/// The location of the control accelerometers.
const PLATFORM: &str = "platform";

/// The location of the response accelerometers that have the standard names.
pub const SPECIMEN: &str = "specimen";

/// The standard name of the crush column's load cell.
pub const CRUSH_FORCE: &str = "crush_force";

/// The standard name of the wind speed, whether it is measured or worked out from a pressure.
pub const WIND_SPEED: &str = "wind_speed";

/// The balance's channels, forces first. They hold what the model puts on it.
pub const BALANCE_CHANNELS: [&str; 6] =
    ["force_x", "force_y", "force_z", "moment_x", "moment_y", "moment_z"];

/// The SI unit of one of the [`BALANCE_CHANNELS`].
pub const fn wrench_unit(component: usize) -> &'static str {
    if component < 3 { "N" } else { "N m" }
}

impl Dof {
    /// The channel of the platform's accelerometer in this direction.
    pub fn platform_channel(self) -> String {
        format!("accel_platform_{self}")
    }

    /// The channel of the specimen's accelerometer in this direction.
    pub fn specimen_channel(self) -> String {
        format!("accel_specimen_{self}")
    }
}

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

/// One row of the channel table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelInfo {
    /// What the program does with the channel.
    pub role: ChannelRole,
    /// Where the sensor is, such as `knee`.
    pub location: Option<String>,
    /// The direction in which it measures.
    pub direction: Option<Dof>,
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
            direction: stated("direction").and_then(direction_named).or(direction),
            limit: stated("limit").and_then(|text| text.parse::<Quantity>().ok()?.value_in(unit)),
        }
    }

    /// Whether the sensor is on the platform itself.
    pub fn is_on_platform(&self) -> bool {
        self.role == ChannelRole::Control || self.location.as_deref() == Some(PLATFORM)
    }
}

/// A sensor of a rig, or a channel of a recording.
pub trait HasChannelInfo {
    /// Its row of the channel table. This allocates, so call it before the cycle starts.
    fn info(&self) -> ChannelInfo;
}

/// Finds channels by what they are for, whatever their names are.
pub trait ChannelTable<C: HasChannelInfo>: AsRef<[C]> {
    /// The first channel that has this role and, if one is given, this direction.
    fn with_role(&self, role: ChannelRole, direction: Option<Dof>) -> Option<&C> {
        self.as_ref().iter().find(|channel| {
            let info = channel.info();
            info.role == role && (direction.is_none() || info.direction == direction)
        })
    }

    /// The control accelerometer in one direction.
    fn control(&self, direction: Dof) -> Option<&C> {
        self.with_role(ChannelRole::Control, Some(direction))
    }

    /// The response accelerometer at one location, in one direction.
    fn response(&self, location: &str, direction: Dof) -> Option<&C> {
        self.as_ref().iter().find(|channel| {
            let info = channel.info();
            (info.role, info.location.as_deref(), info.direction)
                == (ChannelRole::Response, Some(location), Some(direction))
        })
    }

    /// The response accelerometers in one direction, each with its location.
    fn responses(&self, direction: Dof) -> Vec<(String, &C)> {
        let locations = self.response_locations().into_iter();
        locations.filter_map(|it| self.response(&it, direction).map(|found| (it, found))).collect()
    }

    /// The locations that have a response accelerometer. The specimen is first, and the others are
    /// in the order of their first channels.
    fn response_locations(&self) -> Vec<String> {
        let mut locations = Vec::new();
        for info in self.as_ref().iter().map(HasChannelInfo::info) {
            let is_new =
                |it: &String| info.role == ChannelRole::Response && !locations.contains(it);
            locations.extend(info.location.filter(is_new));
        }
        locations.sort_by_key(|location| location != SPECIMEN);
        locations
    }
}

impl<C: HasChannelInfo> ChannelTable<C> for [C] {}

/// The name of a result at a response location, such as `transmissibility_knee`. The results of the
/// specimen have no suffix.
pub fn at_location(result: &str, location: &str) -> String {
    if location == SPECIMEN { result.to_owned() } else { format!("{result}_{location}") }
}

fn direction_named(name: &str) -> Option<Dof> {
    Dof::LINEAR.into_iter().find(|direction| direction.name() == name)
}

/// The role, location and direction of the standard names.
fn implied_by(name: &str) -> (ChannelRole, Option<&'static str>, Option<Dof>) {
    let directed =
        name.rsplit_once('_').and_then(|(stem, end)| Some((stem, direction_named(end)?)));
    let (stem, direction) = directed.map_or((name, None), |(stem, end)| (stem, Some(end)));
    let (role, location) = match (stem, direction) {
        ("accel_platform", Some(_)) => (ChannelRole::Control, Some(PLATFORM)),
        ("accel_specimen", Some(_)) => (ChannelRole::Response, Some(SPECIMEN)),
        ("force", Some(_)) => (ChannelRole::Force, None),
        ("moment", Some(_)) => (ChannelRole::Moment, None),
        (CRUSH_FORCE, None) => (ChannelRole::CrushForce, None),
        ("pitot" | WIND_SPEED, None) => (ChannelRole::Wind, None),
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
        assert_eq!((control.role, control.direction), (ChannelRole::Control, Some(Dof::Y)));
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
        assert_eq!((info.direction, info.limit), (Some(Dof::Z), Some(2.0 * 9.80665)));
    }
}
