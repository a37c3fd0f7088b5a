//! `shakedown console` in a program that was built without the window.

use std::ffi::OsString;

use crate::{Error, Exit};

#[derive(Default, clap::Args)]
pub(super) struct ConsoleArgs {
    /// Accepted and ignored, so that the error names the missing window and not an option.
    #[arg(hide = true, allow_hyphen_values = true, trailing_var_arg = true)]
    _ignored: Vec<OsString>,
}

impl ConsoleArgs {
    /// Only the window opens a recording that is given without a command.
    pub(super) fn of_lone_recording() -> Option<Self> {
        None
    }
}

pub(super) fn run(_: ConsoleArgs) -> Result<Exit, Error> {
    Err(Error::refused(
        "this shakedown was built without the window: build it with its default features, \
         or see `shakedown --help` for the commands that work in a terminal",
    ))
}
