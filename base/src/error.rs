//! The program's exit status, and the error that is shown to the operator.

use crate::document::DocumentError;

/// The program's exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// Done, and within tolerance.
    Done = 0,
    /// The test ran, but was aborted or out of tolerance.
    Unsatisfactory = 1,
    /// The input or the test was refused, and nothing moved.
    Refused = 2,
    /// The rig or the disk failed.
    Failed = 3,
}

/// Why something could not be done, in the operator's words.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// The exit status that it calls for.
    pub exit: Exit,
    message: String,
    document_error: Option<Box<DocumentError>>,
}

impl Error {
    /// An error that ends the command with `exit`.
    pub fn new(exit: Exit, message: impl ToString) -> Self {
        Self { exit, message: message.to_string(), document_error: None }
    }

    /// The input is at fault.
    pub fn refused(message: impl ToString) -> Self {
        Self::new(Exit::Refused, message)
    }

    /// The rig, the disk or the computer is at fault.
    pub fn failed(message: impl ToString) -> Self {
        Self::new(Exit::Failed, message)
    }

    /// The fault in a written file, if that is what this error reports.
    pub fn document_error(&self) -> Option<&DocumentError> {
        self.document_error.as_deref()
    }
}

impl From<DocumentError> for Error {
    fn from(error: DocumentError) -> Self {
        Self { document_error: Some(error.clone().into()), ..Self::refused(error) }
    }
}
