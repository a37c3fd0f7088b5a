//! The poses at which a workspace is sampled.

use shakedown_rig::{Dof, Mechanism, Pose};

/// `count` values evenly from `low` to `high`, or the middle alone.
pub(crate) fn spaced(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |step| {
        let share = if count == 1 { 0.5 } else { step as f64 / (count - 1) as f64 };
        low * (1.0 - share) + high * share
    })
}

/// Every combination of the values that each coordinate is given.
pub(super) fn combinations(values: impl IntoIterator<Item = (Dof, Vec<f64>)>) -> Vec<Pose> {
    values.into_iter().fold(vec![Pose::zeros()], |poses, (dof, values)| {
        poses.iter().flat_map(|pose| values.iter().map(move |&v| pose + dof.pose(v))).collect()
    })
}

/// Samples of a box around home.
#[derive(Debug, Clone)]
pub(crate) struct PoseGrid {
    pub poses: Vec<Pose>,
    /// The box's reach in the direction that all rails share. That is not sampled, because it
    /// moves all sliders alike and changes nothing else.
    pub slide_m: f64,
}

impl PoseGrid {
    /// The values of each translation, and of each angle, on which results are stated.
    pub(crate) const FINE: [usize; 2] = [17, 3];
    /// The edges and corners, where most limits bind.
    pub(crate) const COARSE: [usize; 2] = [3, 2];

    /// The angles of a mechanism that only turns are sampled as finely as translations.
    pub(crate) fn new(mechanism: &dyn Mechanism, range: &Pose, counts: [usize; 2]) -> Self {
        let dofs = mechanism.dofs();
        let is_along_rails =
            |dof: &&Dof| mechanism.legs().iter().all(|leg| leg.direction == dof.pose(1.0).xyz());
        let translates = dofs.iter().any(|dof| Dof::LINEAR.contains(dof));
        let values = dofs.iter().filter(|dof| !is_along_rails(dof)).map(|&dof| {
            let count = counts[usize::from(translates && !Dof::LINEAR.contains(&dof))];
            (dof, spaced(-range[dof.index()], range[dof.index()], count).collect())
        });
        let slide_m = dofs.iter().find(is_along_rails).map_or(0.0, |dof| range[dof.index()]);
        Self { poses: combinations(values), slide_m }
    }
}
