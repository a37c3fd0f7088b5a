//! Judges each replay by its rms error within the band.

use std::ops::Range;

use shakedown_rig::Dof;

use crate::control::{
    IterativeLearning, MeasuredWaveform, PlotHistory, ReplicationEvaluator, ReplicationSchedule,
};
use crate::{PlotScale, SeriesRole, TestPlot, TestResults, Verdict};

/// A plot keeps about this many points of a record.
const PLOTTED: usize = 10_000;

struct AxisErrors {
    dof: Dof,
    wanted: Vec<f64>,
    latest: Vec<f64>,
    errors: PlotHistory<(f64, f64)>,
    worst_error: f64,
}

pub(super) struct ReplayEvaluator {
    axes: Vec<AxisErrors>,
    /// The cycles of a repetition that are the record's own.
    marked: Range<usize>,
    cycle_s: f64,
    tolerance: f64,
    repetitions: f64,
}

impl ReplayEvaluator {
    pub(super) fn new(
        learning: &[(Dof, IterativeLearning)],
        schedule: &ReplicationSchedule,
        tolerance: f64,
        cycle_s: f64,
    ) -> Self {
        let axis = |(dof, learner): &(Dof, IterativeLearning)| AxisErrors {
            dof: *dof,
            wanted: learner.wanted(),
            latest: Vec::new(),
            errors: PlotHistory::default(),
            worst_error: 0.0,
        };
        Self {
            axes: learning.iter().map(axis).collect(),
            marked: schedule.marked.clone(),
            cycle_s,
            tolerance,
            repetitions: 0.0,
        }
    }
}

impl ReplicationEvaluator for ReplayEvaluator {
    fn evaluate(&mut self, captures: Vec<MeasuredWaveform>, is_trial: bool) {
        self.repetitions += 1.0;
        for (axis, capture) in self.axes.iter_mut().zip(captures) {
            axis.latest = capture.cycle_means(axis.wanted.len());
            axis.errors.push((self.repetitions, capture.error));
            if !is_trial {
                axis.worst_error = axis.worst_error.max(capture.error);
            }
        }
    }

    fn findings(&self) -> TestResults {
        let worst = self.axes.iter().map(|axis| axis.worst_error).fold(0.0, f64::max);
        let evidence = format!(
            "the rms error in the band was at worst {:.2} %; the tolerance is {:.1} %",
            100.0 * worst,
            100.0 * self.tolerance
        );
        let mut findings = TestResults {
            verdict: Verdict::on(worst <= self.tolerance, evidence),
            ..TestResults::default()
        };
        let shown = || self.marked.clone().step_by(self.marked.len().div_ceil(PLOTTED).max(1));
        let scales = [PlotScale::linear("replay", ""), PlotScale::log("rms error over rms", "")];
        let mut errors =
            TestPlot::new("Convergence", "error", scales, self.axes[0].errors.column(|row| row.0));
        for AxisErrors { dof, wanted, latest, errors: history, worst_error } in &self.axes {
            let times_s =
                shown().map(|cycle| (cycle - self.marked.start) as f64 * self.cycle_s).collect();
            let mut plot = TestPlot::new(
                "Record",
                format!("record_{dof}"),
                [PlotScale::TIME, PlotScale::linear("acceleration", "m/s^2")],
                times_s,
            );
            plot.add("target", SeriesRole::Target, *dof, shown().map(|cycle| wanted[cycle]));
            if !latest.is_empty() {
                plot.add(
                    "measured",
                    SeriesRole::Measured,
                    *dof,
                    shown().map(|cycle| latest[cycle]),
                );
            }
            findings.plots.push(plot);
            errors.add(dof.name(), SeriesRole::Measured, *dof, history.column(|row| row.1));
            if *worst_error > 0.0 {
                findings.figure(format!("rms_error_{dof}"), *worst_error, "");
            }
        }
        findings.plots.push(errors);
        findings
    }
}
