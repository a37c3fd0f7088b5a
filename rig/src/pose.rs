//! Coordinates: the platform's six degrees of freedom and the sliders that move it.

use nalgebra::Vector6;
use serde::Deserialize;
pub use shakedown_base::Dof;
use shakedown_base::document::{ValueShape, Written};
use shakedown_base::units::Kind;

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

impl<L: Written, A> Written for ByDof<L, A> {
    const SHAPE: ValueShape = ValueShape::ByDof(&L::SHAPE);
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
