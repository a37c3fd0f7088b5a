//! A recording that runs out of room. A file-size limit binds the whole process, so this test
//! has a program to itself.

#![allow(clippy::unwrap_used, reason = "helpers of tests may fail as tests do")]

#[path = "recordings/fixture.rs"]
mod fixture;

use fixture::{QUARTER, append_quarter, files_in, header, samples};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use shakedown_recordings::{Recorder, Recording, RecordingError, Results, Status};

fn with_file_limit<T>(bytes: u64, work: impl FnOnce() -> T) -> T {
    let (soft, hard) = getrlimit(Resource::RLIMIT_FSIZE).unwrap();
    setrlimit(Resource::RLIMIT_FSIZE, bytes, hard).unwrap();
    let outcome = work();
    setrlimit(Resource::RLIMIT_FSIZE, soft, hard).unwrap();
    outcome
}

/// Records until a commit fails and for `stopping` quarters more; returns how many in all.
fn overfill(recorder: &mut Recorder, stopping: usize) -> usize {
    let mut fails = |quarter: &usize| {
        append_quarter(recorder, *quarter);
        matches!(recorder.commit(), Err(RecordingError::Full(_)))
    };
    let quarters = (0..10_000).find(&mut fails).unwrap() + 1;
    assert!((quarters..quarters + stopping).all(|quarter| fails(&quarter)));
    quarters + stopping
}

#[test]
fn running_out_of_room_ends_in_a_valid_recording() {
    let folder = tempfile::tempdir().unwrap();
    let refusal =
        with_file_limit(10_000, || Recorder::create(folder.path().join("no.h5"), header()));
    assert!(matches!(refusal, Err(RecordingError::Full(_))));
    assert!(files_in(folder.path()).is_empty());

    for (limit_bytes, stopping, all_fits) in
        [(600_000, 20, true), (5_000_000, 40, true), (1_000_000, 1000, false)]
    {
        let path = folder.path().join(format!("{limit_bytes}.h5"));
        let (quarters, outcome) = with_file_limit(limit_bytes, || {
            let mut recorder = Recorder::create(&path, header()).unwrap();
            let quarters = overfill(&mut recorder, stopping);
            (quarters, recorder.finish(Status::Aborted, &Results::default()))
        });
        let recording = Recording::open(&path).unwrap();
        let found = recording.channels()[0].read_all().unwrap();
        assert_eq!(found, samples(0, 0..quarters)[..found.len()]);
        if all_fits {
            outcome.unwrap();
            assert_eq!(found.len(), quarters * QUARTER[0]);
        } else {
            assert!(matches!(outcome, Err(RecordingError::Shortened { .. })));
            assert!(found.len() > (quarters - stopping) * QUARTER[0]);
            assert!(recording.events().unwrap()[0].text.contains("did not fit"));
        }
    }
}
