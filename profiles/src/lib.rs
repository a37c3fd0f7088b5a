//! What to play and how to hold it: one module for each kind of test, behind the trait [`Test`].

mod check;
mod compat;
mod control;
mod crush;
mod findings;
mod impulse;
mod motion;
mod oscillation;
mod profile;
mod queue;
mod random;
mod replay;
mod sea;
mod sequence;
mod sine;
mod test;
mod tunnel;

pub use check::Check;
#[doc(hidden)]
pub use compat::*;
pub use findings::{Findings, Plot, Progress, Scale, TestFigure, Verdict};
pub use motion::{Homing, Jog, Law};
pub use profile::{Body, PROFILES, Profile};
pub use queue::mapped_queue;
pub use sea::{full_scale_thrust, sea_channels, sea_findings};
pub use sequence::{Sequence, SequenceStep};
pub use shakedown_base::results::{Series, SeriesRole};
pub use test::*;
pub use tunnel::Identification;
