//! Rigid bodies on the platform, and what they feel as it moves.

use nalgebra::{Matrix3, Rotation3, Vector3, Vector6};
use shakedown_base::units::GRAVITY_M_S2;

use crate::{Motion, Pose};

/// A force and a moment: Fx, Fy, Fz, Mx, My, Mz.
pub type Wrench = Vector6<f64>;

/// Joins a force and a moment, or a translation and a rotation.
pub fn join(linear: Vector3<f64>, angular: Vector3<f64>) -> Vector6<f64> {
    Vector6::new(linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
}

/// The two halves of a wrench or a pose.
pub fn split(both: &Vector6<f64>) -> (Vector3<f64>, Vector3<f64>) {
    (both.xyz(), both.fixed_rows::<3>(3).into())
}

/// The platform's axes in the world's: `Rx(roll) Ry(pitch) Rz(yaw)`.
pub fn attitude(pose: &Pose) -> Rotation3<f64> {
    let (_, angles) = split(pose);
    if angles == Vector3::zeros() {
        return Rotation3::identity();
    }
    // nalgebra composes in the other order, which is the inverse of this with the signs changed.
    Rotation3::from_euler_angles(-angles.x, -angles.y, -angles.z).inverse()
}

/// The axes that roll, pitch and yaw turn about (columns), in the world's frame.
pub fn turning_axes(pose: &Pose) -> Matrix3<f64> {
    let ((sin_roll, cos_roll), (sin_pitch, cos_pitch)) = (pose[3].sin_cos(), pose[4].sin_cos());
    let yaw = Vector3::new(sin_pitch, -sin_roll * cos_pitch, cos_roll * cos_pitch);
    Matrix3::from_columns(&[Vector3::x(), Vector3::new(0.0, cos_roll, sin_roll), yaw])
}

/// The platform's motion as instruments fixed to it would feel it, in its own axes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SensedMotion {
    /// The tool point's acceleration less gravity's: `g` upwards at rest.
    pub specific_force: Vector3<f64>,
    /// The angular velocity.
    pub omega: Vector3<f64>,
    /// The angular acceleration.
    pub alpha: Vector3<f64>,
}

impl SensedMotion {
    /// What is felt in `motion`.
    pub fn of(motion: &Motion) -> Self {
        let (to_platform, axes) = (attitude(&motion.pose).inverse(), turning_axes(&motion.pose));
        let ((_, rates), (linear, angular)) =
            (split(&motion.velocity), split(&motion.acceleration));
        let [roll, pitch, yaw] = [0, 1, 2].map(|i| axes.column(i) * rates[i]);
        // Each axis is itself turned by the rotations before it.
        let alpha = axes * angular + roll.cross(&pitch) + (roll + pitch).cross(&yaw);
        Self {
            specific_force: to_platform * (linear + Vector3::z() * GRAVITY_M_S2),
            omega: to_platform * (roll + pitch + yaw),
            alpha: to_platform * alpha,
        }
    }

    /// The specific force at a point of the platform.
    pub fn at(&self, point_m: &Vector3<f64>) -> Vector3<f64> {
        self.specific_force
            + self.alpha.cross(point_m)
            + self.omega.cross(&self.omega.cross(point_m))
    }
}

/// A rigid body, in the platform's axes and from its tool point.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RigidBody {
    /// Its mass.
    pub mass_kg: f64,
    /// Its centre of gravity.
    pub centre_m: Vector3<f64>,
    /// Its inertia about that centre.
    pub inertia_kg_m2: Matrix3<f64>,
}

impl RigidBody {
    /// A point mass at the tool point.
    pub fn point(mass_kg: f64) -> Self {
        Self { mass_kg, ..Self::default() }
    }

    /// The wrench about the tool point that carries and moves it: Newton's and Euler's equations.
    pub fn wrench(&self, felt: &SensedMotion) -> Wrench {
        let force = self.mass_kg * felt.at(&self.centre_m);
        let spin =
            self.inertia_kg_m2 * felt.alpha + felt.omega.cross(&(self.inertia_kg_m2 * felt.omega));
        join(force, self.centre_m.cross(&force) + spin)
    }
}
