//! Shares independent pieces of work among the cores.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    /// Whether this thread is one of several that already fill the cores.
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The answer of `work` for each of the `items`, which are begun in their order.
pub(crate) fn map<T: Sync, A: Send + Sync>(items: &[T], work: impl Fn(&T) -> A + Sync) -> Vec<A> {
    let threads = if IS_SHARING.get() { 1 } else { core_count().min(items.len()) };
    if threads <= 1 {
        return items.iter().map(work).collect();
    }
    let (next, answers) =
        (AtomicUsize::new(0), Vec::from_iter(items.iter().map(|_| OnceLock::new())));
    let take_turns = || {
        IS_SHARING.set(true);
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for place in places.take_while(|&place| place < items.len()) {
            answers[place].get_or_init(|| work(&items[place]));
        }
        IS_SHARING.set(false);
    };
    std::thread::scope(|scope| {
        // This thread works too, so the work is done even if no other can be started.
        (1..threads)
            .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, take_turns)));
        take_turns();
    });
    answers.into_iter().filter_map(OnceLock::into_inner).collect()
}
