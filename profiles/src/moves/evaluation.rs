//! Measures how far from its goal each move ends.

use shakedown_base::units::readable;
use shakedown_rig::{Dof, Pose, Rig};

use super::settings::{Move, moved};
use crate::control::{PlotHistory, PoseRow, position_plot};
use crate::{CycleInput, TestResults, Verdict};

/// A move has arrived if it ends within this share of the workspace.
const ARRIVAL_SHARE: f64 = 0.002;

#[derive(Default)]
pub(super) struct MoveEvaluator {
    path: PlotHistory<PoseRow>,
    /// How far from its goal each finished move ended.
    misses: Vec<Pose>,
}

impl MoveEvaluator {
    /// Takes one cycle, with the goal of a move that ends on it. Returns the number of finished moves.
    pub(super) fn push(&mut self, frame: &CycleInput, goal: Option<Pose>) -> usize {
        self.misses.extend(goal.map(|goal| (frame.pose - goal).abs()));
        self.path.push((frame.time_s, frame.command, frame.pose));
        self.misses.len()
    }

    pub(super) fn findings(&self, rig: &Rig, moves: &[Move]) -> TestResults {
        let mut findings = TestResults::default();
        let worst = self.misses.iter().fold(Pose::zeros(), |worst, miss| worst.sup(miss));
        for dof in moved(moves) {
            findings.plots.push(position_plot(dof, self.path.rows().iter()));
            findings.figure(format!("arrival_error_{dof}"), worst[dof.index()], dof.unit());
        }
        let share = |dof: &Dof| worst[dof.index()] / rig.workspace[dof.index()];
        let furthest = rig.dofs().iter().max_by(|a, b| share(a).total_cmp(&share(b)));
        if let Some(dof) = furthest.filter(|_| self.misses.len() == moves.len()) {
            let evidence = format!(
                "the moves ended at worst {} from their goals, in {dof}; the tolerance is {}",
                readable(worst[dof.index()], dof.unit()),
                readable(ARRIVAL_SHARE * rig.workspace[dof.index()], dof.unit())
            );
            findings.verdict = Verdict::on(share(dof) <= ARRIVAL_SHARE, evidence);
        }
        findings
    }
}
