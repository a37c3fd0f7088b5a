//! A program that is started during a recording.
//!
//! This test has a process of its own. While a child is starting, it holds every lock of its parent,
//! which would disturb any test that ran beside this one.

use std::fs::File;
use std::process::{Command, Stdio};

use shakedown_recordings::{
    ChannelSpec, DataSource, Recorder, Recording, RecordingHeader, Results, Status,
};

#[test]
fn a_program_started_during_a_recording_does_not_keep_it_locked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let header = RecordingHeader {
        source: DataSource::Emulated,
        seed: 1,
        operator: String::new(),
        notes: String::new(),
        software_version: "1.2.3".into(),
        time_scale: 1.0,
        setup: Vec::new(),
        channels: vec![ChannelSpec::new("z", "m", 100.0)],
    };
    let recorder = Recorder::create(&path, header).unwrap();
    let mut viewer = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    assert!(File::open(&path).unwrap().try_lock_shared().is_err());
    recorder.finish(Status::Complete, &Results::default()).unwrap();
    assert_eq!(Recording::open(&path).unwrap().attributes().status, Some(Status::Complete));
    viewer.wait().unwrap();
}
