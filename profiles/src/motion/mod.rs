//! Getting from one pose to another: the motion laws, and the jogs and the homing that use them.

mod homing;
mod jog;
mod law;
mod optimiser;

pub use homing::Homing;
pub use jog::Jog;
pub use law::MotionLaw;
pub(crate) use optimiser::{EXPONENTS, MIN_GAP, residual_energy};
