//! Slow work, kept off the thread that draws the window.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};

use eframe::egui::Context;
use shakedown_recordings::ProgressObserver;

use crate::Error;

thread_local! {
    /// The window that this thread draws.
    static WINDOW: RefCell<Option<Context>> = const { RefCell::new(None) };
}

/// Has the window redrawn whenever work that this thread starts is done, so that it can sleep
/// until then.
pub(super) fn wake_when_done(context: &Context) {
    WINDOW.set(Some(context.clone()));
}

/// Work on a thread of its own. Dropping the task abandons its result.
pub(super) struct BackgroundTask<T>(Receiver<Result<T, Error>>);

impl<T: Send + 'static> BackgroundTask<T> {
    pub(super) fn spawn(work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> Self {
        let (done, result) = mpsc::channel();
        let window = WINDOW.with_borrow(Clone::clone);
        // A thread that cannot start drops `done`, which `take` reports.
        let _ = std::thread::Builder::new().name("console".to_owned()).spawn(move || {
            let _ = done.send(work());
            window.inspect(Context::request_repaint);
        });
        Self(result)
    }

    /// The result, if it has come. It can be taken only once.
    pub(super) fn take(&self) -> Option<Result<T, Error>> {
        match self.0.try_recv() {
            Ok(result) => Some(result),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => {
                Some(Err(Error::failed("the work crashed: report this as a defect")))
            }
        }
    }
}

/// Background work on an input that keeps changing. One input is worked on at a time, and any that
/// are replaced in the meantime are skipped.
pub(super) struct LatestTask<Q, A> {
    solve: fn(&Q) -> Result<A, Error>,
    working: Option<(Q, BackgroundTask<A>)>,
    answered: Option<(Q, Result<A, Error>)>,
}

impl<Q: Clone + PartialEq + Send + 'static, A: Send + 'static> LatestTask<Q, A> {
    pub(super) fn new(solve: fn(&Q) -> Result<A, Error>) -> Self {
        Self { solve, working: None, answered: None }
    }

    /// Collects finished work, and starts on `question` unless it has its answer.
    pub(super) fn ask(&mut self, question: &Q) {
        if let Some(answer) = self.working.as_ref().and_then(|(_, task)| task.take()) {
            self.answered = self.working.take().map(|(asked, _)| (asked, answer));
        }
        if self.working.is_none() && self.answer_to(question).is_none() {
            let (solve, asked) = (self.solve, question.clone());
            self.working = Some((question.clone(), BackgroundTask::spawn(move || solve(&asked))));
        }
    }

    /// Blocks until the work that is under way has ended.
    pub(super) fn wait(&mut self) {
        if let Some((asked, BackgroundTask(result))) = self.working.take() {
            self.answered = result.recv().ok().map(|answer| (asked, answer));
        }
    }

    pub(super) fn answer_to(&self, question: &Q) -> Option<&Result<A, Error>> {
        self.answered.as_ref().filter(|(asked, _)| asked == question).map(|(_, answer)| answer)
    }

    /// The last answer, which may be to an earlier question.
    pub(super) fn last(&self) -> Option<&Result<A, Error>> {
        self.answered.as_ref().map(|(_, answer)| answer)
    }
}

/// Drops something that may have to wait, as an HDF5 file does for the library's one lock.
pub(super) fn discard(value: impl Send + 'static) {
    BackgroundTask::spawn(move || {
        drop(value);
        Ok(())
    });
}

/// Background work that reports its progress, and its result. Dropping it cancels the work.
pub(super) struct ProgressTask<T> {
    running: Option<(BackgroundTask<T>, Arc<SharedProgress>)>,
    pub result: Option<Result<T, Error>>,
    /// The notes that the work gave with that result.
    pub notes: Vec<String>,
}

impl<T> Default for ProgressTask<T> {
    fn default() -> Self {
        Self { running: None, result: None, notes: Vec::new() }
    }
}

impl<T> ProgressTask<T> {
    /// The share that is done, while the work goes on.
    pub(super) fn progress(&self) -> Option<f64> {
        self.running.as_ref().map(|(_, gauge)| f64::from_bits(gauge.done.load(Ordering::Relaxed)))
    }

    /// The last note of the work, while it goes on.
    pub(super) fn latest_note(&self) -> Option<String> {
        let (_, gauge) = self.running.as_ref()?;
        gauge.notes.lock().unwrap_or_else(PoisonError::into_inner).last().cloned()
    }

    pub(super) fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// The result, if it has come and is no error.
    pub(super) fn found(&self) -> Option<&T> {
        self.result.as_ref()?.as_ref().ok()
    }

    pub(super) fn cancel(&mut self) {
        if let Some((_, gauge)) = self.running.take() {
            gauge.is_cancelled.store(true, Ordering::Relaxed);
        }
    }
}

impl<T: Send + 'static> ProgressTask<T> {
    /// Cancels any earlier work, and forgets its result.
    pub(super) fn start(
        &mut self,
        work: impl FnOnce(&dyn ProgressObserver) -> Result<T, Error> + Send + 'static,
    ) {
        let gauge = Arc::<SharedProgress>::default();
        let observer = Arc::clone(&gauge);
        *self = Self::default();
        self.running = Some((BackgroundTask::spawn(move || work(&*observer)), gauge));
    }

    /// Says whether the result has just come.
    pub(super) fn poll(&mut self) -> bool {
        let Some((task, gauge)) = &self.running else { return false };
        let Some(result) = task.take() else { return false };
        self.notes = gauge.notes.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (self.running, self.result) = (None, Some(result));
        true
    }
}

impl<T> Drop for ProgressTask<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

#[derive(Default)]
struct SharedProgress {
    /// The share that is done, from 0 to 1, as the bits of an `f64`.
    done: AtomicU64,
    is_cancelled: AtomicBool,
    notes: Mutex<Vec<String>>,
}

impl ProgressObserver for SharedProgress {
    fn note(&self, text: &str) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(text.to_owned());
    }

    fn proceed(&self, done: f64) -> bool {
        self.done.store(done.to_bits(), Ordering::Relaxed);
        !self.is_cancelled.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_shows_its_progress_and_hears_that_it_is_cancelled() {
        let (tell, told) = mpsc::channel();
        let mut work = ProgressTask::default();
        work.start(move |observer| {
            tell.send(observer.proceed(0.25)).unwrap();
            while observer.proceed(0.25) {
                std::thread::yield_now();
            }
            tell.send(false).map_err(Error::failed)
        });
        assert_eq!((told.recv(), work.progress()), (Ok(true), Some(0.25)));
        work.cancel();
        assert_eq!(told.recv(), Ok(false));
        assert!(!work.poll() && work.result.is_none());
    }
}
