//! Guided commissioning: steps that compare a rig file with its machine, and correct the file.
//!
//! One step runs at a time, on a thread of its own. A client polls [`Commissioning`], shows its
//! [`OperatorQuestion`] if there is one, and saves the rig file at the end.

mod accelerometers;
mod axes;
mod axis_mover;
mod context;
mod dynamics;
mod emergency_stop;
mod homes;
mod operator;
mod steps;
mod sweep;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

use shakedown_base::document::with_value;
use shakedown_ethercat::BusSegment;
use shakedown_rig::Rig;

use crate::{Emulation, Error, Exit, RunOptions, rig_file, spawn};
use context::StepContext;
pub(crate) use operator::OperatorLink;
pub use operator::{AnswerField, OperatorQuestion};
pub use steps::{CommissioningStep, Verification, unverified_warning};

/// The sentences that say what a step found, or the reason why it failed.
pub type StepOutcome = Result<Vec<String>, Error>;

struct RunningStep {
    step: CommissioningStep,
    operator: Arc<OperatorLink>,
    thread: JoinHandle<Result<(Rig, Vec<String>), Error>>,
}

/// A rig file that is being commissioned. Dropping it stops the rig.
pub struct Commissioning {
    rig: Rig,
    saved_text: String,
    /// Whether the rig file on disk is one that [`Self::save`] has written.
    has_saved: bool,
    options: RunOptions,
    emulation: Emulation,
    outcomes: BTreeMap<CommissioningStep, StepOutcome>,
    running: Option<RunningStep>,
}

impl Commissioning {
    /// Of the `options`, the interface, the processor, the seed and `fast` are used.
    pub(crate) fn new(rig: Rig, options: RunOptions, emulation: &Emulation) -> Result<Self, Error> {
        BusSegment::of(&rig)?;
        Ok(Self {
            // An emulated machine must stay as it is while its file is corrected.
            emulation: emulation.or_built_as(&rig),
            saved_text: rig.document.text().to_owned(),
            has_saved: false,
            rig,
            options,
            outcomes: BTreeMap::new(),
            running: None,
        })
    }

    /// The rig, with the corrections so far.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// The network interface, unless the steps run on the emulator.
    pub fn interface(&self) -> Option<&str> {
        self.options.interface.as_deref()
    }

    /// Whether the rig file has changed since it was read or saved.
    pub fn is_unsaved(&self) -> bool {
        self.rig.document.text() != self.saved_text
    }

    /// How a step ended, if it has been run.
    pub fn outcome(&self, step: CommissioningStep) -> Option<&StepOutcome> {
        self.outcomes.get(&step)
    }

    /// The step that is running.
    pub fn running(&self) -> Option<CommissioningStep> {
        self.running.as_ref().map(|running| running.step)
    }

    /// What the running step is waiting to be told.
    pub fn question(&self) -> Option<OperatorQuestion> {
        self.running.as_ref()?.operator.question()
    }

    /// Answers that question with one value for each of its fields.
    pub fn answer(&self, values: Vec<f64>) -> Result<(), Error> {
        self.running.as_ref().map_or(Ok(()), |running| running.operator.answer(values))
    }

    /// Stops the running step, which then changes nothing. `by` completes the words "stopped by".
    pub fn stop(&self, by: &str) {
        self.running.iter().for_each(|running| running.operator.stop(by));
    }

    pub(crate) fn start(&mut self, step: CommissioningStep, operator: Arc<OperatorLink>) {
        let (rig, options) = (self.rig.clone(), self.options.clone());
        let context = StepContext::new(rig, options, self.emulation.clone(), Arc::clone(&operator));
        self.outcomes.remove(&step);
        match spawn("commissioning", move || context.run(step)) {
            Ok(thread) => self.running = Some(RunningStep { step, operator, thread }),
            Err(error) => drop(self.outcomes.insert(step, Err(error))),
        }
    }

    /// Takes over the corrections of a step that has passed.
    pub(crate) fn poll(&mut self) {
        let Some(ended) = self.running.take_if(|running| running.thread.is_finished()) else {
            return;
        };
        let crashed = |_| Err(Error::failed("the step crashed: report this as a defect"));
        let outcome = ended.thread.join().unwrap_or_else(crashed).map(|(rig, findings)| {
            self.rig = rig;
            findings
        });
        // A step that has found a fault cancels its own earlier pass.
        let has_failed = outcome.as_ref().is_err_and(|error| error.exit != Exit::Refused);
        if has_failed && ended.operator.stopped_by().is_none() {
            let (document, key) = (&self.rig.document, ended.step.key());
            if let Some(text) =
                with_value(document.text(), &key, None).filter(|_| document.has(&key))
            {
                self.rig.document = document.with_text(text);
            }
        }
        tracing::info!(step = ended.step.name(), ?outcome, "a commissioning step ended");
        self.outcomes.insert(ended.step, outcome);
    }

    /// Refuses a path at which [`Self::save`] would destroy something.
    pub fn check_destination(&self, path: &Path) -> Result<(), Error> {
        let original = self.rig.document.with_text(&self.saved_text);
        rig_file::check_destination(&original, self.interface().is_some() || self.has_saved, path)
    }

    /// Writes the rig file, with its comments, and only if it can be read back from that place.
    pub fn save(&mut self, path: &Path) -> Result<(), Error> {
        self.check_destination(path)?;
        let text = self.rig.document.text().to_owned();
        self.rig = rig_file::save(&text, path)?;
        (self.saved_text, self.has_saved) = (text, true);
        Ok(())
    }
}

impl Drop for Commissioning {
    fn drop(&mut self) {
        self.stop("closing the program");
        if let Some(running) = self.running.take() {
            // Nobody is left to show the outcome to.
            let _ = running.thread.join();
        }
    }
}
