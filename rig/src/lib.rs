//! The machine: mechanisms, limits, safety supervisor and EtherCAT master.

mod body;
pub mod bus;
mod channel;
mod dynamics;
mod exposure;
mod heat;
mod io;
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
pub use channel::{ChannelInfo, ChannelRole, Direction};
pub use dynamics::Effort;
pub use exposure::{DailyDose, Exposure};
pub use heat::MotorHeat;
pub use io::*;
pub use limits::{Envelope, Limit, Need};
pub use machine::{
    BalanceLimits, CrushFixture, Drivetrain, Mode, PersonLimits, RIGS, Rig, StopLaw,
};
pub use mechanism::{Leg, Masses, Mechanism, OutOfReach, read_mechanism, square};
pub use outline::Outline;
pub use pose::{ByDof, Dof, MAX_AXES, Motion, Pose, Sliders};
pub use rehearsal::{AxisForecast, Forecast, Rehearsal, Witness};
pub use specimen::{Rotor, SPECIMENS, Specimen};
pub use supervisor::{
    Cause, CrossCheckResults, Request, SensorWarning, State, Supervisor, WeightCheck,
};
pub use tunnel::*;
