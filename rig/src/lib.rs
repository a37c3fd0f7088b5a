//! The machine: mechanisms, dynamics, limits and the safety supervisor.

mod body;
mod compat;
mod dynamics;
mod exposure;
mod heat;
mod limits;
mod machine;
mod mechanism;
mod model_rotor;
mod pose;
mod preview;
mod rehearsal;
mod specimen;
mod supervisor;
mod tunnel;

pub use body::{RigidBody, SensedMotion, Wrench, attitude, join, split, turning_axes};
#[doc(hidden)]
pub use compat::*;
pub use dynamics::InverseDynamics;
pub use exposure::{DailyDose, Exposure};
pub use heat::MotorHeat;
pub use limits::{Limit, LimitUsage, MotionEnvelope};
pub use machine::{
    BalanceLimits, CalibrationEntry, CalibrationHistory, CrushFixture, Drivetrain, ForcePlate,
    PersonLimits, RIGS, Rig, StopLaw, VibrationMode,
};
pub use mechanism::{Leg, Mechanism, MovingMasses, OutOfReach, read_mechanism, square};
pub use model_rotor::{ModelRotor, RotorDrive, thrust_curve};
pub use pose::{ByDof, Dof, Motion, Pose, Sliders};
pub use preview::MotionPreview;
pub use rehearsal::{AxisRequirements, Rehearsal, RehearsalObserver, RehearsalResults};
pub use shakedown_ethercat::{
    AxisInput, BusHealth, DriveRequest, DriveState, Inputs, MAX_AXES, Outputs, RotorOutputs,
    Sensor, SensorStatus,
};
pub use specimen::{Rotor, SPECIMENS, Specimen};
pub use supervisor::{
    CrossCheckResults, MotionRequest, RigState, SensorWarning, StopReason, Supervisor, WeightCheck,
};
pub use tunnel::*;
