//! A reader that holds the HDF5 library's lock holds up neither the journal nor the test.

use std::fs;
use std::sync::mpsc;
use std::time::Duration;

use shakedown_recordings::{Recorder, Recording, Results, Status, journal_path, recover};

use crate::fixture::{append_quarter, header, samples};

const QUARTERS: usize = 100;

#[test]
fn every_commit_reaches_the_journal_while_another_thread_holds_the_lock() {
    let folder = tempfile::tempdir().unwrap();
    let [path, copy] = ["run.h5", "copy.h5"].map(|name| folder.path().join(name));
    let mut recorder = Recorder::create(&path, header()).unwrap();

    let recorder = hdf5::sync::sync(|| {
        let (sender, committed) = mpsc::channel();
        std::thread::spawn(move || {
            for quarter in 0..QUARTERS {
                append_quarter(&mut recorder, quarter);
                recorder.commit().unwrap();
                // In all, longer than the time between two syncs.
                std::thread::sleep(Duration::from_millis(10));
            }
            sender.send(recorder).unwrap();
        });
        let recorder = committed.recv_timeout(Duration::from_secs(60)).expect("a commit waited");
        fs::copy(journal_path(&path), journal_path(&copy)).unwrap();
        recorder
    });

    recorder.finish(Status::Complete, &Results::default()).unwrap();
    recover(&copy).unwrap();
    for file in [path, copy] {
        for (index, channel) in Recording::open(file).unwrap().channels().iter().enumerate() {
            assert_eq!(channel.read_all().unwrap(), samples(index, 0..QUARTERS));
        }
    }
}
