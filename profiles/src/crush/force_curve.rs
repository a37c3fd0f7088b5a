//! The force against time that a crush test can follow, as a walking heel loads a sole.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Force, Time};
use shakedown_rig::{Dof, Rig};

use crate::{PlotScale, SeriesRole, TestPlot};

/// The first cycles are played at these shares of the force, because a sole is stiffer when it is
/// loaded fast than the slow loading has found.
pub(super) const RUN_UP_LEVELS: [f64; 2] = [0.5, 0.75];

const PERIODS_S: std::ops::RangeInclusive<f64> = 0.2..=60.0;

/// One period of the force.
#[derive(Debug, Clone)]
pub(super) struct ForceCurve {
    /// The time and the force of each row.
    rows: Vec<[f64; 2]>,
    /// The largest rms error that passes, as a share of the curve's rms.
    pub tolerance: f64,
}

impl ForceCurve {
    pub(super) fn read(
        document: &Document,
        rows: &[(Time, Force)],
        tolerance: f64,
    ) -> Result<Self, DocumentError> {
        let rows: Vec<_> = rows.iter().map(|(time, force)| [time.si(), force.si()]).collect();
        let is_closed = rows.len() >= 3 && rows[0] == [0.0; 2] && rows[rows.len() - 1][1] == 0.0;
        let shape = "write three rows or more, which start at 0 s and 0 N and end at 0 N";
        document.ensure(is_closed, "curve", shape)?;
        for (index, [before, row]) in (1..).zip(rows.array_windows()) {
            let key = format!("curve.{index}");
            document.ensure(row[0] > before[0], &key, "write a later time than the row before")?;
            document.ensure(row[1] >= 0.0, &key, "the rig can only press: write 0 N or more")?;
        }
        let curve = Self { rows, tolerance };
        let period = "the last row's time is the period: write one from 0.2 to 60 s";
        document.ensure(PERIODS_S.contains(&curve.period_s()), "curve", period)?;
        Ok(curve)
    }

    pub(super) fn period_s(&self) -> f64 {
        self.rows[self.rows.len() - 1][0]
    }

    pub(super) fn peak_n(&self) -> f64 {
        self.rows.iter().map(|row| row[1]).fold(0.0, f64::max)
    }

    /// The force on each cycle of one period.
    pub(super) fn sampled(&self, rig: &Rig) -> Vec<f64> {
        (0..rig.cycles(self.period_s())).map(|cycle| self.at(cycle as f64 * rig.cycle_s)).collect()
    }

    /// One period, to show before the test runs.
    pub(super) fn plot(&self) -> TestPlot {
        const POINTS: u32 = 400;
        let times_s =
            (0..=POINTS).map(|point| self.period_s() * f64::from(point) / f64::from(POINTS));
        let scales = [PlotScale::TIME, PlotScale::linear("force", "N")];
        let mut plot = TestPlot::new("Target", "force_curve", scales, times_s.clone().collect());
        plot.add("target", SeriesRole::Target, Dof::Z, times_s.map(|time_s| self.at(time_s)));
        plot
    }

    /// The shape-preserving cubic of Fritsch and Butland, which never overshoots the rows.
    fn at(&self, time_s: f64) -> f64 {
        let next = self.rows.partition_point(|row| row[0] <= time_s).min(self.rows.len() - 1);
        let ([t0, f0], [t1, f1]) = (self.rows[next - 1], self.rows[next]);
        let (width_s, u) = (t1 - t0, (time_s - t0) / (t1 - t0));
        let slopes = (1.0 - u) * self.slope(next - 1) - u * self.slope(next);
        (f0 + (f1 - f0) * u * u * (3.0 - 2.0 * u) + width_s * u * (1.0 - u) * slopes).max(0.0)
    }

    /// The slope at a row. It is zero at both ends, and wherever the force turns.
    fn slope(&self, row: usize) -> f64 {
        let Some(&[before, here, after]) = self.rows.get(row.wrapping_sub(1)..row + 2) else {
            return 0.0;
        };
        let (h0, h1) = (here[0] - before[0], after[0] - here[0]);
        let (d0, d1) = ((here[1] - before[1]) / h0, (after[1] - here[1]) / h1);
        let (w0, w1) = (2.0 * h1 + h0, h1 + 2.0 * h0);
        if d0 * d1 > 0.0 { (w0 + w1) / (w0 / d0 + w1 / d1) } else { 0.0 }
    }
}
