//! Neither side of a cycle allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use shakedown_ethercat::{Bus, CyclePace};
use shakedown_rig::{BusHealth, DriveRequest, Outputs};

use crate::bench::{emulator, shaker};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_cycle_allocates_nothing_at_either_pace_even_as_faults_strike() {
    let rig = shaker(&[]);
    let faults =
        ["frame-drop@20ms", "accelerometer-off@30ms", "drive-fault@40ms", "cable-break@50ms"];
    for pace in [CyclePace::Lockstep, CyclePace::WallClock] {
        let mut bus = Bus::connect(Box::new(emulator(&rig, &faults)), &rig, pace).unwrap();
        let mut inputs = bus.segment().inputs();
        let outputs = Outputs { request: DriveRequest::Enable, lamp: true, ..Outputs::default() };
        let before = ALLOCATIONS.get();
        assert!(before > 0, "the allocator counts");
        for _ in 0..100 {
            bus.wait_for_cycle();
            bus.exchange(&outputs, &mut inputs);
        }
        assert_eq!(ALLOCATIONS.get(), before);
        assert_ne!(inputs.health, BusHealth::Healthy);
    }
}
