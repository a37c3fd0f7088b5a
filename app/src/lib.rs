//! The `shakedown` program: its command line, from which the window also opens.

pub mod cli;
mod compat;

#[doc(hidden)]
pub use compat::*;
pub use shakedown_base::{Error, Exit};
