//! The six degrees of freedom, which are also the directions of channels and of results.

use std::fmt;

use nalgebra::Vector6;
use serde::Deserialize;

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
    /// All six, in the order of a pose.
    pub const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::Roll, Self::Pitch, Self::Yaw];
    /// The three translations.
    pub const LINEAR: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// Its place in a pose.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Its name in files and channels.
    pub const fn name(self) -> &'static str {
        ["x", "y", "z", "roll", "pitch", "yaw"][self.index()]
    }

    /// The degree of freedom that has this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|dof| dof.name() == name)
    }

    /// The SI unit of its position.
    pub const fn unit(self) -> &'static str {
        if self.index() < 3 { "m" } else { "rad" }
    }

    /// A pose that is `value` in this coordinate and zero in the others.
    pub fn pose(self, value: f64) -> Vector6<f64> {
        Vector6::ith(self.index(), value)
    }
}

impl fmt::Display for Dof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
