//! Whatever befalls the code around the cycle, the rig stops smoothly and the recording is whole.

use std::sync::{Mutex, mpsc};

use shakedown::Exit;
use shakedown_engine::{Job, RecordingDestination, RunOptions, RunOutcome, TestPlan};
use shakedown_recordings::{Recording, Status};

use crate::meddler::{Moment, meddled};

/// By now the sway is at its full size.
const TROUBLE_S: f64 = 8.6;

/// Runs to the end, and checks the stop and the recording.
fn stops_cleanly(plan: TestPlan, fast: bool) -> RunOutcome {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let options = RunOptions {
        destination: RecordingDestination::File(path.clone()),
        fast,
        ..RunOptions::default()
    };
    let outcome = Job::start(plan, options).wait().unwrap();
    assert_eq!((outcome.status, outcome.exit), (Status::Aborted, Exit::Failed));

    let recording = Recording::open(&path).unwrap();
    let command = recording.channel("command_x").unwrap().read_all().unwrap();
    assert_eq!(command.len() as u64, outcome.cycles);
    let speeds: Vec<f64> = command.array_windows().map(|[a, b]| (b - a) * 1e3).collect();
    let hardest = speeds.array_windows().map(|[a, b]| (b - a).abs() * 1e3).fold(0.0, f64::max);
    assert!(speeds.iter().any(|&speed| speed > 0.04), "it was moving");
    assert!(hardest <= 1.2 + 1e-6, "the gentle stop's deceleration: {hardest}");
    assert_eq!(speeds[speeds.len() - 100..], [0.0; 100]);
    let events = recording.events().unwrap();
    assert!(
        events.iter().any(|event| event.kind == "fault" && event.text == outcome.reason),
        "{events:?}"
    );
    outcome
}

#[test]
fn an_analyst_that_panics() {
    let plan =
        meddled("sway", "boot", |moment| assert!(!matches!(moment, Moment::Analysis(TROUBLE_S..))));
    assert!(stops_cleanly(plan, true).reason.contains("crashed"));
}

#[test]
fn a_player_that_panics_in_the_cycle_itself() {
    let plan =
        meddled("sway", "boot", |moment| assert!(!matches!(moment, Moment::Cycle(TROUBLE_S..))));
    assert!(stops_cleanly(plan, true).reason.contains("crashed"));
}

fn stalls(fast: bool) {
    // The analyst waits on this channel until the test is over.
    let (_release, never) = mpsc::channel::<()>();
    let never = Mutex::new(never);
    let plan = meddled("sway", "boot", move |moment| {
        if matches!(moment, Moment::Analysis(TROUBLE_S..)) {
            let _ = never.lock().unwrap().recv();
        }
    });
    assert!(stops_cleanly(plan, fast).reason.contains("stalled"));
}

#[test]
fn an_analyst_that_stalls_in_lock_step() {
    stalls(true);
}

#[test]
fn an_analyst_that_stalls_at_wall_clock_pace() {
    stalls(false);
}
