//! Coordinates: the platform's six degrees of freedom and the sliders that move it.

use std::fmt;

use nalgebra::Vector6;
use serde::Deserialize;
use shakedown_dsp::units::Kind;

use crate::Direction;

/// The most sliders a rig can have.
pub const MAX_AXES: usize = 6;

/// x, y, z, roll, pitch and yaw from home, in metres and radians. z is up.
pub type Pose = Vector6<f64>;

/// One value for each slider, zero for those the rig lacks.
pub type Sliders = Vector6<f64>;

/// A pose with its first two derivatives.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Motion {
    /// Where the platform is.
    pub pose: Pose,
    /// The rate of each coordinate.
    pub velocity: Pose,
    /// The rate of that rate.
    pub acceleration: Pose,
}

impl Motion {
    /// Standing still at `pose`.
    pub fn at_rest(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    /// The motion on reaching `pose` one step later, by backward differences.
    pub fn then(&self, pose: Pose, step_s: f64) -> Self {
        let velocity = (pose - self.pose) / step_s;
        Self { pose, velocity, acceleration: (velocity - self.velocity) / step_s }
    }
}

/// A degree of freedom of the platform.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Dof {
    X,
    Y,
    Z,
    Roll,
    Pitch,
    Yaw,
}

impl Dof {
    /// All six, in the order of a [`Pose`].
    pub const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::Roll, Self::Pitch, Self::Yaw];
    /// The three translations.
    pub const LINEAR: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// Its place in a [`Pose`].
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Its name in files and channels.
    pub const fn name(self) -> &'static str {
        ["x", "y", "z", "roll", "pitch", "yaw"][self.index()]
    }

    /// The SI unit of its position.
    pub const fn unit(self) -> &'static str {
        if self.index() < 3 { "m" } else { "rad" }
    }

    /// A pose that is `value` in this coordinate and zero in the others.
    pub fn pose(self, value: f64) -> Pose {
        Pose::ith(self.index(), value)
    }

    /// The direction of a translation. A rotation has none.
    pub fn direction(self) -> Option<Direction> {
        Direction::ALL.get(self.index()).copied()
    }

    /// The channel of the platform's accelerometer in this direction.
    pub fn platform_channel(self) -> String {
        format!("accel_platform_{self}")
    }

    /// The channel of the specimen's accelerometer in this direction.
    pub fn specimen_channel(self) -> String {
        format!("accel_specimen_{self}")
    }
}

impl From<Direction> for Dof {
    fn from(direction: Direction) -> Self {
        Self::LINEAR[direction as usize]
    }
}

impl fmt::Display for Dof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A table in a file with an optional entry for each translation (`L`) and rotation (`A`).
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ByDof<L, A = L> {
    x: Option<L>,
    y: Option<L>,
    z: Option<L>,
    roll: Option<A>,
    pitch: Option<A>,
    yaw: Option<A>,
}

impl<L, A> Default for ByDof<L, A> {
    fn default() -> Self {
        Self { x: None, y: None, z: None, roll: None, pitch: None, yaw: None }
    }
}

impl<L, A> ByDof<L, A> {
    /// The entries that are present, each converted to one type.
    pub fn entries<T>(self, linear: impl Fn(L) -> T, angular: impl Fn(A) -> T) -> Vec<(Dof, T)> {
        let linear = [self.x, self.y, self.z].map(|entry| entry.map(&linear));
        let angular = [self.roll, self.pitch, self.yaw].map(|entry| entry.map(&angular));
        let entries = Dof::ALL.into_iter().zip(linear.into_iter().chain(angular));
        entries.filter_map(|(dof, entry)| Some((dof, entry?))).collect()
    }
}

impl<T> ByDof<T> {
    /// The entries that are present.
    pub fn tables(self) -> Vec<(Dof, T)> {
        self.entries(|entry| entry, |entry| entry)
    }
}

impl<L: Kind, A: Kind> ByDof<L, A> {
    /// The entries that are present, in SI.
    pub fn values(self) -> Vec<(Dof, f64)> {
        self.entries(|entry| entry.value(), |entry| entry.value())
    }

    /// The entries in SI, with zero for those that are absent.
    pub fn pose(self) -> Pose {
        self.values().into_iter().map(|(dof, value)| dof.pose(value)).sum()
    }
}
