//! Judges each replay by its rms error within the band.

use std::ops::Range;

use shakedown_rig::Dof;

use crate::control::{Capture, Critic, History, Learner, Timetable};
use crate::{Findings, Plot, Scale, SeriesRole, Verdict};

/// A plot keeps about this many points of a record.
const PLOTTED: usize = 10_000;

struct Axis {
    dof: Dof,
    wanted: Vec<f64>,
    latest: Vec<f64>,
    errors: History<(f64, f64)>,
    worst_error: f64,
}

pub(super) struct ReplayCritic {
    axes: Vec<Axis>,
    /// The cycles of a playing that are the record's own.
    marked: Range<usize>,
    cycle_s: f64,
    tolerance: f64,
    takes: f64,
}

impl ReplayCritic {
    pub(super) fn new(
        learners: &[(Dof, Learner)],
        timetable: &Timetable,
        tolerance: f64,
        cycle_s: f64,
    ) -> Self {
        let axis = |(dof, learner): &(Dof, Learner)| Axis {
            dof: *dof,
            wanted: learner.wanted(),
            latest: Vec::new(),
            errors: History::default(),
            worst_error: 0.0,
        };
        Self {
            axes: learners.iter().map(axis).collect(),
            marked: timetable.marked.clone(),
            cycle_s,
            tolerance,
            takes: 0.0,
        }
    }
}

impl Critic for ReplayCritic {
    fn review(&mut self, captures: Vec<Capture>, is_trial: bool) {
        self.takes += 1.0;
        for (axis, capture) in self.axes.iter_mut().zip(captures) {
            axis.latest = capture.cycle_means(axis.wanted.len());
            axis.errors.push((self.takes, capture.error));
            if !is_trial {
                axis.worst_error = axis.worst_error.max(capture.error);
            }
        }
    }

    fn findings(&self) -> Findings {
        let worst = self.axes.iter().map(|axis| axis.worst_error).fold(0.0, f64::max);
        let evidence = format!(
            "the rms error in the band was at worst {:.2} %; the tolerance is {:.1} %",
            100.0 * worst,
            100.0 * self.tolerance
        );
        let mut findings = Findings {
            verdict: Verdict::on(worst <= self.tolerance, evidence),
            ..Findings::default()
        };
        let shown = || self.marked.clone().step_by(self.marked.len().div_ceil(PLOTTED).max(1));
        let scales = [Scale::linear("replay", ""), Scale::log("rms error over rms", "")];
        let mut errors =
            Plot::new("Convergence", "error", scales, self.axes[0].errors.column(|row| row.0));
        for Axis { dof, wanted, latest, errors: history, worst_error } in &self.axes {
            let times_s =
                shown().map(|cycle| (cycle - self.marked.start) as f64 * self.cycle_s).collect();
            let mut plot = Plot::new(
                "Record",
                format!("record_{dof}"),
                [Scale::TIME, Scale::linear("acceleration", "m/s^2")],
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
