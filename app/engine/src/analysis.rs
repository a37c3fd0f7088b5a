//! The worker that feeds a test's analyst and shows what it finds.

use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use shakedown_profiles::{Analyst, Entry, Frame};

use super::board::Board;
use super::lock;
use super::pipes::{AnalystInlet, POLL, pop_all};

/// How often the findings are brought up to date for the operator.
const REFRESH: Duration = Duration::from_millis(200);

/// Works until the cycle has ended and every frame has been seen. `entries` closes when it returns.
pub(super) fn work(
    mut analyst: Box<dyn Analyst>,
    mut inlet: AnalystInlet,
    sample_count: usize,
    entries: Sender<(f64, Entry)>,
    board: &Mutex<Board>,
) {
    let mut samples = vec![0.0; sample_count];
    let mut log = Vec::new();
    let mut shown_at = Instant::now();
    show(&*analyst, board);
    loop {
        let is_last_round = inlet.frames.is_abandoned();
        for _ in 0..inlet.frames.slots() {
            let Ok(&frame) = inlet.frames.peek() else { break };
            pop_all(&mut inlet.samples, &mut samples);
            analyst.observe(&Frame { samples: &samples, ..frame }, &mut log);
            for entry in log.drain(..) {
                // If the recorder has gone, the cycle knows.
                let _ = entries.send((frame.time_s, entry));
            }
            // Only now may a fast cycle count this frame as dealt with.
            let _ = inlet.frames.pop();
        }
        if is_last_round {
            return show(&*analyst, board);
        } else if shown_at.elapsed() >= REFRESH {
            show(&*analyst, board);
            shown_at = Instant::now();
        } else if inlet.frames.is_empty() {
            std::thread::sleep(POLL);
        }
    }
}

fn show(analyst: &dyn Analyst, board: &Mutex<Board>) {
    let (progress, findings) = (analyst.progress(), Arc::new(analyst.findings()));
    let shown = &mut lock(board).shown;
    (shown.progress, shown.findings) = (progress, findings);
}
