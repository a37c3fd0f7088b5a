//! Crush tests: the platform presses down on a specimen that stands on a fixed column.

mod controller;
mod evaluation;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Energy, Force, Length, Positive, Speed, Stiffness, Time, readable};
use shakedown_rig::{CrushFixture, Dof, Rehearsal, Rig, Sensor};

use crate::check::at_most;
use crate::control::smooth_step;
use crate::profile::{ensure_count, ensure_duration, once, own_keys};
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};
use controller::CrushController;
use evaluation::CrushEvaluator;

/// The heel test of ISO 20344: this energy, between these forces.
const HEEL_ENERGY_J: f64 = 20.0;
const HEEL_FORCES_N: [f64; 2] = [50.0, 5000.0];

/// The force may pass its target by this factor if the specimen suddenly turns out to be steel.
const OVERSHOOT: f64 = 1.08;

/// The share of the workspace that the platform may descend through.
const DEPTH_SHARE: f64 = 0.98;

/// The press may be this far ahead of its analyst.
const QUEUE_S: f64 = 20.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CrushFile {
    speed: Positive<Speed>,
    force: Positive<Force>,
    travel: Option<Positive<Length>>,
    max_travel: Option<Positive<Length>>,
    energy_from: Option<Positive<Force>>,
    required_energy: Option<Energy>,
    hold: Option<Time>,
    #[serde(default = "once")]
    cycles: usize,
    frame_stiffness: Option<Positive<Stiffness>>,
    #[serde(default)]
    calibrate: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Crush {
    speed_m_s: f64,
    /// The target, or with `travel_m` the most that may be applied.
    force_n: f64,
    travel_m: Option<f64>,
    max_travel_m: Option<f64>,
    energy_from_n: f64,
    required_energy_j: Option<f64>,
    hold_s: f64,
    cycles: usize,
    frame_stiffness_n_m: Option<f64>,
    /// The specimen is a steel block, and what gives is the frame.
    calibrate: bool,
}

impl Crush {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: CrushFile = own_keys(document)?;
        let (force_n, energy_from_n) =
            (file.force.si(), file.energy_from.map_or(HEEL_FORCES_N[0], |force| force.si()));
        let is_heel_test =
            [energy_from_n, force_n] == HEEL_FORCES_N && file.travel.is_none() && !file.calibrate;
        let crush = Self {
            speed_m_s: file.speed.si(),
            force_n,
            travel_m: file.travel.map(|travel| travel.si()),
            max_travel_m: file.max_travel.or(file.travel).map(|travel| travel.si()),
            energy_from_n,
            required_energy_j: file
                .required_energy
                .map(Energy::si)
                .or(is_heel_test.then_some(HEEL_ENERGY_J)),
            hold_s: file.hold.map_or(0.0, Time::si),
            cycles: file.cycles,
            frame_stiffness_n_m: file.frame_stiffness.map(|stiffness| stiffness.si()),
            calibrate: file.calibrate,
        };
        ensure_count(document, "cycles", crush.cycles)?;
        ensure_duration(document, "hold", crush.hold_s)?;
        document.ensure(
            (1e-6..=0.02).contains(&crush.speed_m_s),
            "speed",
            "write a speed from 0.06 mm/min to 20 mm/s",
        )?;
        document.ensure(
            force_n >= 200.0,
            "force",
            "write at least 200 N: less cannot be told from first contact",
        )?;
        document.ensure(
            energy_from_n <= force_n / 2.0,
            "energy_from",
            "write at most half of `force`",
        )?;
        document.ensure(
            crush.travel_m <= crush.max_travel_m,
            "travel",
            "this is beyond `max_travel`: shorten it",
        )?;
        Ok(crush)
    }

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
        Ok((setup.rig.crush.ok_or_else(absent)?, setup.require_sensor("crush_force")?))
    }

    /// The highest speed, at a given force, from which bare steel would not overload the rig.
    ///
    /// The force then rises at the frame's stiffness. Four lags make its approach critically damped.
    fn safe_speed_m_s(&self, rig: &Rig, fixture: &CrushFixture, force_n: f64) -> f64 {
        let reaction_s = 4.0 * (rig.drivetrain.lag_s + rig.drivetrain.delay_s);
        (OVERSHOOT * self.force_n - force_n).max(0.0) / (fixture.frame_stiffness_n_m * reaction_s)
    }
}

/// How far below home the platform may go.
fn depth_m(rig: &Rig) -> f64 {
    DEPTH_SHARE * rig.workspace[Dof::Z.index()]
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
        rehearsal.require_force(OVERSHOOT * force_n, fixture.force_n.min(load_cell.full_scale));
        let stroke_s =
            if self.calibrate { force_n / fixture.frame_stiffness_n_m } else { travel_m }
                / self.speed_m_s;
        let mut play = |duration_s: f64, share: fn(f64) -> f64| {
            let cycles = rig.cycles((duration_s / 10.0).clamp(5.0, 30.0));
            rehearsal.weighted(
                self.cycles as f64 * duration_s / rig.cycle_s / cycles as f64,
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
            player: Box::new(CrushController::new(*self, &setup.rig, fixture, load_cell, reports)),
            analyst: Box::new(CrushEvaluator::new(*self, fixture, load_cell, reported)),
            derived: vec![travel],
        })
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!("lower the force to {}", at_most(level * self.force_n, "N"))
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let final_m_s =
            setup.rig.crush.map(|fixture| self.safe_speed_m_s(&setup.rig, &fixture, self.force_n));
        let slowed = final_m_s.filter(|&final_m_s| final_m_s < self.speed_m_s).map(|final_m_s| {
            format!("loading slows to {} as the force nears its target, so that even steel cannot overload the rig", readable(final_m_s, "m/s"))
        });
        slowed.into_iter().collect()
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: false }
    }
}
