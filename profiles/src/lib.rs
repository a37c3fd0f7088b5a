//! What to play and how to hold it.
//!
//! Each kind of test is a folder with the same parts. `settings.rs` reads its profile, `controller.rs`
//! makes its set-points, `evaluation.rs` gives its results and verdict, and `mod.rs` joins them as a [`Test`].

mod acquisition;
mod attitude;
mod check;
mod compat;
mod control;
mod crush;
mod identification;
mod impulse;
mod kind;
mod library;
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
mod study;
mod test;
mod trajectory;
mod tunnel;

pub use acquisition::CALIBRATION_FACTOR;
pub use check::Check;
#[doc(hidden)]
pub use compat::*;
pub use control::LogLogCurve;
pub use identification::LoadIdentification;
pub use library::PROFILES;
pub use motion::{Homing, Jog, MotionLaw};
pub use profile::{Profile, ProfileBody, Sequence, SequenceStep, profile_keys};
pub use queue::mapped_queue;
pub use results::{TestFigure, TestPlot, TestProgress, TestResults, Verdict};
pub use sea::{
    TurbineSample, TurbineStatistics, full_scale_thrust, sea_channels, sea_findings, sea_with_model,
};
pub use shakedown_base::results::{PlotScale, Series, SeriesRole};
pub use study::{PlannedRun, STUDIES, Study, StudyFactor, StudySubject, study_keys};
pub use test::*;

/// Every kind of test.
const KINDS: &[kind::TestKind] = &[
    random::KIND,
    sine::KIND,
    oscillation::KIND,
    impulse::KIND,
    replay::KIND,
    crush::KIND,
    moves::KIND,
    attitude::KIND,
    trajectory::KIND,
    identification::KIND,
    sea::KIND,
    acquisition::KIND,
];
