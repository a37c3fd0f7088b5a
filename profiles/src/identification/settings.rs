//! The motion of a load identification. It follows from the rig, so the profile has no keys of its
//! own.

use std::f64::consts::TAU;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_rig::{Pose, Rig};

use crate::control::smooth_step;
use crate::kind::own_keys;

pub(super) const DURATION_S: f64 = 20.0;

const FADE_S: f64 = 2.0;

/// Each coordinate swings at two frequencies of its own, by these shares of the workspace.
const WAVES: [[(f64, f64); 2]; 6] = [
    [(0.9, 0.1), (2.3, 0.012)],
    [(0.7, 0.12), (2.1, 0.012)],
    [(1.1, 0.14), (2.7, 0.02)],
    [(0.6, 0.25), (1.7, 0.03)],
    [(0.8, 0.25), (1.9, 0.03)],
    [(1.3, 0.3), (2.5, 0.06)],
];

/// Shakes the model in all six coordinates at once. It has no settings.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoadIdentification {}

impl LoadIdentification {
    /// The test's name when the engine runs it by itself, before a test that needs the loads.
    pub const NAME: &str = "Load identification in still air";

    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        own_keys(document)
    }
}

/// The pose on a cycle of the motion, at a share `level` of its full size.
pub(super) fn pose_at(rig: &Rig, level: f64, cycle: usize) -> Pose {
    let time_s = cycle as f64 * rig.cycle_s;
    let fade = smooth_step(time_s.min(DURATION_S - time_s) / FADE_S);
    let swing = |i: usize| {
        WAVES[i].iter().map(|(hz, share)| share * (TAU * hz * time_s).sin()).sum::<f64>()
    };
    Pose::from_fn(|i, _| level * fade * rig.workspace[i] * swing(i))
}
