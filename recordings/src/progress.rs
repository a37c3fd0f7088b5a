//! Progress reports, notes and cancellation for work that takes long.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::RecordingError;

/// Receives the progress and the notes of an analysis, an export or a report. It is called from
/// several threads.
///
/// `&()` ignores everything and never cancels.
pub trait ProgressObserver: Sync {
    /// Receives something that the user should know about the result.
    fn note(&self, _text: &str) {}

    /// Receives the share that is done, from 0 to 1. Answering `false` cancels the work.
    fn proceed(&self, _done: f64) -> bool {
        true
    }
}

impl ProgressObserver for () {}

/// Counts samples for a [`ProgressObserver`].
pub struct ProgressCounter<'a> {
    observer: &'a dyn ProgressObserver,
    expected: AtomicUsize,
    done: AtomicUsize,
}

impl<'a> ProgressCounter<'a> {
    /// Nothing is expected yet.
    pub fn new(observer: &'a dyn ProgressObserver) -> Self {
        Self { observer, expected: AtomicUsize::new(0), done: AtomicUsize::new(0) }
    }

    /// Adds to the samples that the work will go through.
    pub fn expect(&self, samples: usize) {
        self.expected.fetch_add(samples, Ordering::Relaxed);
    }

    /// Counts samples as done, and fails with [`RecordingError::Cancelled`] if the observer
    /// cancels.
    pub fn advance(&self, samples: usize) -> Result<(), RecordingError> {
        let done = self.done.fetch_add(samples, Ordering::Relaxed) + samples;
        let share = done as f64 / self.expected.load(Ordering::Relaxed).max(done).max(1) as f64;
        self.observer.proceed(share).then_some(()).ok_or(RecordingError::Cancelled)
    }

    /// Passes a note on.
    pub fn note(&self, text: impl std::fmt::Display) {
        self.observer.note(&text.to_string());
    }
}
