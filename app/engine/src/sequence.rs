//! Runs a sequence's tests and prompts in turn, and sums them up in a recording that lists them.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_profiles::{Check, Findings, Verdict};
use shakedown_recordings::{Event, Recorder, Status};

use super::foreman::Foreman;
use super::options::{require_unused, step_path};
use super::pipes::POLL;
use super::run::{Context, header};
use super::{Item, Outcome, lock};
use crate::{Error, Exit};

impl Foreman {
    /// Each test gets a recording of its own beside `path`, which lists them.
    pub(super) fn run_sequence(
        &mut self,
        checks: &[Check],
        seed: u64,
        path: Option<PathBuf>,
    ) -> Result<Outcome, Error> {
        let paths = (1..)
            .zip(self.plan.trials())
            .map(|(n, trial)| Some(step_path(path.as_deref()?, n, &trial.name)));
        let paths: Vec<Option<PathBuf>> = paths.collect();
        paths.iter().flatten().try_for_each(|path| require_unused(path))?;

        let (mut steps, mut log): (Vec<Outcome>, Vec<Event>) = Default::default();
        let mut interruption = None;
        for item in self.plan.items.clone() {
            let time_s =
                steps.iter().map(|step| step.cycles).sum::<u64>() as f64 * self.plan.rig.cycle_s;
            let mut note =
                |kind: &str, text| log.push(Event { time_s, kind: kind.to_owned(), text });
            match &item {
                Item::Prompt(text) => {
                    note("prompt", text.clone());
                    self.ask(text);
                }
                Item::Trial(trial) => {
                    let index = steps.len();
                    note("step", trial.name.clone());
                    match self.run_trial(
                        trial,
                        index + 1,
                        &checks[index],
                        seed.wrapping_add(index as u64),
                        paths[index].as_deref(),
                    ) {
                        Ok(step) => steps.push(step),
                        Err(error) => interruption = Some(error),
                    }
                }
            }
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
        let outcome = Outcome {
            name: self.plan.name.clone(),
            seed,
            recording: path,
            ..summarise(steps, interruption)?
        };
        self.write_index(&outcome, log)?;
        Ok(outcome)
    }

    /// Waits until the operator answers, or stops the job.
    fn ask(&self, text: &str) {
        let Context { remote, board, .. } = &self.context;
        remote.take_proceed();
        lock(board).shown.prompt = Some(text.to_owned());
        while !remote.take_proceed() && remote.stop_reason().is_none() {
            std::thread::sleep(POLL);
        }
        lock(board).shown.prompt = None;
    }

    fn write_index(&self, outcome: &Outcome, log: Vec<Event>) -> Result<(), Error> {
        let (Some(path), Some(sequence)) = (&outcome.recording, &self.plan.sequence) else {
            return Ok(());
        };
        let files = [("rig", &self.plan.rig.document), ("profile", sequence)];
        let setup = files.map(|(name, file)| (name.to_owned(), file.text().to_owned()));
        let mut recorder = Recorder::create(
            path,
            header(&self.options, outcome.emulated, outcome.seed, setup.into(), Vec::new()),
        )?;
        log.into_iter().for_each(|event| recorder.event(event));
        Ok(recorder.finish(outcome.status, &outcome.results())?)
    }
}

/// The outcome of a sequence from those of its tests. With none, there is only the interruption.
fn summarise(steps: Vec<Outcome>, interruption: Option<Error>) -> Result<Outcome, Error> {
    let Some(slowest) =
        steps.iter().max_by(|a, b| a.compute_us.p50.total_cmp(&b.compute_us.p50)).cloned()
    else {
        return Err(interruption.unwrap_or_else(|| Error::refused("the sequence has no test")));
    };
    let with = |word| steps.iter().filter(|step| step.verdict() == word).count();
    let tally = format!("{} of {} tests passed", with("pass"), steps.len());
    let verdict = match (with("pass") + with("inconclusive") == steps.len(), with("inconclusive")) {
        (true, 0) => Verdict::Pass(tally.clone()),
        (true, _) => Verdict::Inconclusive(tally.clone()),
        (false, _) => Verdict::Fail(tally.clone()),
    };
    Ok(Outcome {
        status: if interruption.is_some() { Status::Aborted } else { Status::Complete },
        exit: steps
            .iter()
            .map(|step| step.exit)
            .chain(interruption.iter().map(|error| error.exit))
            .fold(Exit::Done, Exit::max),
        reason: interruption.map_or(tally, |error| error.to_string()),
        cycles: steps.iter().map(|step| step.cycles).sum(),
        frames_lost: steps.iter().map(|step| step.frames_lost).sum(),
        findings: Arc::new(Findings { verdict, ..Findings::default() }),
        exposure: steps.iter().rev().find_map(|step| step.exposure),
        steps,
        ..slowest
    })
}
