//! The machine: mechanisms, dynamics, limits and the safety supervisor.

mod body;
mod compat;
mod dynamics;
mod exposure;
mod heat;
mod limits;
mod machine;
mod mechanism;
mod outline;
mod pose;
mod rehearsal;
mod specimen;
mod supervisor;
mod tunnel;

pub use body::{Body, Felt, Wrench, attitude, join, split, turning_axes};
#[doc(hidden)]
pub use compat::*;
pub use dynamics::Effort;
pub use exposure::{DailyDose, Exposure};
pub use heat::MotorHeat;
pub use limits::{Envelope, Limit, Need};
pub use machine::{
    BalanceLimits, CrushFixture, Drivetrain, Mode, PersonLimits, RIGS, Rig, StopLaw,
};
pub use mechanism::{Leg, Masses, Mechanism, OutOfReach, read_mechanism, square};
pub use outline::Outline;
pub use pose::{ByDof, Dof, Motion, Pose, Sliders};
pub use rehearsal::{AxisForecast, Forecast, Rehearsal, Witness};
pub use shakedown_ethercat::{
    AxisInput, BusHealth, DriveRequest, DriveState, Inputs, MAX_AXES, Outputs, Sensor, SensorStatus,
};
pub use specimen::{Rotor, SPECIMENS, Specimen};
pub use supervisor::{
    Cause, CrossCheckResults, Request, SensorWarning, State, Supervisor, WeightCheck,
};
pub use tunnel::*;
