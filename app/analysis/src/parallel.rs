//! Runs independent pieces of an analysis on all cores.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::AnalysisError;

pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// The result for each task in order, or the error of the first task that has one.
pub(super) fn in_parallel<Task: Sync, Done: Send>(
    tasks: &[Task],
    work: impl Fn(&Task) -> Result<Done, AnalysisError> + Sync,
) -> Result<Vec<Done>, AnalysisError> {
    let next = AtomicUsize::new(0);
    let take = || {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let outcome = work(tasks.get(index)?);
        if outcome.is_err() {
            next.fetch_max(tasks.len(), Ordering::Relaxed);
        }
        Some((index, outcome))
    };
    let worker = || std::iter::from_fn(take).collect::<Vec<_>>();
    let mut outcomes = thread::scope(|scope| {
        let others: Vec<_> = (1..cores().min(tasks.len())).map(|_| scope.spawn(worker)).collect();
        let mut outcomes = worker();
        for other in others {
            outcomes.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        outcomes
    });
    outcomes.sort_by_key(|(index, _)| *index);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
