//! The plot of target and measured position, for the tests that are evaluated on the encoders.

use shakedown_rig::{Dof, Pose};

use crate::{PlotScale, SeriesRole, TestPlot};

/// A time, with the target pose and the measured pose at that time.
pub(crate) type PoseRow = (f64, Pose, Pose);

pub(crate) fn position_plot<'a>(
    dof: Dof,
    rows: impl Iterator<Item = &'a PoseRow> + Clone,
) -> TestPlot {
    let scales = [PlotScale::TIME, PlotScale::linear("position", dof.unit())];
    let times_s = rows.clone().map(|row| row.0).collect();
    let mut plot = TestPlot::new("Motion", format!("position_{dof}"), scales, times_s);
    plot.add("target", SeriesRole::Target, dof, rows.clone().map(|row| row.1[dof.index()]));
    plot.add("measured", SeriesRole::Measured, dof, rows.map(|row| row.2[dof.index()]));
    plot
}
