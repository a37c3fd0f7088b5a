//! Runs a sequence's tests and prompts in turn, and sums them up in a recording that lists them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_profiles::{Check, TestResults, Verdict};
use shakedown_recordings::{DataSource, Event, SequenceIndex, Status};

use super::execution::{JobContext, header};
use super::options::{require_unused, step_path};
use super::plan_runner::PlanRunner;
use super::queues::POLL;
use super::{Percentiles, PlanStep, RunOutcome, lock};
use crate::{Error, Exit};

impl PlanRunner {
    /// Each test gets a recording of its own beside `path`, which lists them.
    pub(super) fn run_sequence(
        &mut self,
        checks: &[Check],
        seed: u64,
        path: Option<PathBuf>,
    ) -> Result<RunOutcome, Error> {
        let paths = (1..)
            .zip(self.plan.trials())
            .map(|(n, test_run)| Some(step_path(path.as_deref()?, n, &test_run.name)));
        let paths: Vec<Option<PathBuf>> = paths.collect();
        paths.iter().flatten().try_for_each(|path| require_unused(path))?;

        let mut index = path.as_deref().map(|path| self.start_index(path, seed)).transpose()?;
        let mut steps: Vec<RunOutcome> = Vec::new();
        let mut interruption = None;
        for item in self.plan.items.clone() {
            let time_s =
                steps.iter().map(|step| step.cycles).sum::<u64>() as f64 * self.plan.rig.cycle_s;
            let mut note = |kind: &str, text: &str, recording: Option<&Path>| {
                let event = Event::new(time_s, kind, text);
                index.as_mut().map_or(Ok(()), |index| index.event(event, recording))
            };
            let taken = match &item {
                PlanStep::Prompt(text) => {
                    note("prompt", text, None).map(|()| self.ask(text)).map_err(Error::from)
                }
                PlanStep::Trial(test_run) => {
                    let done = steps.len();
                    let (path, seed) = (paths[done].as_deref(), seed.wrapping_add(done as u64));
                    (note("step", &test_run.name, path).map_err(Error::from))
                        .and_then(|()| self.run_test(test_run, done + 1, &checks[done], seed, path))
                        .map(|step| steps.push(step))
                }
            };
            interruption = taken.err();
            let aborted = steps.last().filter(|step| step.status != Status::Complete);
            let stopped = self
                .context
                .remote
                .stop_reason()
                .map(|reason| Error::new(Exit::Unsatisfactory, reason));
            interruption = interruption
                .or(aborted
                    .map(|step| Error::new(step.exit, format!("{}: {}", step.name, step.reason))))
                .or(stopped);
            if interruption.is_some() {
                break;
            }
        }
        let summary = summarise(steps, interruption).inspect_err(|_| {
            index.take().into_iter().for_each(SequenceIndex::discard);
        })?;
        let outcome = RunOutcome { name: self.plan.name.clone(), seed, recording: path, ..summary };
        if let Some(index) = index {
            let source = if outcome.emulated { DataSource::Emulated } else { DataSource::Hardware };
            index.finish(source, outcome.status, &outcome.results())?;
        }
        Ok(outcome)
    }

    /// Waits until the operator answers, or stops the job.
    fn ask(&self, text: &str) {
        let JobContext { remote, shared_status, .. } = &self.context;
        remote.take_proceed();
        lock(shared_status).shown.prompt = Some(text.to_owned());
        while !remote.take_proceed() && remote.stop_reason().is_none() {
            std::thread::sleep(POLL);
        }
        lock(shared_status).shown.prompt = None;
    }

    fn start_index(&self, path: &Path, seed: u64) -> Result<SequenceIndex, Error> {
        let sequence = self.plan.sequence.iter().map(|file| ("profile", file));
        let files = [("rig", &self.plan.rig.document)].into_iter().chain(sequence);
        let setup = files.map(|(name, file)| (name.to_owned(), file.text().to_owned()));
        let setup = setup.chain(self.context.labels.files()).collect();
        // Until a test has connected to the rig, nothing may claim to be a measurement.
        Ok(SequenceIndex::create(path, header(&self.options, true, seed, setup, Vec::new()))?)
    }
}

/// The outcome of a sequence from those of its tests. With none, there is only the interruption.
fn summarise(steps: Vec<RunOutcome>, interruption: Option<Error>) -> Result<RunOutcome, Error> {
    let Some(last) = steps.last().cloned() else {
        return Err(interruption.unwrap_or_else(|| Error::refused("the sequence has no test")));
    };
    let with = |word| steps.iter().filter(|step| step.verdict() == word).count();
    let tally = format!("{} of {} tests passed", with("pass"), steps.len());
    let verdict = match (with("pass") + with("inconclusive") == steps.len(), with("inconclusive")) {
        (true, 0) => Verdict::Pass(tally.clone()),
        (true, _) => Verdict::Inconclusive(tally.clone()),
        (false, _) => Verdict::Fail(tally.clone()),
    };
    Ok(RunOutcome {
        status: if interruption.is_some() { Status::Aborted } else { Status::Complete },
        exit: steps
            .iter()
            .map(|step| step.exit)
            .chain(interruption.iter().map(|error| error.exit))
            .fold(Exit::Done, Exit::max),
        reason: interruption.map_or(tally, |error| error.to_string()),
        cycles: steps.iter().map(|step| step.cycles).sum(),
        frames_lost: steps.iter().map(|step| step.frames_lost).sum(),
        findings: Arc::new(TestResults { verdict, ..TestResults::default() }),
        exposure: steps.iter().rev().find_map(|step| step.exposure),
        compute_us: largest(steps.iter().map(|step| step.compute_us)),
        lateness_us: largest(steps.iter().map(|step| step.lateness_us)),
        steps,
        ..last
    })
}

/// The largest value of each percentile, which is an upper bound for the sequence as a whole.
fn largest(spreads: impl Iterator<Item = Percentiles>) -> Percentiles {
    spreads.fold(Percentiles::default(), |a, b| Percentiles {
        p50: a.p50.max(b.p50),
        p99: a.p99.max(b.p99),
        p999: a.p999.max(b.p999),
        max: a.max.max(b.max),
    })
}
