//! The job's own thread: rehearses a plan, and runs each test after the identification that it needs.

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

use shakedown_profiles::Check;
use shakedown_recordings::Status;
use shakedown_rig::{DailyDose, LoadModel, MotorHeat};

use super::execution::{JobContext, TestExecution};
use super::heat_log::HeatLog;
use super::options::loads_path;
use super::{RunOptions, RunOutcome, TestPlan, TestRun, lock, subject_warning};
use crate::{Error, Exit};

/// Kept loads whose mass differs from the specimen's by more than about this share are of another model.
const MAX_MASS_MISMATCH: f64 = 0.3;

pub(super) struct PlanRunner {
    pub plan: TestPlan,
    pub options: RunOptions,
    pub context: JobContext,
    /// The last test's cycle, which may be holding a fault.
    cycle: Option<JoinHandle<()>>,
}

impl PlanRunner {
    pub(super) fn new(plan: TestPlan, options: RunOptions, context: JobContext) -> Self {
        Self { plan, options, context, cycle: None }
    }

    pub(super) fn run(&mut self) -> Result<RunOutcome, Error> {
        if let Some(library) =
            self.plan.unconfirmed_library().filter(|_| !self.options.only_listens)
        {
            return Err(Error::refused(format!(
                "nothing has moved, because the profile names the controller library {0}, which is code: if you trust it, give --controller {0}",
                library.display()
            )));
        }
        subject_warning(&self.plan, &self.context.labels.labels, self.options.may_be_real())?;
        let path = self.options.destination.claim(&self.plan.recording_name())?;
        let heat = self.heat().unwrap_or_default();
        let checks = Arc::new(self.plan.check_warm(self.dose()?, heat));
        lock(&self.context.shared_status).shown.checks = Some(Arc::clone(&checks));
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
            (None, Some(test_run), Some(check)) => {
                self.run_test(&test_run, 1, check, seed, path.as_deref())
            }
            _ => self.run_sequence(&checks, seed, path),
        }
    }

    /// Runs a test, after the identification that it needs. If that goes wrong, its outcome is the test's.
    pub(super) fn run_test(
        &mut self,
        test_run: &TestRun,
        number: usize,
        check: &Check,
        seed: u64,
        path: Option<&Path>,
    ) -> Result<RunOutcome, Error> {
        let mut test_run = test_run.clone();
        if let Some(identification) = test_run.identification() {
            let found = lock(&self.context.carry_over).loads_of(&test_run.mounting(&self.options));
            test_run.setup.loads = found.or(self.options.loads);
            if let Some(LoadModel { body, .. }) = test_run.setup.loads {
                let (kept_kg, stated_kg) = (body.mass_kg, test_run.setup.specimen.body.mass_kg);
                if found.is_none() && (kept_kg / stated_kg).ln().abs() > MAX_MASS_MISMATCH {
                    return Err(Error::refused(format!(
                        "the loads are of a {kept_kg:.2} kg model and the specimen has {stated_kg} kg: identify them again"
                    )));
                }
            } else {
                let outcome = self.identify(identification, number, seed, path)?;
                test_run.setup.loads = outcome.loads;
                if outcome.loads.is_none() || outcome.exit != Exit::Done {
                    return Ok(RunOutcome { status: Status::Aborted, ..outcome });
                }
            }
        }
        self.run_checked(test_run, number, check, seed, path)
    }

    fn identify(
        &mut self,
        test_run: TestRun,
        number: usize,
        seed: u64,
        test_path: Option<&Path>,
    ) -> Result<RunOutcome, Error> {
        let check = Check::of(&*test_run.test, &test_run.setup, self.dose()?);
        if !check.violations.is_empty() {
            return Err(Error::refused(format!(
                "the model's loads cannot be identified: {}",
                check.violations.join("; ")
            )));
        }
        // Injected faults are meant for the test itself.
        let faults = std::mem::take(&mut self.options.faults);
        let outcome = self.run_checked(
            test_run,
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
        test_run: TestRun,
        number: usize,
        check: &Check,
        seed: u64,
        path: Option<&Path>,
    ) -> Result<RunOutcome, Error> {
        self.await_cycle();
        {
            let mut shared_status = lock(&self.context.shared_status);
            (shared_status.shown.test, shared_status.shown.step) =
                (test_run.name.clone(), (number, self.plan.trials().count()));
            shared_status.duration_s =
                check.forecast.as_ref().map_or(0.0, |forecast| forecast.duration_s);
        }
        let (test_run, heat) = (Arc::new(test_run), self.heat());
        let mut warnings = check.warnings.clone();
        warnings.extend(heat.clone().err());
        let heat = heat.unwrap_or_default();
        warnings.extend(HeatLog::of(&self.options).and_then(|log| log.write(heat).err()));
        let run = TestExecution {
            test_run: &test_run,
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
        // The cycle's last status is there even if the cycle has crashed.
        let last = lock(&self.context.shared_status).status();
        let mut left = lock(&self.context.carry_over);
        left.loads
            .extend(outcome.findings.loads.map(|loads| (test_run.mounting(&self.options), loads)));
        let unlogged = last.exposure.filter(|_| self.context.labels.logged_subject().is_none());
        left.dose = unlogged.map_or(left.dose, |exposure| exposure.worst());
        left.heat = last.heat;
        Ok(outcome)
    }

    fn dose(&self) -> Result<DailyDose, Error> {
        let logged = self.context.labels.logged_dose(!self.options.may_be_real())?;
        Ok(lock(&self.context.carry_over).dose.plus(logged))
    }

    /// The heat in the motors now. The error is a warning for the operator.
    ///
    /// An emulated rig starts each job cold, and has no time to cool between the job's tests.
    fn heat(&self) -> Result<MotorHeat, String> {
        match HeatLog::of(&self.options) {
            Some(log) => log.read(&self.plan.rig.drivetrain),
            None => Ok(lock(&self.context.carry_over).heat),
        }
    }

    pub(super) fn await_cycle(&mut self) {
        // A panic there has been reported with the test's outcome.
        let _ = self.cycle.take().map(JoinHandle::join);
    }
}
