//! Crush tests: the platform presses down on a specimen that stands on a fixed column.

mod controller;
mod curve_evaluation;
mod curve_follower;
mod evaluation;
mod force_curve;
mod settings;

use std::sync::Arc;

use controller::CrushController;
use evaluation::CrushEvaluator;
use force_curve::{ForceCurve, RUN_UP_LEVELS};
use settings::{CURVE_OVERSHOOT, Crush, CrushFile, OVERSHOOT, depth_m};
use shakedown_base::units::readable;
use shakedown_rig::{CrushFixture, Dof, Rehearsal, Rig, Sensor};

use crate::check::at_most;
use crate::control::smooth_step;
use crate::kind::TestKind;
use crate::{
    PlotScale, SeriesRole, Setup, StartedTest, SupportedControls, Test, TestPlot, Unsuitable,
};

pub(crate) const KIND: TestKind = TestKind {
    name: "crush",
    keys: &[CrushFile::KEYS],
    read: |document| Ok(Arc::new(Crush::read(document)?)),
};

/// The controller may be this far ahead of the evaluator.
const QUEUE_S: f64 = 20.0;

impl Crush {
    /// The rig's column and its load cell.
    fn fixture<'a>(&self, setup: &'a Setup) -> Result<(CrushFixture, &'a Sensor), Unsuitable> {
        setup.require_nobody("crush")?;
        setup.require_dof(Dof::Z)?;
        let absent = || {
            Unsuitable(
                "this rig's file has no [crush] table, so it has no column to press on".into(),
            )
        };
        let depth_m = depth_m(&setup.rig);
        Unsuitable::unless(self.max_travel_m.is_none_or(|travel_m| travel_m <= depth_m), || {
            format!(
                "the travel is more than the rig has below home: lower it to {}",
                at_most(depth_m, "m")
            )
        })?;
        Ok((setup.rig.crush.ok_or_else(absent)?, setup.require_load_cell()?))
    }

    /// Plays the curve on a spring that takes `travel_m` at `force_n`.
    fn rehearse_curve(
        &self,
        curve: &ForceCurve,
        rig: &Rig,
        [force_n, travel_m]: [f64; 2],
        rehearsal: &mut Rehearsal,
    ) {
        let shares: Vec<_> = curve.sampled(rig).iter().map(|it| it / curve.peak_n()).collect();
        rehearsal.weighted((RUN_UP_LEVELS.len() + self.cycles) as f64, |rehearsal| {
            for share in shares {
                rehearsal.apply(Dof::Z.pose(force_n * share));
                rehearsal.play(Dof::Z.pose(-travel_m * share));
            }
        });
    }
}

impl Test for Crush {
    /// The specimen is unknown, so it is taken to be a spring that uses all the travel allowed.
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (rig, (fixture, load_cell)) = (&setup.rig, self.fixture(setup)?);
        let (force_n, travel_m) = (level * self.force_n, self.max_travel_m.unwrap_or(depth_m(rig)));
        let overshoot = if self.curve.is_some() { CURVE_OVERSHOOT } else { OVERSHOOT };
        rehearsal.require_force(overshoot * force_n, fixture.force_n.min(load_cell.full_scale));
        let stroke_s =
            if self.calibrate { force_n / fixture.frame_stiffness_n_m } else { travel_m }
                / self.speed_m_s;
        let slow_loadings = if self.curve.is_some() { 1 } else { self.cycles };
        let mut play = |duration_s: f64, share: fn(f64) -> f64| {
            let cycles = rig.cycles((duration_s / 10.0).clamp(5.0, 30.0));
            rehearsal.weighted(
                slow_loadings as f64 * duration_s / rig.cycle_s / cycles as f64,
                |rehearsal| {
                    for u in (1..=cycles).map(|cycle| share(cycle as f64 / cycles as f64)) {
                        rehearsal.apply(Dof::Z.pose(force_n * u));
                        rehearsal.play(Dof::Z.pose(-travel_m * smooth_step(u)));
                    }
                },
            );
        };
        play(stroke_s, |u| u);
        play(self.hold_s, |_| 1.0);
        play(stroke_s, |u| 1.0 - u);
        if let Some(curve) = &self.curve {
            self.rehearse_curve(curve, rig, [force_n, level * travel_m], rehearsal);
        }
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (fixture, load_cell) = self.fixture(setup)?;
        let (reports, reported) = crate::mapped_queue(setup.rig.cycles(QUEUE_S));
        let travel = Sensor {
            name: "crush_travel".to_owned(),
            unit: "m".to_owned(),
            offset: 0,
            full_scale: f64::INFINITY,
            calibration: Vec::new(),
            ..load_cell.clone()
        };
        Ok(StartedTest {
            player: Box::new(CrushController::new(
                self.clone(),
                &setup.rig,
                fixture,
                load_cell,
                reports,
            )),
            analyst: Box::new(CrushEvaluator::new(self.clone(), fixture, load_cell, reported)),
            derived: vec![travel],
        })
    }

    /// The travel against time, for a specimen that is soft enough to use all of it.
    fn targets(&self) -> Vec<TestPlot> {
        if let Some(curve) = &self.curve {
            return vec![curve.plot()];
        }
        let plot = |travel_m: f64| {
            let stroke_s = travel_m / self.speed_m_s;
            let times_s = vec![0.0, stroke_s, stroke_s + self.hold_s, 2.0 * stroke_s + self.hold_s];
            let scales = [PlotScale::TIME, PlotScale::linear("travel", "m")];
            let mut plot = TestPlot::new("Target", "largest_travel_of_one_cycle", scales, times_s);
            plot.add("target", SeriesRole::Target, Dof::Z, [0.0, travel_m, travel_m, 0.0]);
            plot
        };
        self.max_travel_m.filter(|_| !self.calibrate).map(plot).into_iter().collect()
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let force = at_most(level * self.force_n, "N");
        match self.max_travel_m.filter(|_| self.curve.is_some()) {
            Some(travel_m) => format!(
                "slow the curve down, or lower its peak to {force} and max_travel to {}",
                at_most(level * travel_m, "m")
            ),
            None => format!("lower the force to {force}"),
        }
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let final_m_s =
            setup.rig.crush.map(|fixture| self.safe_speed_m_s(&setup.rig, &fixture, self.force_n));
        let slowed = final_m_s.filter(|&final_m_s| final_m_s < self.speed_m_s && self.curve.is_none()).map(|final_m_s| {
            format!("loading slows to {} as the force nears its target, so that even steel cannot overload the rig", readable(final_m_s, "m/s"))
        });
        slowed.into_iter().collect()
    }

    fn carries_specimen(&self) -> bool {
        false
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: self.curve.is_none(), level: false }
    }
}
