//! Lets the cycle use a controller library without waiting for it.
//!
//! A thread of its own calls the library. The cycle takes each answer a fixed number of cycles
//! after its question, so that a run in lock-step always gives the same samples.

use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};
use shakedown_rig::Rig;
use shakedown_sea::{ControllerInput, RotorDemand, TurbineController};

use super::controller::LoopFailure;
use crate::Unsuitable;

/// The cycles from a measurement to the demand that answers it.
pub(super) const LIBRARY_DELAY: usize = 2;

/// The last demand is held for at most this long while an answer is late.
pub(super) const MAX_LATE_S: f64 = 0.1;

/// How often an idle thread looks whether the test is over.
const POLL: Duration = Duration::from_millis(5);

/// Why the library has failed, for the outer loop to report.
pub(super) type LibraryFailure = Arc<OnceLock<String>>;

pub(super) struct LibraryLink {
    questions: Producer<ControllerInput>,
    answers: Consumer<RotorDemand>,
    thread: Thread,
    unanswered: usize,
    max_unanswered: usize,
    last: RotorDemand,
}

impl LibraryLink {
    pub(super) fn new(
        mut controller: TurbineController,
        rig: &Rig,
        failure: LibraryFailure,
    ) -> Result<Self, Unsuitable> {
        let (last, max_unanswered) =
            (controller.operating_point().demand, LIBRARY_DELAY + rig.cycles(MAX_LATE_S));
        let (questions, mut asked) = RingBuffer::new(max_unanswered + 1);
        let (mut answered, answers) = RingBuffer::new(max_unanswered + 1);
        let serve = move || {
            while !asked.is_abandoned() {
                match asked.pop().map(|input| controller.step(&input)) {
                    Ok(Ok(demand)) => drop(answered.push(demand)),
                    Ok(Err(error)) => return drop(failure.set(error.to_string())),
                    Err(_) => std::thread::park_timeout(POLL),
                }
            }
        };
        let thread = std::thread::Builder::new().name("controller".to_owned()).spawn(serve);
        let thread = thread.map_err(|cause| {
            Unsuitable(format!("the controller's thread cannot be started: {cause}"))
        })?;
        Ok(Self {
            questions,
            answers,
            thread: thread.thread().clone(),
            unanswered: 0,
            max_unanswered,
            last,
        })
    }

    /// Whether the next step has its answer, or will never have it.
    pub(super) fn is_ready(&self) -> bool {
        self.unanswered < LIBRARY_DELAY || !self.answers.is_empty() || self.answers.is_abandoned()
    }

    pub(super) fn step(&mut self, input: &ControllerInput) -> Result<RotorDemand, LoopFailure> {
        while self.unanswered >= LIBRARY_DELAY {
            match self.answers.pop() {
                Ok(demand) => (self.last, self.unanswered) = (demand, self.unanswered - 1),
                Err(_) if self.answers.is_abandoned() || self.unanswered >= self.max_unanswered => {
                    return Err(LoopFailure::Library);
                }
                Err(_) => break,
            }
        }
        self.unanswered += usize::from(self.questions.push(*input).is_ok());
        self.thread.unpark();
        Ok(self.last)
    }
}
