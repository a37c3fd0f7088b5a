//! What to play and how to hold it: one module for each kind of test, behind the trait [`Test`].

mod attitude;
mod check;
mod compat;
mod control;
mod crush;
mod identification;
mod impulse;
mod motion;
mod moves;
mod oscillation;
mod profile;
mod queue;
mod random;
mod record;
mod replay;
mod results;
mod sea;
mod sequence;
mod sine;
mod test;
mod trajectory;
mod tunnel;

pub use check::Check;
#[doc(hidden)]
pub use compat::*;
pub use identification::LoadIdentification;
pub use motion::{Homing, Jog, MotionLaw};
pub use profile::{PROFILES, Profile, ProfileBody};
pub use queue::mapped_queue;
pub use results::{TestFigure, TestPlot, TestProgress, TestResults, Verdict};
pub use sea::{full_scale_thrust, sea_channels, sea_findings};
pub use sequence::{Sequence, SequenceStep};
pub use shakedown_base::results::{PlotScale, Series, SeriesRole};
pub use test::*;
