//! Measures the rms error of the encoders' pose against the table, and the mean loads.

use shakedown_rig::{Dof, Pose};

use crate::control::{PlotHistory, PoseRow, position_plot};
use crate::tunnel::MeanLoads;
use crate::{TestResults, Verdict};

/// The rms error allowed, as a share of the rms motion.
const TOLERANCE: f64 = 0.03;

#[derive(Default)]
pub(super) struct TrajectoryEvaluator {
    history: PlotHistory<PoseRow>,
    error_squares: Pose,
    motion_squares: Pose,
    pub means: MeanLoads,
}

impl TrajectoryEvaluator {
    pub(super) fn push(&mut self, time_s: f64, wanted: Pose, measured: Pose) {
        self.history.push((time_s, wanted, measured));
        self.error_squares += (measured - wanted).map(|error| error * error);
        self.motion_squares += wanted.component_mul(&wanted);
    }

    pub(super) fn findings(&self, dofs: impl Iterator<Item = Dof>, is_over: bool) -> TestResults {
        let (mut findings, mut worst) = (TestResults::default(), 0f64);
        for dof in dofs {
            findings.plots.push(position_plot(dof, self.history.rows().iter()));
            if self.motion_squares[dof.index()] > 0.0 {
                let error =
                    (self.error_squares[dof.index()] / self.motion_squares[dof.index()]).sqrt();
                findings.figure(format!("rms_error_{dof}"), error, "");
                worst = worst.max(error);
            }
        }
        self.means.report(&mut findings);
        if is_over {
            let [percent, allowed] = [worst, TOLERANCE].map(|share| 100.0 * share);
            let evidence = format!(
                "the rms error was at worst {percent:.2} % of the motion; the tolerance is {allowed:.0} %"
            );
            findings.verdict = Verdict::on(worst <= TOLERANCE, evidence);
        }
        findings
    }
}
