//! The cycle's thread never touches the allocator, from its first recorded cycle to its last.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Arc, Mutex};

use shakedown_engine::{Job, RecordingDestination, RunOptions};
use shakedown_recordings::Status;

use crate::meddler::{Moment, meddled};

thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// How a run ended, and the allocator calls of its cycle. `extra` runs on every cycle too.
fn run(profile: &str, specimen: &str, fast: bool, faults: &[&str], extra: fn()) -> (Status, u64) {
    let calls = Arc::new(Mutex::new(None));
    let counted = Arc::clone(&calls);
    let plan = meddled(profile, specimen, move |moment| match moment {
        Moment::Cycle(0.0) => CALLS.set(0),
        Moment::Cycle(_) => extra(),
        Moment::End => *counted.lock().unwrap() = Some(CALLS.get()),
        Moment::Analysis(_) => {}
    });
    let folder = tempfile::tempdir().unwrap();
    let options = RunOptions {
        destination: RecordingDestination::Folder(folder.path().to_owned()),
        faults: faults.iter().map(|fault| fault.parse().unwrap()).collect(),
        fast,
        ..RunOptions::default()
    };
    let status = Job::start(plan, options).wait().unwrap().status;
    (status, calls.lock().unwrap().unwrap())
}

#[test]
fn no_kind_of_test_allocates_in_the_cycle() {
    for (profile, specimen) in [
        ("random", "person"),
        ("stepped-sine", "boot"),
        ("sway", "boot"),
        ("impulse", "boot"),
        ("replay", "boot"),
        ("frame-calibration", "steel"),
        ("first-move", "boot"),
        ("boat-duty", "turbine"),
        ("sea-decay", "turbine"),
        ("controlled-sea", "controlled-turbine"),
    ] {
        assert_eq!(run(profile, specimen, true, &[], || {}), (Status::Complete, 0), "{profile}");
    }
}

#[test]
fn nor_does_a_fault_or_its_stop_at_either_pace() {
    for fast in [true, false] {
        let faults = ["frame-drop@0.8s", "drive-fault:2@1s"];
        assert_eq!(run("random", "boot", fast, &faults, || {}), (Status::Aborted, 0));
    }
}

#[test]
fn the_count_would_show_an_allocation() {
    let (_, calls) =
        run("random", "boot", true, &["estop@1s"], || drop(std::hint::black_box(Box::new(1))));
    assert!(calls > 2000);
}
