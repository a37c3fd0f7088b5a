//! A crash, and damage to the journal, cost only what they touch.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use shakedown_recordings::{
    Event, Gap, Recorder, Recording, RecordingError, Results, Status, journal_path, recover,
};
use tempfile::{TempDir, tempdir};

use crate::fixture::{QUARTER, append_quarter, files_in, header, samples};

const QUARTERS: usize = 10;

/// A recording that is dropped unfinished.
struct Crash {
    folder: TempDir,
    path: PathBuf,
    /// Where each quarter of a second lies in the journal.
    blocks: Vec<Range<usize>>,
}

impl Crash {
    fn after(quarters: usize) -> Self {
        let folder = tempdir().unwrap();
        let path = folder.path().join("run.h5");
        let size = || fs::metadata(journal_path(&path)).unwrap().len() as usize;
        let mut recorder = Recorder::create(&path, header()).unwrap();
        recorder.mark_test_start(0.1);
        recorder.event(Event::new(0.0, "state", "running"));
        let commit = |quarter| {
            let start = size();
            append_quarter(&mut recorder, quarter);
            recorder.commit().unwrap();
            start..size()
        };
        let blocks = (0..quarters).map(commit).collect();
        Self { folder, path, blocks }
    }

    fn journal_bytes(&self) -> usize {
        self.blocks.last().unwrap().end
    }

    fn edit_journal(&self, edit: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(journal_path(&self.path)).unwrap();
        edit(&mut bytes);
        fs::write(journal_path(&self.path), bytes).unwrap();
    }

    /// The quarters that survive must be exact, and the others NaN or off the end.
    fn assert_holds(&self, survives: impl Fn(&Range<usize>) -> bool) {
        let recording = Recording::open(&self.path).unwrap();
        assert_eq!(recording.attributes().status, Some(Status::Recovered));
        let quarters = self.blocks.iter().rposition(&survives).map_or(0, |last| last + 1);
        for (index, channel) in recording.channels().iter().enumerate() {
            assert_eq!(channel.samples, quarters * QUARTER[index]);
            for (quarter, found) in channel.read_all().unwrap().chunks(QUARTER[index]).enumerate() {
                if survives(&self.blocks[quarter]) {
                    assert_eq!(found, samples(index, quarter..quarter + 1));
                } else {
                    assert!(found.iter().all(|sample| sample.is_nan()));
                }
            }
        }
    }
}

#[test]
fn a_crash_loses_nothing_that_was_committed() {
    let crash = Crash::after(QUARTERS);
    assert!(Recording::open(&crash.path).unwrap_err().to_string().contains("shakedown recover"));
    let recovery = recover(journal_path(&crash.path)).unwrap();
    assert_eq!((recovery.end_s, recovery.warnings()), (2.5, vec![]));
    crash.assert_holds(|_| true);
    assert_eq!(files_in(crash.folder.path()), ["run.h5"]);

    let recording = Recording::open(&crash.path).unwrap();
    let attributes = recording.attributes();
    assert_eq!((attributes.test_start_s, attributes.test_end_s), (Some(0.1), Some(2.5)));
    assert_eq!(recording.events().unwrap()[0].text, "running");
    assert_eq!(recording.setup().unwrap(), header().setup);
    assert!(matches!(recover(&crash.path), Err(RecordingError::NoJournal(_))));
}

#[test]
fn a_live_run_is_left_alone() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.h5");
    let _recorder = Recorder::create(&path, header()).unwrap();
    assert!(matches!(recover(&path), Err(RecordingError::Live(_))));
    assert!(matches!(Recording::open(&path), Err(RecordingError::Live(_))));
}

#[test]
fn a_closed_recording_is_not_replaced_by_its_journal_or_anothers() {
    let crash = Crash::after(1);
    let (path, copy) = (crash.folder.path().join("whole.h5"), crash.folder.path().join("copy"));
    let recorder = Recorder::create(&path, header()).unwrap();
    fs::copy(journal_path(&path), &copy).unwrap();
    recorder.finish(Status::Complete, &Results::default()).unwrap();
    let whole = fs::read(&path).unwrap();

    fs::rename(&copy, journal_path(&path)).unwrap();
    assert!(recover(&path).unwrap().was_whole);
    fs::rename(journal_path(&crash.path), journal_path(&path)).unwrap();
    assert!(matches!(recover(&path), Err(RecordingError::Unrelated(_))));
    assert_eq!(fs::read(&path).unwrap(), whole);
}

#[test]
fn an_unreadable_file_is_set_aside_without_overwriting_another() {
    let crash = Crash::after(1);
    fs::write(&crash.path, "ruined").unwrap();
    fs::write(crash.folder.path().join("run.h5.unfinished"), "earlier").unwrap();
    let recovery = recover(&crash.path).unwrap();
    assert_eq!(recovery.kept, [crash.folder.path().join("run.h5.unfinished-2")]);
    assert_eq!(fs::read_to_string(&recovery.kept[0]).unwrap(), "ruined");
    crash.assert_holds(|_| true);
}

#[test]
fn a_block_that_vanished_whole_is_still_a_reported_gap() {
    let crash = Crash::after(QUARTERS);
    crash.edit_journal(|bytes| drop(bytes.drain(crash.blocks[2].clone())));
    assert_eq!(recover(&crash.path).unwrap().gaps, [Gap { from_s: 0.5, to_s: 0.75 }]);
    crash.assert_holds(|block| *block != crash.blocks[2]);
    let events = Recording::open(&crash.path).unwrap().events().unwrap();
    assert!(events.iter().any(|event| event.text.contains("0.500 s to 0.750 s")));
}

#[test]
fn a_long_journal_outlives_the_loss_of_its_beginning() {
    let crash = Crash::after(300);
    crash.edit_journal(|bytes| bytes[..200_000].fill(0));
    recover(&crash.path).unwrap();
    crash.assert_holds(|block| block.start >= 200_000);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_cut_journal_gives_every_block_before_the_cut(place: Index) {
        let crash = Crash::after(QUARTERS);
        let cut = place.index(crash.journal_bytes());
        crash.edit_journal(|bytes| bytes.truncate(cut));
        if cut < crash.blocks[0].start / 2 {
            prop_assert!(recover(&crash.path).is_err());
            prop_assert_eq!(files_in(crash.folder.path()), ["run.h5", "run.h5.journal"]);
        } else {
            let recovery = recover(&crash.path).unwrap();
            crash.assert_holds(|block| block.end <= cut);
            // The first chunk, which reached the HDF5 file, ends in the ninth block.
            let kept_remains = recovery.kept.contains(&crash.path.with_added_extension("unfinished"));
            prop_assert_eq!(kept_remains, cut < crash.blocks[8].end);
        }
    }

    #[test]
    fn a_damaged_byte_costs_its_block_and_is_reported(
        block in 0..=QUARTERS,
        place: Index,
        in_head: bool,
        flipped in 1..=u8::MAX,
    ) {
        let crash = Crash::after(QUARTERS);
        let span = crash.blocks.get(block).cloned().unwrap_or(0..crash.blocks[0].start);
        let at = span.start + place.index(if in_head { 16 } else { span.len() });
        crash.edit_journal(|bytes| bytes[at] ^= flipped);
        let recovery = recover(&crash.path).unwrap();
        prop_assert!(!recovery.warnings().is_empty());
        prop_assert!(crash.folder.path().join("run.h5.journal.damaged").exists());
        crash.assert_holds(|block| !block.contains(&at));
    }
}
