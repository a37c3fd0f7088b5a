//! Poses, attitudes and loads.
//!
//! Inside, the floater's *displacement* is a translation and a rotation vector, as in FAST.
//! A *pose* has the angles of R = Rx·Ry·Rz instead. The two agree to first order.

use nalgebra::{Rotation3, UnitQuaternion};

use crate::{Vector3, Vector6};

/// The names of the six motions, in the order of a [`Vector6`].
pub const MOTIONS: [&str; 6] = ["surge", "sway", "heave", "roll", "pitch", "yaw"];

/// Where the floater is and how it moves, in the earth's axes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FloaterKinematics {
    pub(crate) displacement: Vector6,
    pub(crate) attitude: Rotation3<f64>,
    pub(crate) velocity: Vector6,
    pub(crate) acceleration: Vector6,
}

impl FloaterKinematics {
    pub(crate) fn at_rest(pose: &Vector6) -> Self {
        let (displacement, still) = (displacement_of(pose), Vector6::zeros());
        Self {
            displacement,
            attitude: attitude(&displacement),
            velocity: still,
            acceleration: still,
        }
    }
}

/// The velocity of the point at `arm_m` from the origin, or its acceleration in a slow turn.
pub(crate) fn rate_at(arm_m: &Vector3, rates: &Vector6) -> Vector3 {
    linear(rates) + angular(rates).cross(arm_m)
}

pub(crate) fn linear(vector: &Vector6) -> Vector3 {
    vector.fixed_rows::<3>(0).into()
}

pub(crate) fn angular(vector: &Vector6) -> Vector3 {
    vector.fixed_rows::<3>(3).into()
}

pub(crate) fn join(linear: Vector3, angular: Vector3) -> Vector6 {
    Vector6::new(linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
}

/// The load about the origin of a force that acts at `arm_m`.
pub(crate) fn force_at(arm_m: &Vector3, force_n: Vector3) -> Vector6 {
    join(force_n, arm_m.cross(&force_n))
}

/// A load in the floater's axes, in the earth's.
pub(crate) fn turned(attitude: &Rotation3<f64>, load: &Vector6) -> Vector6 {
    join(attitude * linear(load), attitude * angular(load))
}

pub(crate) fn attitude(displacement: &Vector6) -> Rotation3<f64> {
    Rotation3::new(angular(displacement))
}

pub(crate) fn pose_of(displacement: &Vector6) -> Vector6 {
    // The inverse, Rz·Ry·Rx with the angles negated, is the order that nalgebra takes apart.
    let (roll, pitch, yaw) = attitude(displacement).inverse().euler_angles();
    join(linear(displacement), Vector3::zeros() - Vector3::new(roll, pitch, yaw))
}

pub(crate) fn displacement_of(pose: &Vector6) -> Vector6 {
    let inverse = UnitQuaternion::from_euler_angles(-pose[3], -pose[4], -pose[5]);
    join(linear(pose), inverse.inverse().scaled_axis())
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_pose_turns_about_x_then_y_then_z() {
        let pose = Vector6::new(1.0, 2.0, 3.0, 0.3, -0.2, 0.5);
        let about = |axis: Vector3| Rotation3::new(axis);
        let expected =
            about(Vector3::x() * 0.3) * about(Vector3::y() * -0.2) * about(Vector3::z() * 0.5);
        let displacement = displacement_of(&pose);
        assert_relative_eq!(attitude(&displacement), expected, epsilon = 1e-12);
        assert_relative_eq!(pose_of(&displacement), pose, epsilon = 1e-12);
    }
}
