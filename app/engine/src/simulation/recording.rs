//! Steps one simulation to its end, and records it.

use std::path::Path;

use shakedown_profiles::{TurbineSample, TurbineStatistics, sea_findings};
use shakedown_recordings::{Event, Figure, Recorder, Results, Status};
use shakedown_sea::{MOTIONS, SeaScenario, SeaSimulation, SeaStatistics, SimulationError};

use super::setup::SimulationSetup;
use super::{SimulationOutcome, StopRequest};
use crate::{Error, Exit};

/// The steps between two journal blocks.
const COMMIT_STEPS: u64 = 1 << 15;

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
    fn close(&mut self, setup: &SimulationSetup, stop: Option<&SimulationStop>) {
        let mut breaks: Vec<_> = setup.scenario.line_breaks_s().collect();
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

pub(super) fn record(
    setup: &SimulationSetup,
    seed: u64,
    path: &Path,
    request: &StopRequest,
) -> Result<SimulationOutcome, Error> {
    let mut simulation = setup.start(seed)?;
    let mut log = SimulationRecorder {
        recorder: Recorder::create(path, setup.header(seed))?,
        statistics: setup.scenario.statistics(setup.step_s),
        turbine: TurbineStatistics::new(&setup.scenario),
        steps: 0,
        time_s: 0.0,
    };
    log.recorder.mark_test_start(0.0);
    let steps = (setup.scenario.duration_s() / setup.step_s).round() as u64;
    let step = |step| {
        if step > 0 {
            simulation.step()?;
        }
        log.take(&setup.scenario, &simulation)?;
        request.get().map_or(Ok(()), |name| Err(SimulationStop::Signal(name)))
    };
    let stop = (0..=steps).try_for_each(step).err();
    log.close(setup, stop.as_ref());
    let (results, caveats) = log.results(&setup.scenario);
    let outcome = SimulationOutcome {
        name: setup.name.clone(),
        status: if stop.is_none() { Status::Complete } else { Status::Aborted },
        reason: stop.as_ref().map(|stop| format!("at {:.1} s: {stop}", log.time_s)),
        exit: match stop {
            None => Exit::Done,
            Some(SimulationStop::Disk(_)) => Exit::Failed,
            Some(_) => Exit::Unsatisfactory,
        },
        recording: path.to_owned(),
        seed,
        wave_height_m: log.statistics.wave_height_m(),
        statistics: log.statistics.summaries().chain(log.turbine.summaries()).collect(),
        caveats,
        steps: Vec::new(),
    };
    log.recorder.finish(outcome.status, &results)?;
    Ok(outcome)
}
