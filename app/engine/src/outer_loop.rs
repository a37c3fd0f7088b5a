//! The worker that feeds a test's analyst and shows what it finds.

use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use shakedown_profiles::{Analyst, Entry, Frame};

use super::lock;
use super::queues::{OuterLoopQueues, POLL, pop_all};
use super::shared_status::SharedStatus;

/// How often the findings are brought up to date for the operator.
const REFRESH: Duration = Duration::from_millis(200);

/// Works until the cycle has ended and every frame has been seen. `entries` closes when it returns.
pub(super) fn run(
    mut analyst: Box<dyn Analyst>,
    mut incoming: OuterLoopQueues,
    sample_count: usize,
    entries: Sender<(f64, Entry)>,
    shared_status: &Mutex<SharedStatus>,
) {
    let mut samples = vec![0.0; sample_count];
    let mut log = Vec::new();
    let mut shown_at = Instant::now();
    show(&*analyst, shared_status);
    loop {
        let is_last_round = incoming.frames.is_abandoned();
        for _ in 0..incoming.frames.slots() {
            let Ok(&frame) = incoming.frames.peek() else { break };
            pop_all(&mut incoming.samples, &mut samples);
            analyst.observe(&Frame { samples: &samples, ..frame }, &mut log);
            for entry in log.drain(..) {
                // If the recorder has gone, the cycle knows.
                let _ = entries.send((frame.time_s, entry));
            }
            // Only now may a fast cycle count this frame as dealt with.
            let _ = incoming.frames.pop();
        }
        if is_last_round {
            return show(&*analyst, shared_status);
        } else if shown_at.elapsed() >= REFRESH {
            show(&*analyst, shared_status);
            shown_at = Instant::now();
        } else if incoming.frames.is_empty() {
            std::thread::sleep(POLL);
        }
    }
}

fn show(analyst: &dyn Analyst, shared_status: &Mutex<SharedStatus>) {
    let (progress, findings) = (analyst.progress(), Arc::new(analyst.findings()));
    let shown = &mut lock(shared_status).shown;
    (shown.progress, shown.findings) = (progress, findings);
}
