//! A reader that holds the HDF5 library's lock, as the console's Review page can, does not stop a test.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};

use shakedown::Exit;
use shakedown_engine::{Job, RecordingDestination, RunOptions};
use shakedown_recordings::{Recording, journal_path};

use crate::meddler::{Moment, meddled};

/// Twice the time that the recorder's queue holds, and within the length of the sway.
const BLOCKED_S: f64 = 20.0;

#[test]
fn a_test_runs_on_and_loses_nothing_while_the_lock_is_held() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let journal = journal_path(&path);
    let (held, has_begun) = (Arc::new(Barrier::new(2)), AtomicBool::new(false));
    let in_test = Arc::clone(&held);
    let plan = meddled("sway", "boot", move |moment| {
        if matches!(moment, Moment::Analysis(_)) && !has_begun.swap(true, Ordering::Relaxed) {
            // Once to say that the recording is open, and once to hear that the lock is held.
            in_test.wait();
            in_test.wait();
        }
    });
    let options = RunOptions {
        destination: RecordingDestination::File(path.clone()),
        fast: true,
        ..RunOptions::default()
    };
    let job = Job::start(plan, options);

    held.wait();
    let journal_bytes = hdf5::sync::sync(|| {
        held.wait();
        let began = Instant::now();
        while job.snapshot().time_s < BLOCKED_S && began.elapsed() < Duration::from_secs(60) {
            std::thread::sleep(Duration::from_millis(5));
        }
        journal.metadata().unwrap().len()
    });

    let outcome = job.wait().unwrap();
    assert_eq!(outcome.exit, Exit::Done, "{}", outcome.reason);
    let recording = Recording::open(&path).unwrap();
    assert_eq!(recording.channel("pose_x").unwrap().samples as u64, outcome.cycles);
    let rate_hz: f64 = recording.channels().iter().filter_map(|c| c.sample_rate_hz).sum();
    let journal_s = journal_bytes as f64 / (8.0 * rate_hz);
    assert!(journal_s > BLOCKED_S - 11.0, "the journal held only {journal_s} s");
}
