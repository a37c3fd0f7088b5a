//! What a search minimises: its goal, and a price on every limit that is exceeded.

use std::str::FromStr;

use argmin::core::{CostFunction, Error};
use shakedown_rig::{Mechanism, Pose, read_mechanism};

use super::FreeDimensions;
use crate::WorkspaceSummary;
use crate::workspace::{PoseGrid, SliderStrokes, conditioning};

/// A design may use this share of a limit. The rest is for the poses between those of the grid.
const USABLE_SHARE: f64 = 0.99;

/// The price of the worst excess and of the mean one, against the logarithm of the goal.
const WORST_PRICE: f64 = 2.0;
const MEAN_PRICE: f64 = 10.0;

/// The excess, as a logarithm, of a pose that is out of reach. No other counts for more.
const OUT_OF_REACH: f64 = 5.0;

/// Above the cost of any mechanism that can be put together.
const UNBUILDABLE: f64 = 1e3;

/// What a search makes best, over the workspace and within the mechanism's own limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SearchGoal {
    /// The highest worst-case conditioning.
    Conditioning,
    /// The least stroke of all sliders together.
    RailLength,
    /// The shortest machine.
    OverallLength,
}

impl FromStr for SearchGoal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "conditioning" => Ok(Self::Conditioning),
            "rail-length" => Ok(Self::RailLength),
            "overall-length" => Ok(Self::OverallLength),
            _ => Err("use conditioning, rail-length or overall-length"),
        }
    }
}

/// The cost of a point, whose coordinates are each dimension's share of the way between its bounds.
#[derive(Clone, Copy)]
pub(super) struct SearchCost<'a> {
    pub dimensions: &'a FreeDimensions,
    pub goal: SearchGoal,
    pub grid: &'a PoseGrid,
}

impl SearchCost<'_> {
    pub(super) fn values(&self, point: &[f64]) -> Vec<f64> {
        let shares = self.dimensions.list().iter().zip(point);
        shares.map(|(dimension, share)| dimension.at(share.clamp(0.0, 1.0))).collect()
    }

    /// The pose of the grid that decides each part of the cost: the limits first, then the goal.
    pub(super) fn deciding_poses(&self, point: &[f64]) -> Vec<Pose> {
        let Ok(mechanism) = read_mechanism(&self.dimensions.file(&self.values(point))) else {
            return Vec::new();
        };
        let worst = |badness: &dyn Fn(&Pose) -> f64| {
            let rated = self.grid.poses.iter().map(|pose| (badness(pose), *pose));
            rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|worst| worst.1)
        };
        let mut poses = Vec::from_iter(worst(&|pose| excess(&*mechanism, pose)));
        if self.goal == SearchGoal::Conditioning {
            poses.extend(worst(&|pose| -conditioning(&*mechanism, pose).unwrap_or(0.0)));
        } else {
            for axis in 0..mechanism.legs().len() {
                poses.extend([-1.0, 1.0].into_iter().filter_map(|sign| {
                    worst(&|pose| mechanism.inverse(pose).map_or(f64::MIN, |at| sign * at[axis]))
                }));
            }
        }
        poses
    }

    pub(super) fn at(&self, point: &[f64]) -> f64 {
        let beyond_bounds: f64 = point.iter().map(|at| (at - at.clamp(0.0, 1.0)).abs()).sum();
        let mechanism = read_mechanism(&self.dimensions.file(&self.values(point)));
        beyond_bounds + mechanism.map_or(UNBUILDABLE, |built| self.of(&*built).min(UNBUILDABLE))
    }

    fn of(&self, mechanism: &dyn Mechanism) -> f64 {
        let poses = &self.grid.poses;
        let excesses = poses.iter().map(|pose| excess(mechanism, pose).max(0.0));
        let (worst, sum) = excesses.fold((0.0, 0.0), |(worst, sum), e| (e.max(worst), sum + e));
        let price = WORST_PRICE * worst + MEAN_PRICE * sum / poses.len() as f64;
        // The goal over the poses that are left would reward losing more of them.
        if worst >= OUT_OF_REACH {
            return UNBUILDABLE / 2.0 + price;
        }
        let lengths = || {
            let mut strokes = SliderStrokes::default();
            for sliders_m in poses.iter().flat_map(|pose| mechanism.inverse(pose)) {
                strokes.cover(&sliders_m, self.grid.slide_m);
            }
            WorkspaceSummary {
                strokes_m: strokes.ends_m(mechanism.legs().len()),
                ..WorkspaceSummary::default()
            }
        };
        let ratios = poses.iter().flat_map(|pose| conditioning(mechanism, pose));
        price
            + match self.goal {
                SearchGoal::Conditioning => -ratios.fold(1.0, f64::min).ln(),
                SearchGoal::RailLength => lengths().rail_length_m().ln(),
                SearchGoal::OverallLength => lengths().overall_length_m().ln(),
            }
    }
}

/// The logarithm of the share used of the tightest limit: above zero if that is too much.
fn excess(mechanism: &dyn Mechanism, pose: &Pose) -> f64 {
    let mut share = 0.0_f64;
    let reached = (mechanism.inverse(pose))
        .and_then(|_| mechanism.constrain(pose, &mut |need| share = share.max(need.share())));
    reached.map_or(OUT_OF_REACH, |()| (share / USABLE_SHARE).ln().min(0.9 * OUT_OF_REACH))
}

impl CostFunction for SearchCost<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.at(point))
    }
}
