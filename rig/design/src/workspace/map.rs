//! A slice through a rig's workspace, and the limit that binds at each point of it.

use shakedown_rig::{Dof, Limit, LimitUsage, Pose, Rig};

use super::grid::combinations;
use super::{KinematicQuality, spaced};

/// A map reaches this many times as far as the stated workspace, to show what lies beyond.
const EXTENT: f64 = 1.5;

/// Which poses a map shows.
#[derive(Debug, Clone, PartialEq)]
pub struct MapPlane {
    /// The one or two coordinates that run across the map.
    pub across: Vec<Dof>,
    /// Where the other coordinates are.
    pub at: Pose,
    /// How far either side of that they go as well. Each cell shows its worst case.
    pub swing: Pose,
    /// The number of cells along each coordinate.
    pub steps: usize,
}

impl MapPlane {
    /// A slice through home, over all the orientations of the rig's workspace.
    pub fn through_home(rig: &Rig, across: Vec<Dof>) -> Self {
        let mut swing = rig.workspace;
        swing.fixed_rows_mut::<3>(0).fill(0.0);
        Self { across, at: Pose::zeros(), swing, steps: 37 }
    }

    /// The coordinates that show the most: the first two that are square to the rails.
    pub fn usual_plane(rig: &Rig) -> Vec<Dof> {
        let is_square =
            |dof: &Dof| rig.mechanism.legs().iter().any(|leg| leg.direction != dof.pose(1.0).xyz());
        rig.dofs().iter().copied().filter(is_square).take(2).collect()
    }
}

/// One point of a map.
#[derive(Debug, Clone, PartialEq)]
pub struct MapCell {
    /// Where it is, at the middle of the swing.
    pub pose: Pose,
    /// The worst of the swing, with the sliders' travel among its limits.
    pub quality: KinematicQuality,
}

/// The quality of a rig over a slice.
#[derive(Debug, Clone, PartialEq)]
pub struct WorkspaceMap {
    /// What is mapped.
    pub slice: MapPlane,
    /// The size of a cell in each coordinate.
    pub spacing: Pose,
    /// The cells, with the last coordinate running fastest.
    pub cells: Vec<MapCell>,
}

impl WorkspaceMap {
    /// Maps `slice`.
    pub fn of(rig: &Rig, slice: MapPlane) -> Self {
        let reach = EXTENT * rig.workspace;
        let values = |dof: Dof, range: &Pose, count| {
            (dof, spaced(-range[dof.index()], range[dof.index()], count).collect())
        };
        let mut at = slice.at;
        slice.across.iter().for_each(|dof| at[dof.index()] = 0.0);
        let swings = |dof: &&Dof| !slice.across.contains(dof) && slice.swing[dof.index()] != 0.0;
        let turns =
            combinations(rig.dofs().iter().filter(swings).map(|&dof| values(dof, &slice.swing, 3)));
        let cell = |place: Pose| {
            let qualities = turns.iter().map(|turn| with_travel(rig, &(at + place + turn)));
            MapCell {
                pose: at + place,
                quality: qualities.fold(KinematicQuality::default(), KinematicQuality::and),
            }
        };
        let places = combinations(slice.across.iter().map(|&dof| values(dof, &reach, slice.steps)));
        let cells = places.into_iter().map(cell).collect();
        Self { spacing: 2.0 * reach / (slice.steps.max(2) - 1) as f64, slice, cells }
    }
}

fn with_travel(rig: &Rig, pose: &Pose) -> KinematicQuality {
    let mut quality = KinematicQuality::at(&*rig.mechanism, pose);
    let [home_m, sliders_m] = [&Pose::zeros(), pose].map(|pose| rig.mechanism.inverse(pose));
    if let (Ok(home_m), Ok(sliders_m)) = (home_m, sliders_m) {
        let drivetrain = &rig.drivetrain;
        quality.needs.extend((0..rig.axis_count()).map(|axis| {
            let moved_m = sliders_m[axis] - home_m[axis];
            let end_m =
                if moved_m < 0.0 { &drivetrain.travel_low_m } else { &drivetrain.travel_high_m };
            let allowed = (end_m[axis] - home_m[axis]).abs();
            LimitUsage { limit: Limit::Travel(axis), needed: moved_m.abs(), allowed }
        }));
    }
    quality
}
