//! A sea profile, or a sequence of them, at full scale and with no rig.

mod recording;
mod setup;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use shakedown_base::document::Document;
use shakedown_profiles::{Profile, ProfileBody, SequenceStep};
use shakedown_recordings::{DataSource, Event, RecordingHeader, Results, SequenceIndex, Status};
use shakedown_sea::RunningStatistics;

use crate::execution::header;
use crate::options::{require_unused, step_path};
use crate::{Error, Exit, RunOptions, TestFiles, parallel};
use setup::SimulationSetup;

/// Once it is set, simulations end early. Its text completes the words "stopped by".
pub type StopRequest = OnceLock<&'static str>;

/// How a simulation ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SimulationOutcome {
    /// The profile's name.
    pub name: String,
    /// Whether it ran to its end.
    pub status: Status,
    /// Why it did not.
    pub reason: Option<String>,
    /// The exit status that it calls for.
    pub exit: Exit,
    /// The recording.
    pub recording: PathBuf,
    /// The seed of the waves and the turbulence.
    pub seed: u64,
    /// The significant height of the waves that were made.
    pub wave_height_m: f64,
    /// Each channel's name, unit and statistics.
    pub statistics: Vec<(String, &'static str, RunningStatistics)>,
    /// What a reader should know about the results.
    pub caveats: Vec<String>,
    /// The simulations of a sequence.
    pub steps: Vec<Self>,
}

/// Files that have been checked, and can be simulated.
pub struct SimulationPlan {
    /// The profile's name.
    pub name: String,
    seas: Vec<Arc<SimulationSetup>>,
    sequence: Option<Document>,
}

impl SimulationPlan {
    /// `controller` is a library with Bladed's DISCON interface, which is to control the turbine.
    pub fn of(files: &TestFiles, controller: Option<&Path>) -> Result<Self, Error> {
        let read = || {
            let profile = Profile::from_document(files.profile.clone())?;
            let seas = seas_of(&profile, files.specimen.as_ref(), controller)?;
            let is_sequence = matches!(profile.body, ProfileBody::Sequence(_));
            Ok(Self { name: profile.name, seas, sequence: is_sequence.then_some(profile.document) })
        };
        read().map_err(|cause| files.explain(cause))
    }

    /// What the user should know about the choice of files.
    pub fn notes(&self) -> Vec<&str> {
        let notes = self.seas.iter().filter_map(|sea| sea.note.as_deref());
        shakedown_base::grouped(notes, |note| *note).into_iter().map(|group| group.0).collect()
    }

    /// Simulates it into `path`, which must not exist. The steps of a sequence share the cores, and
    /// each gets the next seed and a recording beside `path`.
    pub fn run(
        &self,
        seed: u64,
        path: &Path,
        stop: &StopRequest,
    ) -> Result<SimulationOutcome, Error> {
        let file = match (&self.sequence, &self.seas[..]) {
            (None, [sea]) => return recording::record(sea, seed, path, stop),
            (Some(file), [_, ..]) => file,
            _ => return Err(Error::refused("the sequence has no test")),
        };
        let numbered = (1..).zip(&self.seas);
        let steps: Vec<_> =
            numbered.map(|(n, sea)| (n, sea, step_path(path, n, &sea.name))).collect();
        steps.iter().try_for_each(|step| require_unused(&step.2))?;
        let setup = vec![("profile".to_owned(), file.text().to_owned())];
        let opening = header(&RunOptions::default(), true, seed, setup, Vec::new());
        let mut index = SequenceIndex::create(
            path,
            RecordingHeader { source: DataSource::Simulated, ..opening },
        )?;
        for (_, sea, path) in &steps {
            index.event(Event::new(0.0, "step", &sea.name), Some(path))?;
        }
        let ended = parallel::map(&steps, |(number, sea, path)| {
            let seed = seed.wrapping_add(*number as u64 - 1);
            stop.get().is_none().then(|| recording::record(sea, seed, path, stop))
        });
        let (outcome, results) = self.sum_up(ended, seed, path, stop);
        index.finish(DataSource::Simulated, outcome.status, &results)?;
        Ok(outcome)
    }

    /// The outcome of a sequence, and what its own recording holds.
    fn sum_up(
        &self,
        ended: Vec<Option<Result<SimulationOutcome, Error>>>,
        seed: u64,
        path: &Path,
        stop: &StopRequest,
    ) -> (SimulationOutcome, Results) {
        let (mut steps, mut troubles, mut results) = (Vec::new(), Vec::new(), Results::default());
        for (sea, ended) in self.seas.iter().zip(ended) {
            match ended {
                Some(Ok(step)) => {
                    let reason =
                        step.reason.iter().map(|it| (step.exit, format!("{}: {it}", sea.name)));
                    troubles.extend(reason);
                    let (number, status) = (steps.len() + 1, step.status.as_str());
                    results.texts.extend(SequenceIndex::step_texts(
                        number,
                        &step.recording,
                        status,
                    ));
                    steps.push(step);
                }
                Some(Err(error)) => troubles.push((error.exit, format!("{}: {error}", sea.name))),
                None => troubles.extend(
                    stop.get().map(|by| (Exit::Unsatisfactory, format!("stopped by {by}"))),
                ),
            }
        }
        let reason = troubles.first().map(|trouble| trouble.1.clone());
        results.texts.extend(reason.iter().map(|reason| ("reason".to_owned(), reason.clone())));
        let outcome = SimulationOutcome {
            name: self.name.clone(),
            status: if reason.is_none() { Status::Complete } else { Status::Aborted },
            reason,
            exit: troubles.iter().map(|trouble| trouble.0).fold(Exit::Done, Exit::max),
            recording: path.to_owned(),
            seed,
            wave_height_m: 0.0,
            statistics: Vec::new(),
            caveats: Vec::new(),
            steps,
        };
        (outcome, results)
    }
}

/// The seas of a profile, with repeats written out. Prompts are left out.
fn seas_of(
    profile: &Profile,
    specimen: Option<&Document>,
    controller: Option<&Path>,
) -> Result<Vec<Arc<SimulationSetup>>, Error> {
    let sequence = match &profile.body {
        ProfileBody::Test(test) => {
            return Ok(vec![Arc::new(SimulationSetup::of(profile, test, specimen, controller)?)]);
        }
        ProfileBody::Sequence(sequence) => sequence,
    };
    let mut round = Vec::new();
    for step in &sequence.steps {
        if let SequenceStep::Run { profile, specimen: own, repeat } = step {
            let seas = seas_of(profile, own.as_ref().or(specimen), controller)?;
            (0..*repeat).for_each(|_| round.extend_from_slice(&seas));
        }
    }
    Ok(std::iter::repeat_n(round, sequence.repeat).flatten().collect())
}
