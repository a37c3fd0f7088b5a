//! A centre of rotation other than the tool point.

use nalgebra::Vector3;
use serde::Deserialize;
use shakedown_base::document::{ValueShape, Written};
use shakedown_base::units::{Length, Xyz};
use shakedown_rig::{Pose, attitude, join};

/// A point of the model, from the tool point. A profile's translations are this point's.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(from = "Xyz<Length>")]
pub(crate) struct RotationCentre(Vector3<f64>);

impl Written for RotationCentre {
    const SHAPE: ValueShape = ValueShape::Point;
}

impl From<Xyz<Length>> for RotationCentre {
    fn from(point: Xyz<Length>) -> Self {
        Self(point.si())
    }
}

impl RotationCentre {
    /// How far the rotation of `pose` alone carries the point.
    fn swing(&self, pose: &Pose) -> Pose {
        join(attitude(pose) * self.0 - self.0, Vector3::zeros())
    }

    /// The platform's pose for a pose about this point.
    pub(crate) fn to_platform(self, pose: Pose) -> Pose {
        pose - self.swing(&pose)
    }

    /// The pose about this point, for a pose of the platform.
    pub(crate) fn of_platform(self, pose: Pose) -> Pose {
        pose + self.swing(&pose)
    }
}
