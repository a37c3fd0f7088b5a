//! The `move` kind: from pose to pose, each time from rest to rest.

mod controller;
mod evaluation;
mod settings;

use std::sync::Arc;

use controller::MoveController;
use settings::{MIN_DWELL_S, Move, MoveFile, Moves, moved};
use shakedown_base::units::readable;
use shakedown_rig::{Rehearsal, Rig, VibrationMode};

use crate::control::start_buffered;
use crate::kind::TestKind;
use crate::motion::{MotionLaw, residual_energy};
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "move",
    keys: &[MoveFile::KEYS],
    read: |document| Ok(Arc::new(Moves::read(document)?)),
};

impl Moves {
    fn all_modes(&self, rig: &Rig) -> Vec<VibrationMode> {
        [&rig.modes[..], &self.modes].concat()
    }

    /// The moves as they will be played.
    fn on(&self, setup: &Setup) -> Result<Vec<Move>, Unsuitable> {
        moved(&self.moves).try_for_each(|dof| setup.require_dof(dof))?;
        let modes = self.all_modes(&setup.rig);
        let tune = |step: &Move| {
            let tunes = self.any_law || (self.tuned && !modes.is_empty());
            Move {
                law: if tunes { MotionLaw::tuned(&modes, step.duration_s) } else { step.law },
                ..*step
            }
        };
        Ok(self.moves.iter().map(tune).collect())
    }
}

impl Test for Moves {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let rig = &setup.rig;
        for step in self.on(setup)? {
            // A longer move is rehearsed as one of a minute, which needs more of the rig in every
            // respect.
            let played =
                Move { duration_s: step.duration_s.min(60.0), dwell_s: MIN_DWELL_S, ..step };
            let pose = |cycle: usize| level * played.pose(cycle as f64 * rig.cycle_s);
            (1..=played.cycles(rig)).for_each(|cycle| rehearsal.play(pose(cycle)));
            let rest = step.cycles(rig).saturating_sub(played.cycles(rig));
            rehearsal.weighted(rest as f64, |rehearsal| rehearsal.play(level * step.to));
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        Ok(start_buffered(MoveController::new(&setup.rig, self.on(setup)?), &setup.rig))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!(
            "shrink the moves to {:.0} % or, unless travel is the limit, give them more time",
            (100.0 * level).floor()
        )
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let modes = self.all_modes(&setup.rig);
        if self.tuned && modes.is_empty() {
            return vec!["no [[mode]] is given, here or in the rig file, so the exponents stay at 3, 4 and 5".to_owned()];
        }
        let tuned =
            self.on(setup).unwrap_or_default().into_iter().zip(&self.moves).filter(|_| self.tuned);
        let remark = |(number, (step, plain)): (usize, (Move, &Move))| {
            let MotionLaw::RealExponent { exponents: [a, b, c], .. } = step.law else {
                return None;
            };
            let [left, usual] =
                [step.law, plain.law].map(|law| residual_energy(&law, &modes, step.duration_s));
            let share = readable(100.0 * left / usual, "%");
            Some(format!(
                "move {number} has the exponents {a:.3}, {b:.3} and {c:.3}, which leave {share} of the vibration energy of 3, 4 and 5"
            ))
        };
        (1..).zip(tuned).filter_map(remark).collect()
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: false }
    }
}
