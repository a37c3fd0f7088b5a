//! `shakedown simulate`: a sea profile at full scale, with no rig.

mod study;
mod summary;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use shakedown_engine::{RecordingDestination, on_termination};
use shakedown_profiles::{TurbineSample, TurbineStatistics, sea_findings};
use shakedown_recordings::{Event, Figure, Recorder, Results, Status};
use shakedown_sea::{MOTIONS, SeaScenario, SeaSimulation, SeaStatistics, SimulationError};

use super::output::{WithError, print_aside, print_either};
use crate::{Error, Exit};
use study::SimulationSetup;
use summary::SimulationSummary;

/// The steps between two journal blocks.
const COMMIT_STEPS: u64 = 1 << 15;

#[derive(Debug, clap::Args)]
pub(super) struct SimulateArgs {
    /// The sea profile: a file, or a name from `shakedown list`
    profile: String,
    /// A specimen whose [rotor] takes the place of the floater's own
    #[arg(long)]
    specimen: Option<String>,
    /// Let this library, with Bladed's DISCON interface, control the turbine. It is code, so give only one that you trust
    #[arg(long, value_name = "LIBRARY")]
    controller: Option<PathBuf>,
    /// The recording, which must not exist [default: named after the test and the time]
    #[arg(long, value_name = "FILE.h5")]
    out: Option<PathBuf>,
    /// The seed of the waves and the turbulence [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
}

/// Why a simulation ended early.
#[derive(Debug, thiserror::Error)]
enum SimulationStop {
    #[error(transparent)]
    Simulation(#[from] SimulationError),
    #[error("stopped by {0}")]
    Signal(&'static str),
    #[error(transparent)]
    Disk(#[from] shakedown_recordings::RecordingError),
}

/// Takes each state into the recording and the statistics.
struct SimulationRecorder {
    recorder: Recorder,
    statistics: SeaStatistics,
    turbine: TurbineStatistics,
    steps: u64,
    time_s: f64,
}

impl SimulationRecorder {
    fn take(
        &mut self,
        sea: &SeaScenario,
        simulation: &SeaSimulation,
    ) -> Result<(), SimulationStop> {
        let (floater, elevation_m) = (simulation.floater(), simulation.forcing().elevation_m());
        let (motions, rotor) =
            (floater.motions(), simulation.rotor().map(TurbineSample::from).unwrap_or_default());
        let turbine = rotor.values(sea.generator_efficiency());
        let row = std::iter::once(&elevation_m)
            .chain(&motions)
            .chain(floater.tensions_n())
            .chain(&turbine[..self.turbine.count()]);
        row.enumerate().for_each(|(channel, &sample)| self.recorder.append(channel, &[sample]));
        if floater.time_s() >= self.statistics.start_s() {
            self.turbine.push(&rotor);
        }
        (self.time_s, self.steps) = (floater.time_s(), self.steps + 1);
        self.statistics.push(self.time_s, elevation_m, &motions, floater.tensions_n());
        if self.steps.is_multiple_of(COMMIT_STEPS) {
            self.recorder.commit()?;
        }
        Ok(())
    }

    /// The results, with what a reader should know about them.
    fn results(&self, sea: &SeaScenario) -> (Results, Vec<String>) {
        let (mut findings, mut caveats) = (sea_findings(&self.statistics), sea.caveats());
        self.turbine.report(&mut findings);
        let mut results = findings.results();
        if let Some(growth) = self.statistics.growth(false) {
            results.figures.push(Figure::new(
                format!("{}_growth", MOTIONS[growth.motion]),
                growth.swings[1] / growth.swings[0],
                "",
            ));
            caveats.push(growth.to_string());
        }
        results.add_caveats(&caveats);
        (results, caveats)
    }

    /// Marks the end of the test, and what happened on the way.
    fn close(&mut self, study: &SimulationSetup, stop: Option<&SimulationStop>) {
        let mut breaks: Vec<_> = study.scenario.line_breaks_s().collect();
        breaks.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (line, at_s) in breaks.into_iter().filter(|&(_, at_s)| at_s <= self.time_s) {
            self.recorder.event(Event::new(at_s, "level", format!("line {line} breaks")));
        }
        if let Some(stop) = stop {
            let kind = if matches!(stop, SimulationStop::Signal(_)) { "stop" } else { "fault" };
            self.recorder.event(Event::new(self.time_s, kind, stop.to_string()));
        }
        self.recorder.mark_test_end(self.time_s);
    }
}

pub(super) fn run(args: SimulateArgs, json: bool) -> Result<Exit, Error> {
    let study =
        SimulationSetup::load(&args.profile, args.specimen.as_deref(), args.controller.as_deref())?;
    let seed = args.seed.unwrap_or_else(|| rand::random::<u32>().into());
    let mut simulation = study.start(seed)?;
    let destination =
        args.out.map_or(RecordingDestination::Folder(PathBuf::new()), RecordingDestination::File);
    let path = destination.claim(&study.name)?.unwrap_or_default();
    let signal = Arc::new(OnceLock::new());
    let heard = Arc::clone(&signal);
    on_termination(move |name| _ = heard.set(name))?;

    let mut log = SimulationRecorder {
        recorder: Recorder::create(&path, study.header(seed))?,
        statistics: study.scenario.statistics(study.step_s),
        turbine: TurbineStatistics::new(&study.scenario),
        steps: 0,
        time_s: 0.0,
    };
    log.recorder.mark_test_start(0.0);
    let steps = (study.scenario.duration_s() / study.step_s).round() as u64;
    let step = |step| {
        if step > 0 {
            simulation.step()?;
        }
        log.take(&study.scenario, &simulation)?;
        signal.get().map_or(Ok(()), |name| Err(SimulationStop::Signal(name)))
    };
    let stop = (0..=steps).try_for_each(step).err();
    log.close(&study, stop.as_ref());
    let (results, caveats) = log.results(&study.scenario);
    caveats.iter().for_each(|caveat| print_aside(format_args!("warning: {caveat}")));

    let summary = SimulationSummary {
        status: if stop.is_none() { Status::Complete } else { Status::Aborted },
        reason: stop.as_ref().map(|stop| format!("at {:.1} s: {stop}", log.time_s)),
        recording: path.display().to_string(),
        seed,
        wave_height_m: log.statistics.wave_height_m(),
        statistics: log.statistics.summaries().chain(log.turbine.summaries()).collect(),
        caveats,
    };
    log.recorder.finish(summary.status, &results)?;
    let exit = match stop {
        None => Exit::Done,
        Some(SimulationStop::Disk(_)) => Exit::Failed,
        Some(_) => Exit::Unsatisfactory,
    };
    let error = summary.reason.as_ref().filter(|_| exit == Exit::Failed);
    print_either(json, &WithError::new(&summary, error), summary.as_text());
    Ok(exit)
}
