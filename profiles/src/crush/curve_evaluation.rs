//! How closely the force followed its curve in each period.

use shakedown_rig::Dof;

use super::curve_follower::CurveSample;
use crate::{PlotScale, SeriesRole, TestPlot, TestResults, Verdict};

/// Learning has until this period, counted from 1 with the run-up. Later ones are all judged.
const FIRST_JUDGED: usize = 10;

pub(super) struct CurveEvaluator {
    tolerance: f64,
    /// The time, the target and the force in the period that is under way, and in the one before.
    current: Vec<[f64; 3]>,
    last: Vec<[f64; 3]>,
    /// Each whole period's rms error, as a share of its target's rms.
    errors: Vec<f64>,
}

impl CurveEvaluator {
    pub(super) fn new(tolerance: f64) -> Self {
        Self { tolerance, current: Vec::new(), last: Vec::new(), errors: Vec::new() }
    }

    pub(super) fn add(&mut self, sample: CurveSample, force_n: f64) {
        if sample.period > self.errors.len() {
            self.close_period();
        }
        self.current.push([sample.time_s, sample.target_n, force_n]);
    }

    pub(super) fn close_period(&mut self) {
        self.last = std::mem::take(&mut self.current);
        let squares =
            |of: fn(&[f64; 3]) -> f64| self.last.iter().map(|it| of(it).powi(2)).sum::<f64>();
        self.errors.push((squares(|row| row[2] - row[1]) / squares(|row| row[1])).sqrt());
    }

    /// The number of the first period that is judged, and the largest error from there on.
    fn worst(&self) -> Option<(usize, f64)> {
        let first = FIRST_JUDGED.min(self.errors.len());
        let judged = self.errors.get(first.checked_sub(1)?..)?;
        Some((first, judged.iter().copied().fold(0.0, f64::max)))
    }

    pub(super) fn verdict(&self) -> Option<Verdict> {
        let (first, error) = self.worst()?;
        let evidence = format!(
            "from cycle {first} on, the force was at worst {:.1} % rms from its curve; the \
             tolerance is {:.1} %",
            100.0 * error,
            100.0 * self.tolerance
        );
        Some(Verdict::on(error <= self.tolerance, evidence))
    }

    pub(super) fn report(&self, findings: &mut TestResults) {
        let group = "Force against time";
        let column = |index: usize| self.last.iter().map(move |row| row[index]);
        let scales = [PlotScale::TIME, PlotScale::linear("force", "N")];
        let mut shape = TestPlot::new(group, "force_curve", scales, column(0).collect());
        shape.add("target", SeriesRole::Target, Dof::Z, column(1));
        shape.add("measured", SeriesRole::Measured, Dof::Z, column(2));

        let scales = [PlotScale::linear("cycle", ""), PlotScale::log("rms error", "")];
        let numbers = (1..=self.errors.len()).map(|number| number as f64).collect();
        let mut errors = TestPlot::new(group, "force_error_by_cycle", scales, numbers);
        errors.add("limit", SeriesRole::Target, Dof::Z, vec![self.tolerance; self.errors.len()]);
        errors.add("error", SeriesRole::Measured, Dof::Z, self.errors.iter().copied());
        findings.plots.extend([shape, errors]);
        if let Some((_, error)) = self.worst() {
            findings.figure("force_error", error, "");
        }
    }
}
