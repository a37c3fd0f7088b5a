//! The job's own thread: rehearses a plan, and runs each test after the identification that it needs.

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

use shakedown_base::document::Document;
use shakedown_profiles::Check;
use shakedown_recordings::Status;
use shakedown_rig::{LoadModel, MotorHeat};

use super::heat_log::HeatLog;
use super::options::loads_path;
use super::run::{Context, Run};
use super::{Options, Outcome, Plan, Trial, lock};
use crate::{Error, Exit};

/// Kept loads whose mass differs from the specimen's by more than about this share are of another model.
const MOST_MASS_MISMATCH: f64 = 0.3;

pub(super) struct Foreman {
    pub plan: Plan,
    pub options: Options,
    pub context: Context,
    /// The last test's cycle, which may be holding a fault.
    cycle: Option<JoinHandle<()>>,
    /// Each specimen whose loads this job has found.
    identified: Vec<(Option<Document>, LoadModel)>,
}

impl Foreman {
    pub(super) fn new(plan: Plan, options: Options, context: Context) -> Self {
        Self { plan, options, context, cycle: None, identified: Vec::new() }
    }

    pub(super) fn work(&mut self) -> Result<Outcome, Error> {
        let path = self.options.destination.claim(&self.plan.name)?;
        let heat = self.heat().unwrap_or_default();
        let checks = Arc::new(self.plan.check_warm(self.options.earlier_dose, heat));
        lock(&self.context.board).shown.checks = Some(Arc::clone(&checks));
        let violations = self.plan.violations(&checks);
        if !violations.is_empty() {
            return Err(Error::refused(format!(
                "the test was refused, and nothing moved: {}",
                violations.join("; ")
            )));
        }
        // Small enough for any JSON reader to keep exact.
        let seed = self.options.seed.unwrap_or_else(|| rand::random::<u32>().into());
        let first = self.plan.trials().next().cloned();
        match (&self.plan.sequence, first, checks.first()) {
            (None, Some(trial), Some(check)) => {
                self.run_trial(&trial, 1, check, seed, path.as_deref())
            }
            _ => self.run_sequence(&checks, seed, path),
        }
    }

    /// Runs a test, after the identification that it needs. If that goes wrong, its outcome is the test's.
    pub(super) fn run_trial(
        &mut self,
        trial: &Trial,
        number: usize,
        check: &Check,
        seed: u64,
        path: Option<&Path>,
    ) -> Result<Outcome, Error> {
        let mut trial = trial.clone();
        if let Some(identification) = trial.identification() {
            let found = self.identified.iter().rev().find(|found| found.0 == trial.specimen);
            trial.setup.loads = found.map(|found| found.1).or(self.options.loads);
            if let Some(LoadModel { body, .. }) = trial.setup.loads {
                let (kept_kg, stated_kg) = (body.mass_kg, trial.setup.specimen.body.mass_kg);
                if found.is_none() && (kept_kg / stated_kg).ln().abs() > MOST_MASS_MISMATCH {
                    return Err(Error::refused(format!(
                        "the loads are of a {kept_kg:.2} kg model and the specimen has {stated_kg} kg: identify them again"
                    )));
                }
            } else {
                let outcome = self.identify(identification, number, seed, path)?;
                trial.setup.loads = outcome.loads;
                if outcome.loads.is_none() || outcome.exit != Exit::Done {
                    return Ok(Outcome { status: Status::Aborted, ..outcome });
                }
            }
        }
        self.run_checked(trial, number, check, seed, path)
    }

    fn identify(
        &mut self,
        trial: Trial,
        number: usize,
        seed: u64,
        test_path: Option<&Path>,
    ) -> Result<Outcome, Error> {
        let check = Check::of(&*trial.test, &trial.setup, self.options.earlier_dose);
        if !check.violations.is_empty() {
            return Err(Error::refused(format!(
                "the model's loads cannot be identified: {}",
                check.violations.join("; ")
            )));
        }
        // Injected faults are meant for the test itself.
        let faults = std::mem::take(&mut self.options.faults);
        let outcome = self.run_checked(
            trial,
            number,
            &check,
            seed.wrapping_sub(1),
            test_path.map(loads_path).as_deref(),
        );
        self.options.faults = faults;
        outcome
    }

    fn run_checked(
        &mut self,
        trial: Trial,
        number: usize,
        check: &Check,
        seed: u64,
        path: Option<&Path>,
    ) -> Result<Outcome, Error> {
        self.await_cycle();
        {
            let mut board = lock(&self.context.board);
            (board.shown.test, board.shown.step) =
                (trial.name.clone(), (number, self.plan.trials().count()));
            board.duration_s = check.forecast.as_ref().map_or(0.0, |forecast| forecast.duration_s);
        }
        let (trial, heat) = (Arc::new(trial), self.heat());
        let mut warnings = check.warnings.clone();
        warnings.extend(heat.clone().err());
        let heat = heat.unwrap_or_default();
        warnings.extend(HeatLog::of(&self.options).and_then(|log| log.write(heat).err()));
        let run = Run {
            trial: &trial,
            options: &self.options,
            context: &self.context,
            seed,
            path,
            heat,
            warnings,
        };
        let (outcome, cycle) = run.execute()?;
        self.cycle = Some(cycle);
        self.options.reset = false;
        self.identified.extend(outcome.findings.loads.map(|loads| (trial.specimen.clone(), loads)));
        if let Some(exposure) = outcome.exposure {
            self.options.earlier_dose = exposure.worst();
        }
        Ok(outcome)
    }

    /// The heat in the motors now. The error is a warning for the operator.
    ///
    /// An emulated rig starts each job cold, and has no time to cool between the job's tests.
    fn heat(&self) -> Result<MotorHeat, String> {
        match HeatLog::of(&self.options) {
            Some(log) => log.read(&self.plan.rig.drivetrain),
            None => Ok(lock(&self.context.board).status().heat),
        }
    }

    pub(super) fn await_cycle(&mut self) {
        // A panic there has been reported with the test's outcome.
        let _ = self.cycle.take().map(JoinHandle::join);
    }
}
