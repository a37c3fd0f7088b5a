//! Waves, floater, mooring and turbine at full scale. Knows nothing of rigs.
//!
//! A [`SeaScenario`] runs in two halves: a [`ForcingStream`] computes what the sea does, ahead of
//! time, and [`FloaterDynamics`] moves the floater one step at a time without allocating.

mod compat;
mod deck;
mod dynamics;
mod files;
mod floater;
mod forcing;
mod frame;
mod growth;
mod keywords;
mod loads;
mod mooring;
mod numeric;
mod scenario;
mod simulation;
mod statistics;
mod thrust;
mod turbine;
mod waves;
mod wind;

#[doc(hidden)]
pub use compat::*;
pub use deck::deck_as_floater_file;
pub use dynamics::{FloaterDynamics, FloaterLost};
pub use files::FLOATERS;
pub use floater::{Floater, NoEquilibrium};
pub use forcing::{Forcing, ForcingStream};
pub use frame::MOTIONS;
pub use growth::MotionGrowth;
pub use scenario::{ModelScale, QUASI_STATIC_CAVEAT, SeaScenario};
pub use simulation::{SeaSimulation, SimulationError};
pub use statistics::{ResponseOperator, ResponseOperators, RunningStatistics, SeaStatistics};
pub use thrust::RotorThrust;
pub use turbine::{
    CONTROLLER_HOST_COMMAND, CONTROLLER_KEYS, ControllerError, ControllerInput, OperatingPoint,
    RotorAerodynamics, RotorDemand, RotorReading, RotorSimulation, TurbineController, TurbineRotor,
    host_controller,
};

/// The most mooring lines that a floater can have.
pub const MAX_LINES: usize = 32;

/// Surge, sway, heave, roll, pitch and yaw, or the force and moment that go with them.
pub type Vector6 = nalgebra::Vector6<f64>;
/// A matrix between two [`Vector6`].
pub type Matrix6 = nalgebra::Matrix6<f64>;
/// A point or a direction. z is up, and zero at still water.
pub type Vector3 = nalgebra::Vector3<f64>;
