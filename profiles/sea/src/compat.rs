//! The names of version 0.1 that have since changed. New code does not use them.

#[deprecated(note = "use the name that this one stands for")]
pub use crate::{
    FloaterDynamics as Dynamics, FloaterLost as Lost, ModelScale as Scale,
    ResponseOperator as Operator, ResponseOperators as Operators, RotorThrust as Thrust,
    RunningStatistics as Summary, SeaScenario as Scenario, SeaStatistics as Statistics,
};
