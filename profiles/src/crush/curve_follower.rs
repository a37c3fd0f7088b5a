//! Makes the force follow a curve, by repetitive control. It runs in the cycle and does not allocate.
//!
//! A slow loading first gives the depth at which the specimen has each force. That table turns the
//! curve into depths. The error that remains in each period is turned into a depth in the same way,
//! and corrects the next period.

use std::collections::VecDeque;
use std::f64::consts::PI;

use shakedown_rig::{CrushFixture, Rig};

use super::controller::{CLEARANCE_M, CONTACT_N, CrushFailure};
use super::force_curve::{ForceCurve, RUN_UP_LEVELS};
use super::settings::CURVE_OVERSHOOT;

/// The table divides the peak force into this many steps.
const STEPS: usize = 64;

/// The share of an error that the next period corrects.
const LEARNING_GAIN: f64 = 0.5;

/// The set-point is smoothed over this time either side, so that it has no corners.
const SMOOTHING_S: f64 = 0.015;

/// Corrections are smoothed over this time either side. A damped specimen is far stiffer at high
/// frequencies than the table says, and there the learning would overshoot and grow.
const LEARNING_SMOOTHING_S: f64 = 0.03;

/// One period goes at most this share deeper than all before it.
const MAX_DEEPENING: f64 = 0.05;

/// A specimen has broken if a period's force stays below this share of the curve's.
const BROKEN_SHARE: f64 = 0.4;

/// Where the curve is on one cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct CurveSample {
    /// The period, counted from 0 with the run-up.
    pub period: usize,
    pub time_s: f64,
    pub target_n: f64,
}

/// The depth below first contact at evenly spaced forces.
#[derive(Debug, Clone, Copy)]
struct DepthTable {
    step_n: f64,
    depths_m: [f64; STEPS + 1],
}

impl DepthTable {
    fn depth_m(&self, force_n: f64) -> f64 {
        let place = force_n.max(0.0) / self.step_n;
        let below = (place as usize).min(STEPS - 1);
        let [low_m, high_m] = [self.depths_m[below], self.depths_m[below + 1]];
        low_m + (place - below as f64) * (high_m - low_m)
    }
}

/// The weights of a smoothing over `half` cycles either side. They add up to one.
fn hann_weights(half: usize) -> Vec<f64> {
    let weight = |n: usize| (PI * n as f64 / (2 * half) as f64).sin().powi(2) / half as f64;
    (0..=2 * half).map(weight).collect()
}

pub(super) struct CurveFollower {
    forces_n: Vec<f64>,
    peak_n: f64,
    peak_cycle: usize,
    periods: usize,
    cycle_s: f64,
    /// The cycles by which the platform trails its set-point.
    lead: usize,
    weights: Vec<f64>,
    learning_weights: Vec<f64>,
    /// The set-points around this cycle before they are smoothed, oldest first.
    depths_m: VecDeque<f64>,

    loading: DepthTable,
    unloading: DepthTable,
    /// The steps of the force that the slow loading has passed, and has not fallen below again.
    steps_passed: usize,

    /// The deepest set-point so far, the most that it may be in this period, and how far that may grow.
    deepest_m: f64,
    allowed_m: f64,
    max_deepening_m: f64,
    max_depth_m: f64,
    /// The corrections of the last two periods, as a ring. Each gets its error added when that is known.
    corrections_m: Vec<f64>,
    /// The cycle, counted from the start of the first period.
    cycle: isize,
    period_peak_n: f64,
}

impl CurveFollower {
    /// Follows `curve` for `periods` at full level.
    pub(super) fn new(
        curve: &ForceCurve,
        periods: usize,
        rig: &Rig,
        fixture: &CrushFixture,
    ) -> Self {
        let (forces_n, peak_n) = (curve.sampled(rig), curve.peak_n());
        let half = rig.cycles(SMOOTHING_S).max(1);
        let lead = rig.cycles(rig.drivetrain.lag_s + rig.drivetrain.delay_s);
        let table = DepthTable { step_n: peak_n / STEPS as f64, depths_m: [0.0; STEPS + 1] };
        let by_force = |&a: &usize, &b: &usize| forces_n[a].total_cmp(&forces_n[b]);
        Self {
            peak_cycle: (0..forces_n.len()).max_by(by_force).unwrap_or_default(),
            corrections_m: vec![0.0; 2 * forces_n.len()],
            forces_n,
            peak_n,
            periods: RUN_UP_LEVELS.len() + periods,
            cycle_s: rig.cycle_s,
            lead,
            weights: hann_weights(half),
            learning_weights: hann_weights(rig.cycles(LEARNING_SMOOTHING_S).max(1)),
            depths_m: vec![-CLEARANCE_M; 2 * half + 1].into(),
            loading: table,
            unloading: table,
            steps_passed: 0,
            deepest_m: 0.0,
            allowed_m: 0.0,
            // Even if the next period meets bare steel, it uses only half of the column's reserve.
            max_deepening_m: (fixture.force_n - peak_n).max(0.0)
                / 2.0
                / fixture.frame_stiffness_n_m,
            max_depth_m: 0.0,
            cycle: -((lead + half) as isize),
            period_peak_n: 0.0,
        }
    }

    /// Takes one cycle of the slow loading.
    pub(super) fn note_loading(&mut self, force_n: f64, depth_m: f64) {
        let reached = ((force_n / self.loading.step_n) as usize).min(STEPS);
        while self.steps_passed < reached {
            self.steps_passed += 1;
            self.loading.depths_m[self.steps_passed] = depth_m;
        }
        self.deepest_m = depth_m;
    }

    /// Ends the slow loading. No set-point will be deeper than `max_depth_m`.
    pub(super) fn end_loading(&mut self, max_depth_m: f64) {
        self.note_loading(f64::INFINITY, self.deepest_m);
        self.unloading.depths_m[STEPS] = self.loading.depths_m[STEPS];
        (self.allowed_m, self.max_depth_m) = (self.deepest_m, max_depth_m);
    }

    /// Takes one cycle of the slow unloading.
    pub(super) fn note_unloading(&mut self, force_n: f64, depth_m: f64) {
        let left = ((force_n / self.unloading.step_n).ceil() as usize).max(1);
        while self.steps_passed > left {
            self.steps_passed -= 1;
            self.unloading.depths_m[self.steps_passed] = depth_m;
        }
        self.unloading.depths_m[..self.steps_passed].fill(depth_m);
    }

    fn period_of(&self, cycle: isize) -> Option<(usize, usize)> {
        let (cycle, length) = (usize::try_from(cycle).ok()?, self.forces_n.len());
        (cycle / length < self.periods).then_some((cycle / length, cycle % length))
    }

    fn level(period: usize) -> f64 {
        RUN_UP_LEVELS.get(period).copied().unwrap_or(1.0)
    }

    /// The target on a cycle, and the table that holds there.
    fn target(&self, cycle: isize) -> (f64, &DepthTable) {
        let Some((period, within)) = self.period_of(cycle) else { return (0.0, &self.loading) };
        let table = if within <= self.peak_cycle { &self.loading } else { &self.unloading };
        (Self::level(period) * self.forces_n[within], table)
    }

    /// The depth that would give the target on a cycle, if the specimen were loaded slowly.
    fn planned_depth_m(&self, cycle: isize) -> f64 {
        let (target_n, table) = self.target(cycle);
        let level = self.period_of(cycle).map_or(1.0, |(period, _)| Self::level(period));
        // A weaker period unloads along a curve of the same shape, from its own deepest point.
        let scale = self.loading.depth_m(level * self.peak_n) / self.loading.depth_m(self.peak_n);
        match target_n > 0.0 {
            true if std::ptr::eq(table, &self.loading) => table.depth_m(target_n),
            true => scale * table.depth_m(target_n / level),
            false => -CLEARANCE_M,
        }
    }

    /// The correction for a cycle, from those around it in the period before.
    fn learned_m(&self, cycle: isize) -> f64 {
        let first = cycle - (self.forces_n.len() + self.learning_weights.len() / 2) as isize;
        let earlier = (first..).map(|cycle| self.corrections_m[self.slot(cycle)]);
        earlier
            .zip(&self.learning_weights)
            .map(|(correction_m, weight)| correction_m * weight)
            .sum()
    }

    fn slot(&self, cycle: isize) -> usize {
        cycle.rem_euclid(self.corrections_m.len() as isize) as usize
    }

    /// Where the curve is on this cycle, unless it has not begun or is over.
    pub(super) fn sample(&self) -> Option<CurveSample> {
        let (period, within) = self.period_of(self.cycle)?;
        let (time_s, target_n) = (within as f64 * self.cycle_s, self.target(self.cycle).0);
        Some(CurveSample { period, time_s, target_n })
    }

    pub(super) fn is_done(&self) -> bool {
        self.cycle >= (self.periods * self.forces_n.len() + self.weights.len()) as isize
    }

    /// Takes this cycle's force, and gives the next set-point as a depth below first contact.
    pub(super) fn step(&mut self, force_n: f64) -> Result<f64, CrushFailure> {
        let (cycle, lead) = (self.cycle, self.lead as isize);
        self.watch(force_n)?;
        let (target_n, table) = self.target(cycle);
        if target_n.max(force_n) > CONTACT_N {
            let error_m = table.depth_m(target_n) - table.depth_m(force_n);
            let slot = self.slot(cycle - lead);
            self.corrections_m[slot] += LEARNING_GAIN * error_m;
        }
        let newest = cycle + (self.weights.len() / 2) as isize;
        let planned_m = self.planned_depth_m(newest + lead);
        let learned_m = self.period_of(newest + lead).map_or(0.0, |_| self.learned_m(newest));
        let (rough_m, slot) = ((planned_m + learned_m).min(self.allowed_m), self.slot(newest));
        self.corrections_m[slot] = rough_m - planned_m;
        self.depths_m.pop_front();
        self.depths_m.push_back(rough_m);
        let depth_m = self.depths_m.iter().zip(&self.weights).map(|(at, weight)| at * weight).sum();
        (self.deepest_m, self.cycle) = (self.deepest_m.max(rough_m), cycle + 1);
        Ok(depth_m)
    }

    /// Checks the force, and at the end of each period allows the next one a little more depth.
    fn watch(&mut self, force_n: f64) -> Result<(), CrushFailure> {
        if force_n > CURVE_OVERSHOOT * self.peak_n {
            return Err(CrushFailure::Overshoot { force_n });
        }
        self.period_peak_n = self.period_peak_n.max(force_n);
        let ends = |&(_, within): &(usize, usize)| within + 1 == self.forces_n.len();
        let Some((period, _)) = self.period_of(self.cycle).filter(ends) else { return Ok(()) };
        let force_n = std::mem::take(&mut self.period_peak_n);
        if force_n < BROKEN_SHARE * Self::level(period) * self.peak_n {
            return Err(CrushFailure::Collapsed { force_n });
        }
        let deepening_m = (MAX_DEEPENING * self.deepest_m).min(self.max_deepening_m);
        self.allowed_m = (self.deepest_m + deepening_m).min(self.max_depth_m);
        Ok(())
    }
}
