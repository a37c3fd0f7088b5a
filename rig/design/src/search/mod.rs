//! Sweeps and optimisation of a mechanism's dimensions.
//!
//! Particle swarms start from random dimensions, and Nelder and Mead's simplex refines the best of
//! their finds. Both judge a design at a few poses only. Between rounds of the simplex the design
//! is judged at all of them, and those that decide its cost join the few.

mod cost;
mod design;
mod dimensions;

use argmin::core::{Error, Executor};
use argmin::solver::neldermead::NelderMead;
use argmin::solver::particleswarm::ParticleSwarm;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::workspace::PoseGrid;
use cost::SearchCost;
pub use cost::SearchGoal;
pub use design::CandidateDesign;
pub use dimensions::{DimensionRange, FreeDimension, FreeDimensions};

const PARTICLES: usize = 40;
const ROUNDS: usize = 8;

/// The iterations of a swarm, and of a round of the simplex, for each dimension.
const SWARM_ITERATIONS: u64 = 5;
const SIMPLEX_ITERATIONS: u64 = 80;

/// The size of the simplex in its first round, as a share of each range, and its shrinking per round.
const FIRST_SIMPLEX: f64 = 0.1;
const SHRINKING: f64 = 0.7;

/// Why dimensions cannot be varied as asked.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SearchError(String);

impl SearchError {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// An optimisation. The values that the rig's file has now play no part in it.
#[derive(Debug, Clone, Copy)]
pub struct DesignSearch {
    /// What to make best.
    pub goal: SearchGoal,
    /// The share of each coordinate's range that the design must serve.
    pub span: f64,
    /// How many swarms to start. Each may end in another local optimum.
    pub starts: usize,
    /// The same seed gives the same design.
    pub seed: u64,
}

impl DesignSearch {
    /// The best design that is found. `progress` is told the share that is done.
    pub fn run(
        &self,
        dimensions: &FreeDimensions,
        progress: impl Fn(f64),
    ) -> Result<CandidateDesign, SearchError> {
        let (rig, mut random) = (&dimensions.rig, ChaCha8Rng::seed_from_u64(self.seed));
        let [mut few, all] = [PoseGrid::COARSE, PoseGrid::FINE]
            .map(|counts| PoseGrid::new(&*rig.mechanism, &(self.span * rig.workspace), counts));
        let on_all = SearchCost { dimensions, goal: self.goal, grid: &all };
        let report = |stages: usize| progress(stages as f64 / (self.starts + ROUNDS) as f64);

        let mut best = (f64::INFINITY, Vec::new());
        for start in 1..=self.starts {
            let cost = SearchCost { grid: &few, ..on_all };
            let point = swarm(cost, random.random()).map_err(SearchError::new)?;
            let point = simplex(cost, &point, FIRST_SIMPLEX).map_err(SearchError::new)?;
            keep_better(&mut best, cost.at(&point), point);
            report(start);
        }

        let (mut point, mut size) = (best.1.clone(), FIRST_SIMPLEX);
        best.0 = on_all.at(&point);
        for round in 1..=ROUNDS {
            for pose in on_all.deciding_poses(&point) {
                if !few.poses.contains(&pose) {
                    few.poses.push(pose);
                }
            }
            point = simplex(SearchCost { grid: &few, ..on_all }, &point, size)
                .map_err(SearchError::new)?;
            keep_better(&mut best, on_all.at(&point), point.clone());
            size *= SHRINKING;
            report(self.starts + round);
        }
        let values = dimensions.list().iter().zip(on_all.values(&best.1));
        Ok(dimensions.design(values.map(|(of, value)| of.rounded(value)).collect(), self.span))
    }
}

fn keep_better(best: &mut (f64, Vec<f64>), cost: f64, point: Vec<f64>) {
    if cost < best.0 {
        *best = (cost, point);
    }
}

fn swarm(cost: SearchCost, seed: u64) -> Result<Vec<f64>, Error> {
    let count = cost.dimensions.list().len();
    let solver = ParticleSwarm::new((vec![0.0; count], vec![1.0; count]), PARTICLES)
        .with_rng_generator(ChaCha8Rng::seed_from_u64(seed));
    let iterations = SWARM_ITERATIONS * count as u64;
    let ended = Executor::new(cost, solver).configure(|state| state.max_iters(iterations)).run()?;
    let best = ended.state.best_individual.map(|particle| particle.position);
    best.ok_or_else(|| Error::msg("the swarm found no design"))
}

/// With the coefficients of Gao and Han, which keep a simplex of many dimensions from collapsing.
fn simplex(cost: SearchCost, start: &[f64], size: f64) -> Result<Vec<f64>, Error> {
    let corner = |axis: usize| {
        let mut corner = start.to_vec();
        corner.get_mut(axis).into_iter().for_each(|at| *at += size.copysign(0.5 - *at));
        corner
    };
    let n = start.len().max(2) as f64;
    let solver = NelderMead::new((0..=start.len()).map(corner).collect())
        .with_gamma(1.0 + 2.0 / n)?
        .with_sigma(1.0 - 1.0 / n)?
        .with_sd_tolerance(1e-9)?;
    let iterations = SIMPLEX_ITERATIONS * start.len() as u64;
    let ended = Executor::new(cost, solver).configure(|state| state.max_iters(iterations)).run()?;
    ended.state.best_param.ok_or_else(|| Error::msg("the simplex found no design"))
}
