//! The still-air run that finds a model's mass, centre of gravity and inertia, and the balance's offsets and delay.

use std::f64::consts::TAU;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::readable;
use shakedown_rig::{
    BALANCE_CHANNELS, DailyDose, Dof, Feeler, LoadModel, Need, Observation, Pose, Rehearsal, Rig,
    Sensor, WrenchChannels, identify, wrench_unit,
};

use crate::control::{BufferedController, TestSpanMarker, smooth_step, start_buffered};
use crate::profile::own_keys;
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, StartedTest, SupportedControls, Test,
    TestProgress, TestResults, Unsuitable, Verdict,
};

const DURATION_S: f64 = 20.0;
const FADE_S: f64 = 2.0;

/// Each coordinate swings at two frequencies of its own, by these shares of the workspace.
const WAVES: [[(f64, f64); 2]; 6] = [
    [(0.9, 0.1), (2.3, 0.012)],
    [(0.7, 0.12), (2.1, 0.012)],
    [(1.1, 0.14), (2.7, 0.02)],
    [(0.6, 0.25), (1.7, 0.03)],
    [(0.8, 0.25), (1.9, 0.03)],
    [(1.3, 0.3), (2.5, 0.06)],
];

/// For a heavy model the motion shrinks by this factor, at most this many times, until it fits.
const SHRINKING: (f64, i32) = (0.6, 4);

/// More wind than this would be taken for part of the model.
const MAX_WIND_M_S: f64 = 0.5;

/// A model that leaves more than this share unexplained is loose, or no rigid body.
const MAX_RESIDUAL: f64 = 0.05;

/// Shakes the model in all six coordinates at once. It has no settings.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoadIdentification {}

impl LoadIdentification {
    /// What it is called where it runs unasked.
    pub const NAME: &str = "Load identification in still air";

    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        own_keys(document)
    }
}

fn pose_at(rig: &Rig, level: f64, cycle: usize) -> Pose {
    let time_s = cycle as f64 * rig.cycle_s;
    let fade = smooth_step(time_s.min(DURATION_S - time_s) / FADE_S);
    let swing = |i: usize| {
        WAVES[i].iter().map(|(hz, share)| share * (TAU * hz * time_s).sin()).sum::<f64>()
    };
    Pose::from_fn(|i, _| level * fade * rig.workspace[i] * swing(i))
}

fn play(rig: &Rig, level: f64, rehearsal: &mut Rehearsal) {
    (1..=rig.cycles(DURATION_S)).for_each(|cycle| rehearsal.play(pose_at(rig, level, cycle)));
}

/// The balance, and the size of motion that this model allows.
fn prepare(setup: &Setup) -> Result<(WrenchChannels, f64), Unsuitable> {
    Dof::ALL.into_iter().try_for_each(|dof| setup.require_dof(dof))?;
    let balance = WrenchChannels::find(&setup.sensors, "").filter(|_| setup.rig.balance.is_some());
    let balance = balance.ok_or_else(|| Unsuitable("this rig has no six-axis balance".into()))?;
    Unsuitable::unless(setup.specimen.body.mass_kg > 0.0, || {
        "there is no model to identify: give a specimen".into()
    })?;
    let fits = |&level: &f64| {
        let mut rehearsal = Rehearsal::new(&setup.rig, &setup.specimen);
        play(&setup.rig, level, &mut rehearsal);
        rehearsal.finish(DailyDose::default()).needs.iter().all(Need::fits)
    };
    let least = SHRINKING.0.powi(SHRINKING.1);
    Ok((balance, (0..SHRINKING.1).map(|times| SHRINKING.0.powi(times)).find(fits).unwrap_or(least)))
}

impl Test for LoadIdentification {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        prepare(setup).map(|(_, fitting)| play(&setup.rig, level * fitting, rehearsal))
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (balance, level) = prepare(setup)?;
        let identifier = IdentificationController {
            rig: setup.rig.clone(),
            level,
            balance,
            wind: setup.sensor("wind_speed").cloned(),
            feeler: Feeler::new(&setup.rig, &setup.specimen, &setup.sensors),
            planned: 0,
            span: TestSpanMarker::default(),
            run: Vec::new(),
            model: None,
            verdict: Verdict::Pending,
        };
        Ok(start_buffered(identifier, &setup.rig))
    }

    fn advise(&self, _setup: &Setup, _level: f64) -> String {
        "the model is too heavy or too tall to be shaken: lighten it".to_owned()
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }
}

struct IdentificationController {
    rig: Rig,
    level: f64,
    balance: WrenchChannels,
    wind: Option<Sensor>,
    feeler: Feeler,
    planned: usize,
    span: TestSpanMarker,
    run: Vec<Observation>,
    model: Option<LoadModel>,
    verdict: Verdict,
}

impl IdentificationController {
    fn conclude(&mut self) {
        self.model = identify(&self.rig, &self.run);
        self.verdict = match self.model {
            Some(LoadModel { residual, .. }) if residual > MAX_RESIDUAL => Verdict::Fail(format!(
                "a rigid model leaves {:.1} % of the loads unexplained: look for a loose part, and check the accelerometer's place",
                100.0 * residual
            )),
            Some(LoadModel { body, residual, .. }) => Verdict::Pass(format!(
                "a model of {} explains all but {:.2} % of the loads",
                readable(body.mass_kg, "kg"),
                100.0 * residual
            )),
            None => Verdict::Fail(
                "the balance does not show the model's motion: check its mounting and its matrix"
                    .into(),
            ),
        };
    }
}

impl BufferedController for IdentificationController {
    /// Whether the platform is moving.
    type Planned = bool;

    fn plan(&mut self, _controls: &Controls) -> (CycleOutput, bool) {
        self.planned += 1;
        match (&self.verdict, self.planned <= self.rig.cycles(DURATION_S)) {
            (Verdict::Abort(_), _) => (CycleOutput::GiveUp, false),
            (_, true) => (CycleOutput::Run(pose_at(&self.rig, self.level, self.planned)), true),
            (_, false) => (CycleOutput::Done, false),
        }
    }

    fn observe(&mut self, moving: bool, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.span.follow(moving, log);
        if let Some(wind_m_s) = self
            .wind
            .as_ref()
            .map(|wind| wind.mean(frame.samples))
            .filter(|&wind_m_s| wind_m_s > MAX_WIND_M_S)
        {
            self.verdict = Verdict::Abort(format!(
                "the wind is {}, and loads are identified in still air: stop the tunnel",
                readable(wind_m_s, "m/s")
            ));
        }
        if moving {
            self.run.push(Observation {
                felt: self.feeler.step(frame.pose, frame.samples),
                reading: self.balance.read(frame.samples),
                pose: frame.pose,
                command: frame.command,
            });
        } else if self.verdict == Verdict::Pending {
            self.conclude();
        }
    }

    fn progress(&self) -> TestProgress {
        TestProgress::new(
            "shaking the model",
            self.run.len() as f64 * self.rig.cycle_s / DURATION_S,
        )
    }

    fn findings(&self) -> TestResults {
        let loads = self.model.filter(|_| matches!(self.verdict, Verdict::Pass(_)));
        let mut findings =
            TestResults { verdict: self.verdict.clone(), loads, ..TestResults::default() };
        let Some(LoadModel { body, offset, delay_s, drive_lag, residual }) = self.model else {
            return findings;
        };
        findings.figure("mass", body.mass_kg, "kg");
        for dof in Dof::LINEAR {
            findings.figure(format!("centre_of_gravity_{dof}"), body.centre_m[dof.index()], "m");
        }
        for (row, column) in [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)] {
            findings.figure(
                format!("inertia_{}{}", Dof::LINEAR[row], Dof::LINEAR[column]),
                body.inertia_kg_m2[(row, column)],
                "kg m^2",
            );
        }
        for (component, name) in BALANCE_CHANNELS.iter().enumerate() {
            findings.figure(format!("offset_{name}"), offset[component], wrench_unit(component));
        }
        findings.figure("balance_delay", delay_s, "s");
        findings.figure("drive_lag", drive_lag.first_s.trace() / 6.0, "s");
        findings.figure("residual", residual, "");
        findings
    }
}
