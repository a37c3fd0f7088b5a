//! What the tests of a model in the wind share: a centre of rotation, and the measurement of loads.

mod centre;
mod loads;

pub(crate) use centre::RotationCentre;
pub(crate) use loads::{LoadChannels, MeanLoads, report_derivatives};
