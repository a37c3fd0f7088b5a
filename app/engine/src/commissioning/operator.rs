//! Questions from a running step to the operator, the answers, and the request to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use crate::{Error, Exit, lock};

/// One number that the operator is asked for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AnswerField {
    /// What the number is, with its unit.
    pub label: String,
    /// What a sensor has measured, for the operator to confirm or correct.
    pub measured: Option<f64>,
}

impl AnswerField {
    pub(super) fn new(label: impl Into<String>, measured: Option<f64>) -> Self {
        Self { label: label.into(), measured }
    }

    /// The measured value to three decimals, or nothing.
    pub fn measured_text(&self) -> String {
        // Adding zero turns a negative zero into a positive one.
        self.measured
            .map(|value| ((value * 1e3).round() / 1e3 + 0.0).to_string())
            .unwrap_or_default()
    }
}

/// What a step needs from the operator.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OperatorQuestion {
    /// The question, or the instruction.
    pub text: String,
    /// The numbers to give. An instruction has none, and needs no answer.
    pub fields: Vec<AnswerField>,
}

/// What a step's thread shares with its client. The step holds it until the drives are off.
#[derive(Debug, Default)]
pub(crate) struct OperatorLink {
    question: Mutex<Option<OperatorQuestion>>,
    answer: Mutex<Option<Vec<f64>>>,
    stopped_by: OnceLock<String>,
    is_over: AtomicBool,
}

impl OperatorLink {
    pub(super) fn question(&self) -> Option<OperatorQuestion> {
        lock(&self.question).clone()
    }

    pub(super) fn ask(&self, text: String, fields: Vec<AnswerField>) {
        *lock(&self.question) = Some(OperatorQuestion { text, fields });
    }

    pub(super) fn answer(&self, values: Vec<f64>) -> Result<(), Error> {
        let mut question = lock(&self.question);
        let wanted = question.as_ref().map_or(0, |question| question.fields.len());
        if wanted == 0 || values.len() != wanted || !values.iter().all(|value| value.is_finite()) {
            return Err(Error::refused(format!("the answer must be {wanted} numbers")));
        }
        (*question, *lock(&self.answer)) = (None, Some(values));
        Ok(())
    }

    /// Never waits, so that the cycle can call it.
    pub(super) fn take_answer(&self) -> Option<Vec<f64>> {
        self.answer.try_lock().ok()?.take()
    }

    pub(crate) fn stop(&self, by: &str) {
        self.stopped_by.get_or_init(|| by.to_owned());
    }

    pub(super) fn stopped_by(&self) -> Option<&str> {
        self.stopped_by.get().map(String::as_str)
    }

    pub(super) fn check_not_stopped(&self) -> Result<(), Error> {
        self.stopped_by()
            .map_or(Ok(()), |by| Err(Error::new(Exit::Unsatisfactory, format!("stopped by {by}"))))
    }

    pub(super) fn end(&self) {
        self.is_over.store(true, Ordering::Release);
    }

    pub(crate) fn is_over(&self) -> bool {
        self.is_over.load(Ordering::Acquire)
    }
}
