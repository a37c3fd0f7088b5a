//! A rig with other dimensions, and how it serves its workspace.

use shakedown_base::units::readable;
use shakedown_rig::{Dof, read_mechanism};

use super::dimensions::with_values;
use super::{FreeDimensions, SearchError};
use crate::WorkspaceSummary;
use crate::workspace::spaced;

/// The most designs that one sweep surveys.
const LONGEST_SWEEP: usize = 100_000;

const PREFACE: &str =
    "# `shakedown rig workspace` has changed this file's dimensions and travel. Its name,
# masses, modes and drives are still those of the rig that it was made from.

";

/// One choice of dimensions.
#[derive(Debug, Clone, PartialEq)]
pub struct CandidateDesign {
    /// The value of each dimension, in SI.
    pub values: Vec<f64>,
    /// What it makes of the workspace; nothing if such a mechanism cannot be put together.
    pub survey: Option<WorkspaceSummary>,
}

impl FreeDimensions {
    /// The design with these values, over `span` times the rig's workspace.
    pub fn design(&self, values: Vec<f64>, span: f64) -> CandidateDesign {
        let mechanism = read_mechanism(&self.file(&values)).ok();
        let survey =
            mechanism.map(|built| WorkspaceSummary::of(&*built, &(span * self.rig.workspace)));
        CandidateDesign { values, survey }
    }

    /// Every combination of `steps` values of each dimension, the last running fastest.
    pub fn sweep(
        &self,
        steps: usize,
    ) -> Result<impl ExactSizeIterator<Item = CandidateDesign>, SearchError> {
        let count = self.list().iter().try_fold(1, |count: usize, _| count.checked_mul(steps));
        if count.is_none_or(|count| count > LONGEST_SWEEP) {
            return Err(SearchError(format!(
                "{steps} steps in each of {} dimensions make more than {LONGEST_SWEEP} designs: \
                 take fewer, or optimise",
                self.list().len()
            )));
        }
        let rows = self.list().iter().fold(vec![Vec::new()], |rows, dimension| {
            let values = spaced(0.0, 1.0, steps).map(|at| dimension.rounded(dimension.at(at)));
            let longer = |row: Vec<f64>| values.clone().map(move |v| [&row[..], &[v]].concat());
            rows.into_iter().flat_map(longer).collect()
        });
        Ok(rows.into_iter().map(|values| self.design(values, 1.0)))
    }

    /// The rig's file for a design that serves `span` times its workspace. Each slider keeps the
    /// room that it has now beyond its stroke.
    pub fn rig_file(&self, design: &CandidateDesign, span: f64) -> String {
        let (rig, drivetrain) = (&self.rig, &self.rig.drivetrain);
        let now_m = WorkspaceSummary::of(&*rig.mechanism, &rig.workspace).strokes_m;
        let with_room = |(axis, [low, high]): (usize, &[f64; 2])| {
            let low_m = low - (now_m[axis][0] - drivetrain.travel_low_m[axis]).max(0.0);
            let high_m = high + (drivetrain.travel_high_m[axis] - now_m[axis][1]).max(0.0);
            format!("    [\"{} mm\", \"{} mm\"],\n", (1e3 * low_m).floor(), (1e3 * high_m).ceil())
        };
        let travel = |survey: &WorkspaceSummary| {
            let ranges: String = survey.strokes_m.iter().enumerate().map(with_room).collect();
            (["drivetrain", "travel"], format!("[\n{ranges}]"))
        };
        let range = |dof: &Dof| {
            let range = readable(span * rig.workspace[dof.index()], dof.unit());
            (["workspace", dof.name()], format!("\"{range}\""))
        };
        let ranges = rig.dofs().iter().filter(|_| span != 1.0).map(range);
        let values = design.survey.iter().map(travel).chain(ranges).collect();
        format!("{PREFACE}{}", with_values(&self.file(&design.values), values).text())
    }
}
